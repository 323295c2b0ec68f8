#include "mpr_ceres/cli/internal/progress.h"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/cli/internal/report.h"

namespace mpr::internal {
namespace {

constexpr double kSecondsBetweenRedraws = 0.1;
constexpr double kSecondsBetweenLines = 5;
constexpr size_t kBarWidth = 24;

std::string CountsText(size_t done, size_t total, const std::string& what,
                       double seconds) {
  const int64_t left = std::lround(seconds * (total - done) / done);
  return Concat(done, "/", total, " ", what, ", ", left / 60, ":",
                std::setfill('0'), std::setw(2), left % 60, " left");
}

std::string FramesText(size_t lost) {
  return "frames, " + std::to_string(lost) + " lost";
}

}  // namespace

std::string ProgressText(size_t done, size_t total, size_t lost,
                         double seconds) {
  return CountsText(done, total, FramesText(lost), seconds);
}

Progress::Progress(size_t total)
    : total_(total),
      is_terminal_(isatty(STDERR_FILENO) != 0),
      start_(std::chrono::steady_clock::now()),
      next_second_(is_terminal_ ? 0 : kSecondsBetweenLines) {}

void Progress::Update(size_t done, size_t lost) {
  // A live run has no end to count towards.
  if (total_ > 0) Count(done, FramesText(lost));
}

void Progress::Count(size_t done, const std::string& what) {
  const double seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_)
          .count();
  if (seconds < next_second_ || IsQuiet()) return;
  const size_t total = std::max(total_, done);
  const std::string text = CountsText(done, total, what, seconds);
  if (is_terminal_) {
    const size_t filled = kBarWidth * done / total;
    ShowTransient("[" + std::string(filled, '#') +
                  std::string(kBarWidth - filled, '.') + "] " + text);
    next_second_ = seconds + kSecondsBetweenRedraws;
  } else {
    Note(text);
    next_second_ = seconds + std::max(kSecondsBetweenLines, seconds / 4);
  }
}

}  // namespace mpr::internal
