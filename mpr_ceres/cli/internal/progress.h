#ifndef MPR_CERES_CLI_INTERNAL_PROGRESS_H_
#define MPR_CERES_CLI_INTERNAL_PROGRESS_H_

#include <chrono>
#include <cstddef>
#include <string>

namespace mpr::internal {

// The counts, and the time remaining after `seconds` of work.
std::string ProgressText(size_t done, size_t total, size_t lost,
                         double seconds);

// A bar with the time remaining if standard error is a terminal, and otherwise
// a line now and then.
class Progress {
 public:
  explicit Progress(size_t total);

  void Update(size_t done, size_t lost);
  // For a step that counts something else, such as "pairs refined".
  void Count(size_t done, const std::string& what);

 private:
  size_t total_;
  bool is_terminal_;
  std::chrono::steady_clock::time_point start_;
  double next_second_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_PROGRESS_H_
