#ifndef MPR_CERES_IO_INTERNAL_TEXT_TITLES_H_
#define MPR_CERES_IO_INTERNAL_TEXT_TITLES_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>
#include "mpr_ceres/io/internal/text/table.h"

namespace mpr::internal {

// A column's title as words in lower case, each followed by a space.
struct Title {
  explicit Title(std::string_view title);

  // Whether a word of its name starts like this, or the whole of any word is.
  // Both take regular expressions.
  bool Names(const std::string& start) const;
  bool Has(const std::string& word) const;

  std::string text;
  std::string name;
  std::string unit;
};

std::vector<Title> TitlesOf(std::string_view header);

struct TitledColumn {
  size_t index;
  std::optional<double> unit = {};  // To SI, if the header names one.
};

struct TimeColumns {
  size_t needed() const;  // Cells in a row.
  // In the unit of `time`. NaN if its cell is empty.
  double Read(const TableReader& table) const;

  TitledColumn time;
  std::optional<TitledColumn> fraction;  // If whole seconds stand apart.
};

// Throws InputError, saying only "the time", if no title names it.
TimeColumns FindTimeColumns(const std::vector<Title>& titles,
                            const Words& first_row);

// NaN for a cell that is empty.
double NumberIn(const TableReader& table, size_t column);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_TEXT_TITLES_H_
