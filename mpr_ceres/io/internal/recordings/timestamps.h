#ifndef MPR_CERES_IO_INTERNAL_RECORDINGS_TIMESTAMPS_H_
#define MPR_CERES_IO_INTERNAL_RECORDINGS_TIMESTAMPS_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mpr::internal {

// Seconds, from a stamp in seconds or in milli-, micro- or nanoseconds since
// 1970. For dates after 2001 their sizes tell them apart.
double ToSeconds(double stamp);

// Seconds since 1970, from the likes of 2011-09-26 13:10:51.158069617 in UTC.
std::optional<double> ParseDate(std::string_view line);

// The time in a file's name without its extension: a whole name that is a
// decimal fraction, its last number if that is a time since 1970, or Redwood's
// microseconds.
std::optional<double> TimeInName(std::string_view stem);

struct ListedFile {
  double time;
  std::string path;
};

// One time a row: a number, or a date and time, taken as UTC. It may stand
// among other columns; the path is empty unless one of those names a file.
std::vector<ListedFile> ParseTimes(std::string_view bytes);

// The rows of a TUM list (time path) or association file (time path time path).
std::vector<std::vector<ListedFile>> ParseFileList(std::string_view bytes);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_RECORDINGS_TIMESTAMPS_H_
