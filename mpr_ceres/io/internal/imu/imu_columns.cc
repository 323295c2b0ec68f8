#include "mpr_ceres/io/internal/imu/imu_columns.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/io/internal/text/table.h"
#include "mpr_ceres/measurement/imu_reading.h"

namespace mpr::internal {
namespace {

std::optional<int> AxisOf(const Title& title) {
  const char* turns[] = {"roll", "pitch", "yaw"};
  for (int axis = 0; axis < 3; ++axis) {
    const char letter = static_cast<char>('x' + axis);
    if (title.Names(Concat("(a|f|g|w|gf|acc|accel|gyr|gyro|omega)?", letter,
                           " |", letter, "(acc|gyro)|", turns[axis],
                           " ?(rate|speed)"))) {
      return axis;
    }
  }
  return std::nullopt;
}

// How well a title suits a gyro's column, and an accelerometer's; 0 is not at
// all. Filters add columns without gravity, or in other frames.
std::pair<int, int> Suitability(const Title& title) {
  if (title.Names("including grav")) return {0, 4};
  if (title.Names("cov|bias|std|free|user|earth|grav|mag|ang\\w* acc"))
    return {0, 0};
  if (title.Names("g f |gf[xyz] ")) return {0, 4};
  if (title.Names("[xyz]?acc|a[xyz]? |f[xyz]? |la "))
    return {0, title.Names("lin") ? 2 : 3};
  // Stray Scanner means a rate by it, and Kalibr an acceleration.
  if (title.Names("alpha ")) return {1, 1};
  return {title.Names("[xyz]?gyr|omega|\\w*rate|\\w*speed|angular|ang "
                      "?vel|[wg][xyz]? |a[vs] ") &&
                  (!title.Names("speed") || title.Names("roll|pitch|yaw|ang"))
              ? 3
              : 0,
          0};
}

std::optional<double> ValueUnit(const Title& title, bool is_gyro) {
  if (is_gyro) {
    if (title.Has("mdps")) return Radians(1e-3);
    return title.Has("deg|degrees?|dps|degps") ? std::optional(Radians(1))
                                               : std::nullopt;
  }
  if (title.Has("mg")) return kStandardGravity / 1000;
  return title.Has("g") ? std::optional(kStandardGravity) : std::nullopt;
}

}  // namespace

ImuColumns FindImuColumns(std::string_view header, const Words& first_row) {
  const std::vector<Title> titles = TitlesOf(header);
  ImuColumns columns = {};
  columns.clock = FindTimeColumns(titles, first_row);
  std::array<int, 6> ranks = {};
  for (size_t i = 0; i < titles.size(); ++i) {
    const Title& title = titles[i];
    const std::optional<int> axis = AxisOf(title);
    const auto [gyro, accel] = axis ? Suitability(title) : std::pair(0, 0);
    for (const auto& [value, rank] : {std::pair(0, gyro), {3, accel}}) {
      if (rank == 0 || rank <= ranks[value + *axis]) continue;
      ranks[value + *axis] = rank;
      columns.values[value + *axis] = {i, ValueUnit(title, value == 0)};
    }
  }
  for (int i = 0; i < 6; ++i) {
    if (ranks[i] == 0 ||
        (i >= 3 && columns.values[i].index == columns.values[i - 3].index))
      Fail(i < 3 ? "the rate about " : "the acceleration along ", "xyz"[i % 3]);
  }
  columns.is_stray_scanner =
      ColumnNames(header) ==
      ColumnNames("timestamp,a_x,a_y,a_z,alpha_x,alpha_y,alpha_z");
  if (titles.size() > 7) {
    columns.note = Concat(
        "the IMU's columns are ", Quote(titles[columns.clock.time.index].text),
        ", ", Quote(titles[columns.values[0].index].text), " and ",
        Quote(titles[columns.values[3].index].text), ", with their other axes");
  }
  return columns;
}

}  // namespace mpr::internal
