#include "mpr_ceres/io/internal/text/titles.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <regex>
#include <utility>
#include "mpr_ceres/io/internal/recordings/timestamps.h"

namespace mpr::internal {
namespace {

bool Matches(const std::string& words, const std::string& pattern) {
  return std::regex_search(words, std::regex(pattern));
}

std::optional<double> TimeUnit(const Title& title) {
  for (const auto& [words, unit] :
       {std::pair("ns|nsecs?|nanos(ecs?|econds)?", 1e-9),
        {"us|usecs?|micros(econds)?", 1e-6},
        {"sample time fine", 1e-4},  // Xsens's ticks.
        {"ms|msecs?|millis(econds)?", 1e-3},
        {"s|secs?|seconds", 1.0}}) {
    if (title.Has(words)) return unit;
  }
  return std::nullopt;
}

// A header's stamp beats the time of recording, and seconds their fraction.
int TimeRank(const Title& title) {
  const int rank = title.Names("stamp") ? 6
                   : title.name.contains("time") || title.Names("t |ts |tv ")
                       ? 4
                   : Matches(title.name, "^(secs?|seconds|millis|micros) ") ? 2
                                                                            : 0;
  return rank > 0 && TimeUnit(title) == 1 ? rank + 1 : rank;
}

// The column of the fraction, if the one at `index` holds only whole seconds.
std::optional<TitledColumn> FractionOf(const std::vector<Title>& titles,
                                       size_t index) {
  const auto stem = [](const Title& title) {
    return title.name.substr(0,
                             title.name.rfind(' ', title.name.size() - 2) + 1);
  };
  for (size_t i = 0; i < titles.size() && titles[index].Names("secs? $"); ++i) {
    if (titles[i].Names("(nano|n|u)secs? $") &&
        stem(titles[i]) == stem(titles[index]))
      return TitledColumn{i, TimeUnit(titles[i])};
  }
  return std::nullopt;
}

}  // namespace

Title::Title(std::string_view title) : text(Trim(title)) {
  constexpr size_t kLongest = 200;
  title = title.substr(0, kLongest);
  std::string* words = &name;
  for (size_t i = 0; i < title.size(); ++i) {
    const auto is = [&](size_t at, int (*kind)(int)) {
      return at < title.size() && kind(static_cast<uint8_t>(title[at])) != 0;
    };
    // An axis may be an index in brackets.
    if (title[i] == '[' && title.substr(i + 1).find_first_of("012") == 0) {
      name += {static_cast<char>('x' + title[++i] - '0'), ' '};
    } else if (title[i] == '(' || title[i] == '[') {
      words = &unit;
    }
    if (!is(i, isalpha)) continue;
    *words += ToLower(title.substr(i, 1));
    if (!is(i + 1, isalpha) || (is(i, islower) && is(i + 1, isupper)))
      *words += ' ';
  }
  if (title.contains("\xb0")) unit += "deg ";
  if (title.contains("\xb5s") || title.contains("μs")) unit += "us ";
}

bool Title::Names(const std::string& start) const {
  return Matches(name, "\\b(" + start + ")");
}

bool Title::Has(const std::string& word) const {
  return Matches(name + unit, "\\b(" + word + ") ");
}

std::vector<Title> TitlesOf(std::string_view header) {
  // Titles may hold spaces, unless those alone separate them.
  const size_t mark = header.find_first_of(";,|\t");
  const char separator = mark == header.npos ? ' ' : header[mark];
  constexpr size_t kMostColumns = 300;
  std::vector<Title> titles;
  for (size_t start = 0, end = 0;
       start <= header.size() && titles.size() < kMostColumns; start = ++end) {
    for (bool in_unit = false; end < header.size(); ++end) {
      const char c = header[end];
      in_unit = c == '(' || c == '[' || (in_unit && c != ')' && c != ']');
      const bool unit_follows =
          separator == ' ' &&
          header.substr(end + 1, 1).find_first_of("([") == 0;
      if (c == separator && !in_unit && !unit_follows) break;
    }
    if (end > start || separator != ' ')
      titles.emplace_back(header.substr(start, end - start));
  }
  return titles;
}

TimeColumns FindTimeColumns(const std::vector<Title>& titles,
                            const Words& first_row) {
  TimeColumns columns = {};
  int best = 0;
  for (size_t i = 0; i < titles.size(); ++i) {
    // A number is surer than a date.
    const bool is_number = i < first_row.size() && ParseNumber(first_row[i]);
    const int rank = titles[i].Names("[xyz] ")
                         ? 0
                         : TimeRank(titles[i]) * (is_number ? 10 : 1);
    if (rank <= best) continue;
    best = rank;
    columns.time = {i, is_number ? TimeUnit(titles[i]) : 1};
  }
  if (best == 0) Fail("the time");
  columns.fraction = FractionOf(titles, columns.time.index);
  return columns;
}

size_t TimeColumns::needed() const {
  return 1 + std::max(time.index, fraction.value_or(time).index);
}

double TimeColumns::Read(const TableReader& table) const {
  const std::optional<double> date = ParseDate(table.cells()[time.index]);
  return (date ? *date : NumberIn(table, time.index)) +
         (fraction
              ? fraction->unit.value_or(0) * NumberIn(table, fraction->index)
              : 0);
}

double NumberIn(const TableReader& table, size_t column) {
  const std::string_view cell = table.cells()[column];
  const std::optional<double> number = cell.empty() ? NAN : ParseNumber(cell);
  if (!number) table.lines().Fail(Quote(cell), " is not a number");
  return *number;
}

}  // namespace mpr::internal
