#include "mpr_ceres/io/internal/poses/pose_parser.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "mpr_ceres/io/internal/poses/pose_columns.h"
#include "mpr_ceres/io/internal/recordings/timestamps.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/table.h"

namespace mpr::internal {
namespace {

using Numbers = std::vector<double>;

// From the 12 or 16 numbers of a matrix, row by row.
Pose PoseFromRows(const Numbers& numbers) {
  Eigen::Matrix4d matrix = Eigen::Matrix4d::Identity();
  for (size_t i = 0; i < numbers.size(); ++i) matrix(i / 4, i % 4) = numbers[i];
  return PoseFromMatrix(matrix);
}

// From x, y, z, qx, qy, qz and qw.
Pose PoseFromQuaternion(const Numbers& numbers) {
  const Eigen::Quaterniond rotation(numbers[6], numbers[3], numbers[4],
                                    numbers[5]);
  if (!(std::abs(rotation.norm() - 1) < 0.05)) {
    Fail("the quaternion has length ", rotation.norm(),
         ", not 1; a TUM row is: time tx ty tz qx qy qz qw");
  }
  Pose pose = Pose::Identity();
  pose.linear() = rotation.normalized().toRotationMatrix();
  pose.translation() << numbers[0], numbers[1], numbers[2];
  return pose;
}

double FiniteNumber(std::string_view cell) {
  const std::optional<double> number = ParseNumber(cell);
  if (!number || !std::isfinite(*number)) {
    Fail(Quote(cell), " is not a finite number");
  }
  return *number;
}

// ScanNet fills a pose that was lost with -inf, and others with NaN.
std::optional<Pose> PoseFromCells(const Words& cells) {
  const auto end = cells.begin() + std::min<size_t>(cells.size(), 12);
  if (std::all_of(cells.begin(), end, [](std::string_view cell) {
        return !std::isfinite(ParseNumber(cell).value_or(0));
      })) {
    return std::nullopt;
  }
  Numbers numbers;
  numbers.reserve(cells.size());
  for (const std::string_view cell : cells)
    numbers.push_back(FiniteNumber(cell));
  return cells.size() == 7 ? PoseFromQuaternion(numbers)
                           : PoseFromRows(numbers);
}

std::string Line(const TableReader& table) {
  return Concat("line ", table.lines().number());
}

Words FilledCells(const TableReader& table) {
  Words cells = table.cells();
  while (cells.back().empty()) cells.pop_back();
  return cells;
}

// Matrices of four rows. Redwood's logs put three integers above each one, and
// a file's only matrix may leave out its last row.
std::vector<ListedPose> ReadMatrices(TableReader* table) {
  const bool has_labels = FilledCells(*table).size() == 3;
  std::vector<ListedPose> poses;
  Words matrix;
  const auto finish = [&] {
    poses.push_back({At(Line(*table), [&] { return PoseFromCells(matrix); })});
    matrix.clear();
  };
  size_t rows = 0;
  do {
    const Words row = FilledCells(*table);
    const bool is_label = has_labels && rows++ % 5 == 0;
    if (row.size() != (is_label ? 3 : 4)) {
      table->lines().Fail("a row of a 4x4 pose needs 4 numbers, not ",
                          row.size());
    }
    if (!is_label) matrix.insert(matrix.end(), row.begin(), row.end());
    if (matrix.size() == 16) finish();
  } while (table->Next());
  if (matrix.size() == 12 && poses.empty()) finish();
  if (!matrix.empty() || poses.empty() || rows % 5 != 0) {
    table->lines().Fail("the file is truncated inside a 4x4 pose");
  }
  return poses;
}

std::vector<ListedPose> ReadRows(TableReader* table) {
  std::optional<PoseColumns> columns =
      FindPoseColumns(table->preamble(), table->cells());
  if (!columns) {
    const Words& cells = table->cells();
    if (const auto gap = std::find(cells.begin(), cells.end(), "");
        gap - cells.begin() <
        static_cast<ptrdiff_t>(FilledCells(*table).size()))
      table->lines().Fail("column ", gap - cells.begin() + 1, " is empty");
    const size_t count = table->Numbers().size();
    table->lines().Fail(
        "a pose has 8 numbers (TUM), 12 (KITTI) or 4 rows of 4, but this row "
        "has ",
        count);
  }
  // Programs leave the time out of every row if they have none.
  const auto is_empty = [&](size_t i) {
    return i >= table->cells().size() || table->cells()[i].empty();
  };
  std::optional<size_t> no_time;
  if (columns->time && is_empty(*columns->time)) no_time.swap(columns->time);
  const size_t needed = 1 + std::max(*std::max_element(columns->pose.begin(),
                                                       columns->pose.end()),
                                     columns->time.value_or(0));
  // Columns that are not read may be empty, or hold several words.
  const bool has_spare_columns = table->cells().size() > needed;
  const size_t fewest = std::min(FilledCells(*table).size(), needed + 1);
  std::vector<ListedPose> poses;
  do {
    const size_t found = FilledCells(*table).size();
    if (no_time && !is_empty(*no_time))
      table->lines().Fail("it has a time, but the first row has none");
    for (size_t i = 0; i < std::min(needed, table->cells().size()); ++i) {
      const std::vector<size_t>& pose = columns->pose;
      if (is_empty(i) &&
          (i == columns->time || std::count(pose.begin(), pose.end(), i) > 0))
        table->lines().Fail("column ", i + 1, " is empty");
    }
    if (found < needed || table->cells().size() < fewest ||
        (found > needed && !has_spare_columns)) {
      table->lines().Fail("expected ", std::max(fewest, needed),
                          " numbers but found ", found);
    }
    poses.push_back(At(Line(*table), [&] {
      Words cells;
      cells.reserve(columns->pose.size());
      for (const size_t i : columns->pose) cells.push_back(table->cells()[i]);
      ListedPose listed = {PoseFromCells(cells)};
      if (columns->time) {
        listed.time = ToSeconds(FiniteNumber(table->cells()[*columns->time]));
      }
      return listed;
    }));
  } while (table->Next());
  return poses;
}

}  // namespace

std::vector<ListedPose> ParsePoseList(std::string_view bytes) {
  TableReader table(bytes);
  if (!table.Next()) Fail("it holds no poses");
  const size_t columns = FilledCells(table).size();
  return columns == 3 || columns == 4 ? ReadMatrices(&table) : ReadRows(&table);
}

Trajectory TrajectoryOf(const std::vector<ListedPose>& poses) {
  std::map<double, Pose> by_time;
  bool has_times = false;
  for (size_t i = 0; i < poses.size(); ++i) {
    const ListedPose& listed = poses[i];
    if (listed.pose) by_time.emplace(listed.time.value_or(i), *listed.pose);
    has_times |= listed.time || !listed.pose;
  }
  if (by_time.empty()) Fail("it holds no pose that is finite");
  Trajectory trajectory;
  for (const auto& [time, pose] : by_time) {
    if (has_times) trajectory.timestamps.push_back(time);
    trajectory.poses.push_back(pose);
  }
  return trajectory;
}

Trajectory ParseTrajectory(std::string_view bytes) {
  return TrajectoryOf(ParsePoseList(bytes));
}

}  // namespace mpr::internal
