#ifndef MPR_CERES_IO_INTERNAL_TEXT_TABLE_H_
#define MPR_CERES_IO_INTERNAL_TEXT_TABLE_H_

#include <string>
#include <string_view>
#include <vector>

#include "mpr_ceres/io/internal/text/text.h"

namespace mpr::internal {

// Splits at semicolons if there are any. Otherwise it splits at blanks if they
// stand between two values, which leaves decimal commas alone, or else at
// commas. Quotes protect a cell, and brackets around a row are dropped.
void SplitCells(std::string_view line, Words* cells);

// Walks over the rows of a table of numbers, past its title, its header, its
// comments and its empty rows.
class TableReader {
 public:
  explicit TableReader(std::string_view bytes);
  TableReader(const TableReader&) = delete;
  TableReader& operator=(const TableReader&) = delete;

  bool Next();
  const Words& cells() const { return cells_; }
  // The row as finite numbers.
  std::vector<double> Numbers() const;
  const LineReader& lines() const { return lines_; }

  // The lines above the first row, without their comment marks. Any of them
  // may be a header.
  const Words& preamble() const { return preamble_; }
  // Whether a cell so far had a decimal point or a decimal comma.
  bool has_fractions() const { return has_point_ || has_comma_; }

 private:
  void CheckDecimalMarks();

  std::string storage_;
  LineReader lines_;
  Words cells_;
  Words preamble_;
  bool started_ = false;
  bool has_point_ = false;
  bool has_comma_ = false;
};

// The column names in a header, in lower case and without units in brackets.
std::vector<std::string> ColumnNames(std::string_view header);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_TEXT_TABLE_H_
