#include "mpr_ceres/cli/internal/interruption.h"

#include <atomic>

namespace mpr::internal {
namespace {

std::atomic<int> caught_signal = 0;
bool is_normal_end = false;

}  // namespace

SignalCatcher::SignalCatcher(bool is_normal) : is_inner_(is_normal_end) {
  if (is_inner_) return;
  is_normal_end = is_normal;
  caught_signal = 0;
  struct sigaction action = {};
  action.sa_handler = [](int signal) { caught_signal = signal; };
  action.sa_flags = SA_RESTART | SA_RESETHAND;
  for (size_t i = 0; i < kSignals.size(); ++i) {
    sigaction(kSignals[i], &action, &previous_[i]);
  }
}

SignalCatcher::~SignalCatcher() {
  if (is_inner_) return;
  is_normal_end = false;
  for (size_t i = 0; i < kSignals.size(); ++i) {
    sigaction(kSignals[i], &previous_[i], nullptr);
  }
}

int CaughtSignal() { return is_normal_end ? 0 : caught_signal.load(); }

bool IsAskedToEnd() { return caught_signal != 0; }

}  // namespace mpr::internal
