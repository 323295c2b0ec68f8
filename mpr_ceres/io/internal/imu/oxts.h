#ifndef MPR_CERES_IO_INTERNAL_IMU_OXTS_H_
#define MPR_CERES_IO_INTERNAL_IMU_OXTS_H_

#include <optional>
#include <string>
#include <vector>
#include "mpr_ceres/geometry/pose.h"

namespace mpr::internal {

// What KITTI's oxts folder holds.
struct Oxts {
  std::vector<double> times;
  std::vector<std::vector<double>>
      rows;  // Of the values that dataformat.txt lists.
  std::optional<Pose> T_lidar_unit;
  std::string calibration;  // The file that says so.
};

// Each row has at least `values`. Throws InputError.
Oxts ReadOxts(const std::string& path, size_t values);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_IMU_OXTS_H_
