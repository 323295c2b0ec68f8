#ifndef MPR_CERES_CLI_INTERNAL_INTERRUPTION_H_
#define MPR_CERES_CLI_INTERNAL_INTERRUPTION_H_

#include <array>
#include <csignal>

namespace mpr::internal {

// While it lives, the first SIGINT or SIGTERM is only noted.
class SignalCatcher {
 public:
  // If a signal `is_normal`, as for a node, it interrupts nothing.
  explicit SignalCatcher(bool is_normal = false);
  SignalCatcher(const SignalCatcher&) = delete;
  SignalCatcher& operator=(const SignalCatcher&) = delete;
  ~SignalCatcher();

 private:
  bool is_inner_;  // Within a normal one, which does the work.
  static constexpr std::array kSignals = {SIGINT, SIGTERM};
  std::array<struct sigaction, kSignals.size()> previous_ = {};
};

// The signal that the latest SignalCatcher noted, or 0. Any thread may ask.
int CaughtSignal();
// Whether any signal has come, even a normal one.
bool IsAskedToEnd();

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_INTERRUPTION_H_
