#include "mpr_ceres/io/internal/poses/pose_columns.h"

#include <algorithm>
#include <bitset>
#include <numeric>
#include <string>
#include <vector>

#include "mpr_ceres/io/internal/text/table.h"

namespace mpr::internal {
namespace {

using Slots = std::bitset<7>;

// A name that ends in x, y or z is a coordinate only beside its two fellows,
// which "index" and "quality" lack.
bool HasFellows(const std::string& name,
                const std::vector<std::string>& names) {
  const std::string stem = name.substr(0, name.size() - 1);
  const auto has = [&](char axis) {
    return std::find(names.begin(), names.end(), stem + axis) != names.end();
  };
  return has('x') && has('y') && has('z');
}

// The index in PoseColumns::pose that a name stands for.
std::optional<size_t> SlotOf(const std::string& name,
                             const std::vector<std::string>& names,
                             const Slots& taken) {
  if (name.empty()) return std::nullopt;
  const bool turns = name[0] == 'q' || name.contains("quat") ||
                     name.contains("orient") || name.contains("rot");
  const auto place_in = [&](std::string_view endings) {
    return endings.find(name.back());
  };
  if (place_in("xyz") < 3) {
    if (!HasFellows(name, names)) return std::nullopt;
    const size_t axis = place_in("xyz");
    return turns || taken[axis] ? 3 + axis : axis;
  }
  if (!turns && name.size() > 1) return std::nullopt;
  if (place_in("ijkw") < 4) return 3 + place_in("ijkw");
  // A quaternion that is numbered from 0 has its real part first.
  if (turns && place_in("1230") < 4) return 3 + place_in("1230");
  return std::nullopt;
}

std::optional<PoseColumns> ByNames(const std::vector<std::string>& names,
                                   const Words& row) {
  PoseColumns columns = {std::vector<size_t>(7)};
  Slots taken;
  for (size_t i = 0; i < names.size(); ++i) {
    const std::optional<size_t> slot = SlotOf(names[i], names, taken);
    if (slot && !taken[*slot]) {
      taken.set(*slot);
      columns.pose[*slot] = i;
    } else if (names[i].contains("header.stamp") ||  // Not when ROS got it.
               (!columns.time &&
                (names[i] == "t" || names[i].contains("time") ||
                 names[i].contains("stamp") ||
                 (names.size() == 8 && ParseNumber(row[i]))))) {
      columns.time = i;
    }
  }
  return taken.all() ? std::optional(columns) : std::nullopt;
}

bool IsLetter(char c) { return (c | ' ') >= 'a' && (c | ' ') <= 'z'; }

bool IsFileName(std::string_view cell) {
  const size_t dot = cell.rfind('.');
  return dot != cell.npos && dot + 3 < cell.size() && IsLetter(cell[dot + 1]);
}

// Text that no damage to a number explains.
bool IsLabel(std::string_view cell) {
  return !cell.empty() && !ParseNumber(cell) &&
         (IsLetter(cell[0]) || cell[0] == '/' || IsFileName(cell));
}

}  // namespace

std::optional<PoseColumns> FindPoseColumns(const Words& preamble,
                                           const Words& row) {
  size_t filled = row.size();
  while (filled > 0 && row[filled - 1].empty()) --filled;
  for (const std::string_view line : preamble) {
    const std::vector<std::string> names = ColumnNames(line);
    if (names.size() < filled || names.size() > row.size()) continue;
    if (auto columns = ByNames(names, row)) return columns;
  }
  // Labels and file names may stand before or after the numbers.
  size_t first = 0;
  size_t end = filled;
  while (first < end && (row[first].empty() || IsLabel(row[first]))) ++first;
  while (first < end && IsLabel(row[end - 1])) --end;
  const size_t count = end - first;
  // A TUM row whose time is damaged must not pass for a label and a pose.
  if (count == 7 && filled == 8 && !IsFileName(row[first > 0 ? 0 : 7])) {
    end = filled;
    first = 0;
  }
  PoseColumns columns;
  if (end - first == 8 || count == 13 || count == 17) columns.time = first++;
  if (end - first != 7 && end - first != 12 && end - first != 16) {
    return std::nullopt;
  }
  columns.pose.resize(end - first);
  std::iota(columns.pose.begin(), columns.pose.end(), first);
  return columns;
}

}  // namespace mpr::internal
