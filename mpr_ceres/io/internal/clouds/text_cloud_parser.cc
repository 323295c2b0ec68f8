#include <algorithm>
#include <cmath>

#include "mpr_ceres/io/internal/clouds/cloud_records.h"
#include "mpr_ceres/io/internal/text/table.h"

namespace mpr::internal {
namespace {

using Names = std::vector<std::string>;

size_t CountFilled(const Words& cells) {
  size_t count = cells.size();
  while (count > 0 && cells[count - 1].empty()) --count;
  return count;
}

// The lowest line above the table that names all three coordinates.
Names FindHeader(const Words& preamble) {
  for (auto line = preamble.rbegin(); line != preamble.rend(); ++line) {
    Names names = ColumnNames(*line);
    const auto has = [&](Role role) {
      return std::ranges::any_of(names, [&](const auto& name) {
        return MeaningOf(name).role == role;
      });
    };
    if (has(Role::kX) && has(Role::kY) && has(Role::kZ)) return names;
  }
  return {};
}

// With over three columns, a header of unknown names, or pandas' unnamed index
// column, leaves open which of them are the coordinates.
void CheckHeaderless(const TableReader& table) {
  const size_t filled = CountFilled(table.cells());
  if (filled < 3) {
    table.lines().Fail("a point needs x, y and z, but the row has ", filled,
                       " values");
  }
  if (filled == 3) return;
  bool has_header = table.cells()[0].empty();
  if (!table.preamble().empty()) {
    const std::string_view line = table.preamble().back();
    const Names names = ColumnNames(line);
    has_header |= names.size() == filled &&
                  (line.find_first_of(",;\t") != line.npos ||
                   std::ranges::any_of(names, [](const auto& name) {
                     return MeaningOf(name).role < Role::kPadding;
                   }));
  }
  if (has_header) {
    table.lines().Fail(
        "it is ambiguous which columns are the coordinates; name them x, y and "
        "z in the header");
  }
}

// Whether the three columns from `first` pass `test` in the first rows.
template <typename Test>
bool TripleIs(const CloudRecords& records, size_t first, const Test& test) {
  if (first + 3 > records.fields.size()) return false;
  for (size_t row = 0; row < std::min<size_t>(records.size, 1000); ++row) {
    const Field& field = records.fields[first];
    const auto triple = Load<std::array<double, 3>>(
        records.data() + field.offset + row * field.stride, false);
    if (!std::isnan(triple[0]) && !test(triple)) return false;
  }
  return true;
}

// Without a header, the columns after x y z are named only where the
// extension or their values leave no doubt.
void NameExtraColumns(std::string_view extension, CloudRecords* records) {
  using Triple = std::array<double, 3>;
  const auto is_normal = [](const Triple& v) {
    return std::abs(std::hypot(v[0], v[1], v[2]) - 1) < 0.01;
  };
  const auto is_color = [](const Triple& v) {
    return std::ranges::all_of(v, [](double value) {
      return value >= 0 && value <= 255 && value == std::floor(value);
    });
  };
  std::vector<Field>& fields = records->fields;
  size_t column = 3;
  const auto name = [&](std::initializer_list<const char*> names) {
    for (const char* next : names) fields[column++].name = next;
  };
  // A label is not a number, and is left as a channel of NaN.
  const auto has_numbers = [&](const Field& field) {
    for (size_t row = 0; row < records->size; ++row) {
      const char* cell = records->data() + field.offset + row * field.stride;
      if (!std::isnan(Load<double>(cell, false))) return true;
    }
    return false;
  };
  size_t count = fields.size();
  while (count > 3 && !has_numbers(fields[count - 1])) --count;
  if (count == 4 || (count == 7 && extension == ".pts")) {
    name({"intensity"});
  }
  if ((count - column) % 3 != 0 || count > 9) return;
  while (column < count) {
    if (extension != ".xyzrgb" &&
        (extension == ".xyzn" || TripleIs(*records, column, is_normal))) {
      name({"nx", "ny", "nz"});
    } else if (extension == ".xyzrgb" || TripleIs(*records, column, is_color)) {
      name({"red", "green", "blue"});
    } else {
      return;
    }
  }
}

}  // namespace

CloudRecords ParseTextCloud(std::string_view bytes,
                            std::string_view extension) {
  TableReader table(bytes);
  bool has_row = table.Next();
  // PTS files start with the number of points.
  std::optional<int64_t> promised;
  if (has_row && CountFilled(table.cells()) == 1) {
    promised = ParseInteger(table.cells()[0]);
    if (promised) has_row = table.Next();
  }
  if (!has_row) Fail("it has no rows of numbers, so it is not a cloud");

  Names names = FindHeader(table.preamble());
  const bool has_header = !names.empty();
  if (!has_header) {
    CheckHeaderless(table);
    names = {"x", "y", "z"};
    while (names.size() < CountFilled(table.cells())) {
      names.push_back(Concat("column", names.size() + 1));
    }
  }
  CloudRecords records;
  records.format = "text";
  for (const std::string& name : names) records.fields.push_back({name});

  const bool has_commas = table.lines().line().contains(",");
  TextRecordWriter writer(&records);
  Words cells;
  do {
    cells = table.cells();
    while (cells.size() > names.size() && cells.back().empty())
      cells.pop_back();
    writer.Append(cells, table.lines());
  } while (table.Next());

  if (promised && static_cast<size_t>(*promised) != records.size) {
    Fail("its first row promises ", *promised, " points, but it holds ",
         records.size, "; is the file truncated?");
  }
  if (has_header) return records;
  if (has_commas && !table.has_fractions() && names.size() >= 6) {
    Fail(
        "it is ambiguous whether its commas separate columns or mark "
        "decimals; add a header such as x,y,z or separate with semicolons");
  }
  NameExtraColumns(extension, &records);
  return records;
}

}  // namespace mpr::internal
