#include "mpr_ceres/geo/positions_file.h"

#include "mpr_ceres/geo/internal/position_table.h"
#include "mpr_ceres/io/internal/imu/oxts.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/text/file.h"

namespace mpr {
namespace {

Positions PositionsOfOxts(const std::string& path) {
  constexpr size_t kAccuracy = 23;  // Of north and east together.
  const internal::Oxts oxts = internal::ReadOxts(path, kAccuracy + 1);
  Positions positions;
  for (size_t i = 0; i < oxts.rows.size(); ++i) {
    positions.fixes.push_back(
        {oxts.times[i], Eigen::Vector3d(oxts.rows[i].data()),
         Eigen::Vector3d::Constant(oxts.rows[i][kAccuracy] / M_SQRT2)});
  }
  if (oxts.T_lidar_unit) {
    positions.lever_arm = oxts.T_lidar_unit->translation();
    positions.notes.push_back("the lever arm is in " + oxts.calibration);
  }
  return positions;
}

}  // namespace

Positions ReadPositions(const std::string& path, const std::string& utm_zone) {
  const internal::PositionTable table =
      internal::IsFolder(path)
          ? internal::PositionTable{PositionsOfOxts(path), true}
          : internal::ParseFile(path, internal::ParsePositionTable);
  if (!table.is_geodetic) return table.positions;
  Positions positions = internal::At(
      path, [&] { return ToUtm(table.positions.fixes, utm_zone); });
  positions.lever_arm = table.positions.lever_arm;
  positions.notes = table.positions.notes;
  return positions;
}

}  // namespace mpr
