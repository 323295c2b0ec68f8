#include "mpr_ceres/io/imu_file.h"

#include "mpr_ceres/geometry/internal/mount.h"
#include "mpr_ceres/io/internal/imu/imu_table.h"
#include "mpr_ceres/io/internal/imu/oxts.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/text/file.h"

namespace mpr {

ImuData ReadImu(const std::string& path) {
  if (!internal::IsFolder(path))
    return internal::ParseFile(path, internal::ParseImuTable);
  constexpr size_t kAcceleration = 11;  // ax, and not af, which is levelled.
  constexpr size_t kRate = 17;
  const internal::Oxts oxts = internal::ReadOxts(path, kRate + 3);
  ImuData data;
  for (size_t i = 0; i < oxts.rows.size(); ++i) {
    data.readings.push_back({oxts.times[i],
                             Eigen::Vector3d(&oxts.rows[i][kRate]),
                             Eigen::Vector3d(&oxts.rows[i][kAcceleration])});
  }
  if (oxts.T_lidar_unit) {
    data.mount = internal::MountOfPose(*oxts.T_lidar_unit);
    data.notes.push_back("the IMU's mount is in " + oxts.calibration);
  }
  return data;
}

}  // namespace mpr
