#include "mpr_ceres/geo/internal/position_table.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <regex>
#include <utility>
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/io/internal/recordings/timestamps.h"
#include "mpr_ceres/io/internal/text/titles.h"

namespace mpr::internal {
namespace {

// Its unit takes it to metres or degrees.
using TableColumn = std::optional<TitledColumn>;

struct PositionColumns {
  TimeColumns clock = {};
  std::array<TableColumn, 3> axes = {};
  std::array<TableColumn, 3> spreads = {};
  std::array<bool, 3> is_variance = {};
  // Each with the least number that is a fix.
  std::vector<std::pair<size_t, double>> validities = {};
  bool is_geodetic = false;
  std::string note = {};
};

double UnitOf(const Title& title) {
  for (const auto& [words, unit] : {std::pair("mm|millimet\\w+", 1e-3),
                                    {"cm", 1e-2},
                                    {"km", 1e3},
                                    {"ft|feet", 0.3048},
                                    {"rad|radians", Degrees(1)}}) {
    if (title.Has(words)) return unit;
  }
  return 1;
}

// Its name without the words that do not change what a coordinate is.
std::string CoreOf(const Title& title) {
  static const std::regex* const neutral = new std::regex(
      "\\b(field|pose|position|pos|p|t|point|location|transform|translation|"
      "gps|gnss|fix|utm|ecef|enu|ned|"
      "local|global|world|map|rs|r|wgs|msl|amsl|ellipsoid(al)?|m|mm|cm|km|ft|"
      "feet|met(er|re)s|deg|degrees|rad) ");
  return std::string(Trim(std::regex_replace(title.name, *neutral, "")));
}

void FindSpreads(const Title& title, size_t index, PositionColumns* columns) {
  const bool is_variance = title.Names("var|cov");
  std::smatch entry;
  const std::string text = title.text.substr(0, 200);
  const bool is_entry =
      std::regex_search(text, entry, std::regex(R"(covariance\D?(\d+)\D?$)"));
  const bool is_vertical =
      title.Names("z |u |up |v |alt|height|vert|sd[uz] |sz |v(acc|std)|epv");
  const bool is_east = title.Names("x |e |east|lon|sd[ex] |sx ");
  const bool is_north = title.Names("y |n |north|lat|sd[ny] |sy ");
  const bool is_horizontal = title.Names("h |hori|h(acc|std)|eph");
  const bool is_any =
      !is_vertical && !is_east && !is_north && !is_horizontal && !is_variance;
  const bool serves[] = {is_east || is_horizontal, is_north || is_horizontal,
                         is_vertical};
  for (int axis = 0; axis < 3; ++axis) {
    if (is_entry ? entry[1] != Concat(4 * axis)
                 : !serves[axis] && !(is_any && !columns->spreads[axis]))
      continue;
    columns->spreads[axis] = {index, UnitOf(title)};
    columns->is_variance[axis] = is_variance;
  }
}

PositionColumns ColumnsOf(std::string_view header, const Words& first_row) {
  const std::vector<Title> titles = TitlesOf(header);
  PositionColumns columns = {FindTimeColumns(titles, first_row)};
  for (size_t i = 0; i < titles.size(); ++i) {
    const Title& title = titles[i];
    if (title.Names("(status|fix|fix type|quality|valid) $")) {
      // ROS counts from -1 for none, and the others from 0.
      columns.validities.emplace_back(i, title.Names("status") ? 0 : 1);
    } else if (title.Names("std|sigma|sd[enuxyz]? |s[xyz] "
                           "|acc|[hv](acc|std)|ep[hv] |var|cov|err") &&
               !title.Names("vel|speed|bearing|heading|course|orient|rot|ang|"
                            "twist|type |time|accel|acc [xyz] |[st] acc")) {
      FindSpreads(title, i, &columns);
    }
  }
  const auto find =
      [&](std::initializer_list<std::string_view> names) -> TableColumn {
    for (const std::string_view name : names) {
      for (size_t i = 0; i < titles.size(); ++i) {
        if (CoreOf(titles[i]) == name)
          return TitledColumn{i, UnitOf(titles[i])};
      }
    }
    return std::nullopt;
  };
  std::array<TableColumn, 3>& axes = columns.axes;
  axes = {find({"latitude", "lat"}), find({"longitude", "lon", "long", "lng"}),
          find({"altitude", "alt", "height", "elevation", "ele", "h", "z"})};
  columns.is_geodetic = axes[0] && axes[1];
  if (!columns.is_geodetic) {
    axes = {find({"x", "tx", "px", "easting", "east", "e"}),
            find({"y", "ty", "py", "northing", "north", "n"}),
            find({"z", "tz", "pz", "up", "u", "height", "altitude", "alt",
                  "elevation", "ele", "h"})};
  }
  if (TableColumn down = find({"down", "d"}); down && !axes[2])
    axes[2] = {down->index, -down->unit.value_or(1)};
  if (!axes[0] || !axes[1]) Fail("the position");
  columns.note = "the positions' columns are " +
                 Quote(titles[columns.clock.time.index].text);
  for (const TableColumn& axis : axes)
    columns.note +=
        axis ? ", " + Quote(titles[axis->index].text) : ", and no height";
  return columns;
}

// Nothing if it has no header.
std::optional<PositionColumns> TitledColumnsOf(const TableReader& table) {
  const Words& lines = table.preamble();
  const size_t width = table.cells().size();
  bool may_be_bare = width == 4 || width == 8;
  std::string missing = "any column";
  constexpr size_t kMostTries = 10;
  for (size_t i = 1; i <= std::min(lines.size(), kMostTries); ++i) {
    try {
      return ColumnsOf(lines[lines.size() - i], table.cells());
    } catch (const InputError& error) {
      if (i > 1 || TitlesOf(lines.back()).size() != width) continue;
      may_be_bare = false;
      missing = error.what();
    }
  }
  if (may_be_bare) return std::nullopt;
  Fail(
      "a table of positions needs a header such as "
      "time,latitude,longitude,altitude or time,x,y,z, "
      "and this has no title for ",
      missing);
}

bool IsFix(std::string_view cell, double least) {
  if (const std::optional<double> number = ParseNumber(cell))
    return *number >= least;
  return !Title(cell).Names("(no|none|nofix|not|false|invalid|void|v) ");
}

// Nothing if it is marked invalid, or blank.
std::optional<TimedPosition> FixIn(const TableReader& table,
                                   const PositionColumns& columns) {
  const Words& cells = table.cells();
  const auto require = [&](size_t index) {
    if (index >= cells.size())
      table.lines().Fail("expected ", index + 1, " values but found ",
                         cells.size());
    return index;
  };
  for (const auto& [index, least] : columns.validities) {
    if (!IsFix(cells[require(index)], least)) return std::nullopt;
  }
  require(columns.clock.needed() - 1);
  const double time = columns.clock.Read(table);
  const std::optional<double> unit = columns.clock.time.unit;
  TimedPosition fix = {unit ? time * *unit : ToSeconds(time),
                       Eigen::Vector3d::Constant(NAN)};
  for (int axis = 0; axis < 3; ++axis) {
    if (const TableColumn& column = columns.axes[axis]) {
      const size_t next = require(column->index) + 1;
      const bool is_reversed =
          axis < 2 && next < cells.size() && IsOneOf(cells[next], {"S", "W"});
      const double value =
          column->unit.value_or(1) * NumberIn(table, column->index);
      fix.position[axis] = is_reversed ? -std::abs(value) : value;
    }
    if (const TableColumn& column = columns.spreads[axis]) {
      const double spread = NumberIn(table, require(column->index));
      if (spread > 0)
        fix.sigma[axis] =
            column->unit.value_or(1) *
            (columns.is_variance[axis] ? std::sqrt(spread) : spread);
    }
  }
  if (!std::isfinite(fix.time + fix.position.x() + fix.position.y()))
    return std::nullopt;
  return fix;
}

// No vehicle's whole path is a few centimetres long and far from the origin.
bool LooksGeodetic(const std::vector<TimedPosition>& fixes) {
  const Eigen::Vector2d middle = fixes[fixes.size() / 2].position.head<2>();
  std::vector<double> distances;
  for (const TimedPosition& fix : fixes) {
    if (!fix.position.head<2>().isZero(0))
      distances.push_back((fix.position.head<2>() - middle).norm());
  }
  return std::abs(middle.x()) <= 90 && std::abs(middle.y()) <= 180 &&
         Quantile(distances, 0.98) < 2e-3 * middle.norm();
}

}  // namespace

PositionTable ParsePositionTable(std::string_view bytes) {
  TableReader table(bytes);
  if (!table.Next()) Fail("it has no rows of numbers");
  const std::optional<PositionColumns> titled = TitledColumnsOf(table);
  const PositionColumns columns = titled.value_or(PositionColumns{
      {{0}, {}}, {TitledColumn{1}, TitledColumn{2}, TitledColumn{3}}});
  const size_t width = table.cells().size();
  PositionTable parsed;
  Positions& positions = parsed.positions;
  size_t invalid = 0;
  do {
    // A recorder that is stopped may leave its last row unfinished.
    const bool is_cut =
        table.cells().size() < width && !LineReader(table.lines()).Next();
    const std::optional<TimedPosition> fix =
        is_cut ? std::nullopt : FixIn(table, columns);
    if (fix) positions.fixes.push_back(*fix);
    invalid += fix ? 0 : 1;
  } while (table.Next());
  if (positions.fixes.empty())
    Fail("none of its ", invalid, " rows is a valid fix");
  parsed.is_geodetic = titled ? columns.is_geodetic
                              : width == 4 && LooksGeodetic(positions.fixes);
  positions.notes.push_back(
      titled ? columns.note
             : Concat("the positions have no header that states it, and are "
                      "taken as time, ",
                      parsed.is_geodetic ? "latitude, longitude and height"
                                         : "x, y and z"));
  if (invalid > 0)
    positions.notes.push_back(Concat(
        "left out ", invalid, " position(s) that are marked invalid or blank"));
  return parsed;
}

}  // namespace mpr::internal
