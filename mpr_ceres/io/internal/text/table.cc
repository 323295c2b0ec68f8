#include "mpr_ceres/io/internal/text/table.h"

#include <algorithm>
#include <cmath>

namespace mpr::internal {
namespace {

constexpr char kBlanks = ' ';

char FindSeparator(std::string_view line) {
  bool quoted = false;
  bool has_comma = false;
  bool has_gap = false;
  bool has_tab = false;
  bool has_list = false;
  bool has_loose_comma = false;
  int commas_in_word = 0;
  char last = ',';  // The latest character that is not blank.
  for (size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (IsBlank(c)) {
      has_tab |= c == '\t' && !quoted;
      continue;
    }
    if (!quoted) {
      if (c == ';' || c == '|') return c;
      const bool after_blank = i > 0 && IsBlank(line[i - 1]);
      // The blank in 2011-09-26 13:10:51 separates nothing.
      const bool in_date = i >= 4 && line[i - 4] == '-' &&
                           i + 2 < line.size() && line[i + 2] == ':';
      has_comma |= c == ',';
      has_gap |= after_blank && c != ',' && last != ',' && !in_date;
      // No number has two decimal commas, so blanks elsewhere are in a label.
      commas_in_word = (after_blank ? 0 : commas_in_word) + (c == ',');
      has_list |= commas_in_word > 1;
      has_loose_comma |= after_blank && (c == ',' || last == ',');
    }
    if (c == '"') quoted = !quoted;
    last = c;
  }
  if (has_loose_comma || ((has_list || (has_comma && !has_gap)) && !has_tab))
    return ',';
  return kBlanks;
}

void SplitAt(std::string_view line, char separator, Words* cells) {
  cells->clear();
  const auto ends_cell = [separator](char c) {
    return separator == kBlanks ? IsBlank(c) : c == separator;
  };
  for (size_t start = 0, end = 0; start <= line.size(); start = ++end) {
    for (bool quoted = false;
         end < line.size() && (quoted || !ends_cell(line[end])); ++end) {
      if (line[end] == '"') quoted = !quoted;
    }
    std::string_view cell = Trim(line.substr(start, end - start));
    if (cell.empty() && separator == kBlanks) continue;
    if (cell.size() >= 2 && cell.front() == cell.back() &&
        (cell.front() == '"' || cell.front() == '\'')) {
      cell = Trim(cell.substr(1, cell.size() - 2));
    }
    cells->push_back(cell);
  }
}

size_t CommentMarkLength(std::string_view line) {
  // A spreadsheet's error in the first cell does not make the row a comment.
  for (const char* error :
       {"#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"}) {
    if (line[0] == '#' && line.starts_with(error)) return 0;
  }
  return line.starts_with("//") ? 2 : line[0] == '#' || line[0] == '%' ? 1 : 0;
}

std::string_view WithoutTrailingComment(std::string_view line) {
  const size_t mark = line.find('#');
  return mark != line.npos && mark > 0 && IsBlank(line[mark - 1])
             ? Trim(line.substr(0, mark))
             : line;
}

// A damaged first row must be reported, not taken for a title.
bool IsMostlyNumbers(std::string_view line) {
  std::string spaced(line);
  std::replace_if(
      spaced.begin(), spaced.end(),
      [](char c) { return std::string_view(",;|\"'[]").contains(c); }, ' ');
  Words words;
  SplitWords(spaced, &words);
  const size_t numbers =
      std::ranges::count_if(words, [](std::string_view word) {
        return ParseNumber(Trim(word)).has_value();
      });
  return 2 * numbers > words.size();
}

}  // namespace

void SplitCells(std::string_view line, Words* cells) {
  if (line.starts_with("[")) {
    line.remove_prefix(std::min(line.find_first_not_of("[ "), line.size()));
    line = line.substr(0, line.find_last_not_of("],; ") + 1);
  }
  SplitAt(line, FindSeparator(line), cells);
}

TableReader::TableReader(std::string_view bytes)
    : lines_(DecodeText(bytes, &storage_)) {}

bool TableReader::Next() {
  while (lines_.Next()) {
    const std::string_view line = lines_.line();
    const size_t mark = CommentMarkLength(line);
    if (mark == 0) {
      SplitCells(WithoutTrailingComment(line), &cells_);
      if (std::ranges::all_of(
              cells_, [](std::string_view cell) { return cell.empty(); })) {
        continue;
      }
      if (started_ || IsMostlyNumbers(WithoutTrailingComment(line))) {
        started_ = true;
        CheckDecimalMarks();
        return true;
      }
    }
    if (!started_) preamble_.push_back(Trim(line.substr(mark)));
  }
  return false;
}

void TableReader::CheckDecimalMarks() {
  const std::string_view line = lines_.line();
  if (has_point_ ? !line.contains(",") : has_comma_ && !line.contains(".")) {
    return;
  }
  for (const std::string_view cell : cells_) {
    const bool point = !has_point_ && cell.contains(".");
    const bool comma = !has_comma_ && cell.contains(",");
    if ((!point && !comma) || !ParseNumber(cell)) continue;
    (point ? has_point_ : has_comma_) = true;
    if (has_point_ && has_comma_) {
      lines_.Fail(Quote(cell),
                  " is ambiguous, because the file has both points and commas "
                  "in its numbers; save it without thousands separators");
    }
  }
}

std::vector<double> TableReader::Numbers() const {
  size_t count = cells_.size();
  while (cells_[count - 1].empty()) --count;
  std::vector<double> numbers;
  for (size_t i = 0; i < count; ++i) {
    const std::optional<double> number = ParseNumber(cells_[i]);
    if (!number || !std::isfinite(*number)) {
      lines_.Fail(Quote(cells_[i]), " is not a finite number");
    }
    numbers.push_back(*number);
  }
  return numbers;
}

std::vector<std::string> ColumnNames(std::string_view header) {
  std::string plain;
  bool in_unit = false;
  for (const char c : ToLower(WithoutTrailingComment(header))) {
    in_unit |= c == '(' || c == '[';
    if (!in_unit) plain.push_back(c);
    in_unit &= c != ')' && c != ']';
  }
  // Names may hold spaces, but no decimal commas.
  const size_t separator = plain.find_first_of(";,|\t");
  Words cells;
  SplitAt(plain, separator == plain.npos ? kBlanks : plain[separator], &cells);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return {cells.begin(), cells.end()};
}

}  // namespace mpr::internal
