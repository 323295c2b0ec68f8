#include "mpr_ceres/io/internal/recordings/timestamps.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <ctime>
#include <utility>

#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/internal/text/table.h"

namespace mpr::internal {
namespace {

bool IsSecondsSince1970(double time) { return time >= 1e9 && time < 4e9; }

std::optional<double> ParseTime(std::string_view word) {
  const std::optional<double> number = ParseNumber(word);
  if (!number || !std::isfinite(*number)) return std::nullopt;
  return ToSeconds(*number);
}

// The cells of a list's row. Unlike numbers, paths may hold spaces.
Words SplitListRow(std::string_view line) {
  Words cells;
  SplitCells(line, &cells);
  const size_t comma = line.find(',');
  if (!cells.empty() && !ParseTime(cells[0]) && comma != line.npos) {
    cells.clear();
    for (size_t start = 0; start <= line.size();) {
      const size_t end = std::min(line.find(',', start), line.size());
      cells.push_back(Trim(line.substr(start, end - start)));
      start = end + 1;
    }
  }
  std::erase(cells, "");
  return cells;
}

bool HasExtension(std::string_view path) {
  const size_t dot = path.rfind('.');
  return dot != path.npos && dot + 1 < path.size() && !IsDigit(path[dot + 1]);
}

// Nothing unless the whole row is pairs of a time and a path.
std::vector<ListedFile> ParseListRow(const Words& cells) {
  std::vector<ListedFile> row;
  for (auto cell = cells.begin(); cell != cells.end() && (*cell)[0] != '#';) {
    const std::optional<double> time = ParseTime(*cell++);
    if (!time) return {};
    std::string path;
    for (bool complete = false; !complete; ++cell) {
      if (cell == cells.end()) return {};
      path.append(path.empty() ? "" : " ").append(*cell);
      complete = HasExtension(*cell);
    }
    std::ranges::replace(path, '\\', '/');
    row.push_back({*time, path});
  }
  return row;
}

// A row of a list of times.
struct TimeRow {
  LineReader line;
  Words cells = {};
  // Nothing for a cell that is no time.
  std::vector<std::optional<double>> times = {};
};

TimeRow SplitTimeRow(const LineReader& line) {
  TimeRow row = {line};
  Words cells;
  SplitCells(Trim(line.line().substr(0, line.line().find(" #"))), &cells);
  for (size_t i = 0; i < cells.size(); ++i) {
    if (cells[i].empty()) continue;
    std::optional<double> time = ParseTime(cells[i]);
    if (!time) time = ParseDate(cells[i]);
    if (!time && i + 1 < cells.size()) {
      time = ParseDate(Concat(cells[i], " ", cells[i + 1]));
      if (time) ++i;
    }
    row.cells.push_back(cells[i]);
    row.times.push_back(time);
  }
  return row;
}

// Whether the numbers in a column are whole, and each passes `test` with the
// one before it.
template <typename Test>
bool IntegersAre(const std::vector<TimeRow>& rows, size_t column,
                 const Test& test) {
  std::optional<int64_t> before;
  return std::ranges::all_of(rows, [&](const TimeRow& row) {
    const std::optional<int64_t> value = column < row.cells.size()
                                             ? ParseInteger(row.cells[column])
                                             : std::nullopt;
    return value && test(std::exchange(before, value), *value);
  });
}

// Frame numbers are whole, and too small to be times since 1970.
bool CountsFrames(const std::vector<TimeRow>& rows, size_t column) {
  return IntegersAre(rows, column, [](auto /*before*/, int64_t value) {
    return value < 1'000'000'000;
  });
}

// "0,5" is half a second, unless a header or the numbers show two columns.
void JoinDecimalCommas(const std::vector<std::string>& header,
                       std::vector<TimeRow>* rows) {
  const bool has_stamps =
      IntegersAre(*rows, 1, [](auto /*before*/, int64_t value) {
        return IsSecondsSince1970(ToSeconds(value));
      });
  const bool is_counted =
      IntegersAre(*rows, 0, [](std::optional<int64_t> before, int64_t value) {
        return !before || (*before < value && *before == value - 1);
      });
  if (header.size() == 2 || (has_stamps && is_counted)) return;
  for (TimeRow& row : *rows) {
    std::optional<double> whole = ParseTime(row.line.line());
    if (!whole) whole = ParseDate(row.line.line());
    if (whole) row = {row.line, {row.line.line()}, {whole}};
  }
}

bool NamesTime(const std::string& name) {
  return name.contains("time") || name.contains("stamp") ||
         IsOneOf(name, {"t", "sec", "secs", "seconds"});
}

// The first that the header names; or else one that changes and does not count
// frames. Of two that might, the time has the larger numbers.
size_t TimeColumn(const std::vector<std::string>& header,
                  const std::vector<TimeRow>& rows) {
  const TimeRow& last = rows.back();
  const auto rank = [&](size_t i) {
    const bool is_named =
        header.size() == last.cells.size() && NamesTime(header[i]);
    const bool changes =
        i < rows[0].times.size() && rows[0].times[i] != last.times[i];
    return std::array{last.times[i].has_value(),
                      is_named,
                      changes && !CountsFrames(rows, i),
                      IsSecondsSince1970(last.times[i].value_or(0)),
                      changes,
                      last.times[i] > last.times[0] && CountsFrames(rows, 0)};
  };
  size_t best = 0;
  for (size_t i = 1; i < last.cells.size(); ++i) {
    if (rank(i) > rank(best)) best = i;
  }
  return best;
}

// ROS splits a stamp into whole seconds and nanoseconds.
bool HasNanosecondsAfter(const std::vector<TimeRow>& rows, size_t column) {
  bool is_fine = false;
  return IntegersAre(rows, column,
                     [](auto /*before*/, int64_t value) {
                       return IsSecondsSince1970(value);
                     }) &&
         IntegersAre(rows, column + 1,
                     [&](auto /*before*/, int64_t value) {
                       is_fine |= value >= 10'000'000;
                       return value >= 0 && value < 1'000'000'000;
                     }) &&
         is_fine;
}

}  // namespace

std::optional<double> ParseDate(std::string_view line) {
  if (line.size() < 19 || line[4] != '-' || line[13] != ':')
    return std::nullopt;
  std::tm date{};
  size_t at = 0;
  for (int* part : {&date.tm_year, &date.tm_mon, &date.tm_mday, &date.tm_hour,
                    &date.tm_min}) {
    const size_t digits = at == 0 ? 4 : 2;
    const std::optional<int64_t> value = ParseInteger(line.substr(at, digits));
    if (!value) return std::nullopt;
    *part = *value;
    at += digits + 1;
  }
  date.tm_year -= 1900;
  date.tm_mon -= 1;
  if (line.back() == 'Z') line.remove_suffix(1);
  const std::optional<double> seconds = ParseTime(line.substr(at));
  if (!seconds) return std::nullopt;
  return timegm(&date) + *seconds;
}

double ToSeconds(double stamp) {
  for (const double per_second : {1e3, 1e6, 1e9}) {
    if (IsSecondsSince1970(stamp / per_second)) return stamp / per_second;
  }
  return stamp;
}

std::optional<double> TimeInName(std::string_view stem) {
  constexpr std::string_view kDigits = "0123456789";
  // Redwood and SUN3D: 7 digits of frame number, and 12 of microseconds.
  if (stem.size() == 20 && stem[7] == '-' &&
      std::ranges::count_if(stem, IsDigit) == 19) {
    return ParseInteger(stem.substr(8)).value_or(0) / 1e6;
  }
  const size_t end = stem.find_last_of(kDigits) + 1;
  const size_t start = stem.substr(0, end).find_last_not_of("0123456789.") + 1;
  std::string_view number = stem.substr(start, end - start);
  if (number.starts_with(".")) number.remove_prefix(1);
  const std::optional<double> time = ParseTime(number);
  const bool is_fraction = number == stem && number.contains(".");
  return time && (is_fraction || IsSecondsSince1970(*time)) ? time
                                                            : std::nullopt;
}

std::vector<ListedFile> ParseTimes(std::string_view bytes) {
  std::string storage;
  LineReader lines(DecodeText(bytes, &storage));
  std::vector<std::string> header;
  std::vector<TimeRow> rows;
  while (lines.Next()) {
    const std::string_view line = lines.line();
    TimeRow row = SplitTimeRow(lines);
    if (row.cells.empty()) continue;
    const bool has_time = std::ranges::any_of(
        row.times, [](const auto& time) { return time.has_value(); });
    // A title may hold a number, but names no file and is not under a header.
    const bool is_data = row.times[0] || IsDigit(row.cells[0][0]) ||
                         (has_time && (HasExtension(row.cells[0]) ||
                                       header.size() == row.cells.size()));
    if (rows.empty() && (line[0] == '#' || !is_data)) {
      header = ColumnNames(line.substr(line[0] == '#' ? 1 : 0));
    } else if (line[0] != '#') {
      rows.push_back(std::move(row));
    }
  }
  if (rows.empty()) return {};
  JoinDecimalCommas(header, &rows);
  if (header.size() == 2 && rows[0].cells.size() == 1 &&
      IsOneOf(header[0], {"frame", "index", "id", "scan"}) &&
      NamesTime(header[1]) && CountsFrames(rows, 0)) {
    rows[0].line.Fail("the column of times is empty");
  }
  const size_t column = TimeColumn(header, rows);
  const bool has_nanoseconds = HasNanosecondsAfter(rows, column);
  std::vector<ListedFile> listed;
  for (const TimeRow& row : rows) {
    const std::optional<double> time =
        column < row.times.size() ? row.times[column] : std::nullopt;
    if (!time) row.line.Fail(Quote(row.line.line()), " is not a time");
    const auto file = std::ranges::find_if(row.cells, HasExtension);
    listed.push_back(
        {*time +
             (has_nanoseconds ? row.times[column + 1].value_or(0) / 1e9 : 0),
         std::string(file == row.cells.end() ? "" : *file)});
  }
  return listed;
}

std::vector<std::vector<ListedFile>> ParseFileList(std::string_view bytes) {
  std::string storage;
  LineReader lines(DecodeText(bytes, &storage));
  std::vector<std::vector<ListedFile>> rows;
  while (lines.Next()) {
    const Words cells = SplitListRow(lines.line());
    if (lines.line()[0] == '#' || cells.empty()) continue;
    // A title or a header names no image.
    if (rows.empty() && !ParseTime(cells[0]) &&
        std::ranges::none_of(cells, [](std::string_view cell) {
          return IsImageFile(std::string(cell));
        })) {
      continue;
    }
    std::vector<ListedFile> row = ParseListRow(cells);
    if (row.empty() || row.size() > 2 ||
        (!rows.empty() && row.size() != rows[0].size())) {
      lines.Fail(
          "expected a time and an image's path, once or twice as in the "
          "other rows, but found ",
          Quote(lines.line()));
    }
    rows.push_back(std::move(row));
  }
  return rows;
}

}  // namespace mpr::internal
