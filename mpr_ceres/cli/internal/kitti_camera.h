#ifndef MPR_CERES_CLI_INTERNAL_KITTI_CAMERA_H_
#define MPR_CERES_CLI_INTERNAL_KITTI_CAMERA_H_

#include <optional>
#include <string>

#include "mpr_ceres/cli/internal/report.h"
#include "mpr_ceres/io/internal/poses/kitti_calibration.h"

namespace mpr::internal {

// ReadKittiCalibration, with a warning if the camera is not the rectified one.
inline Pose ReadCameraFromLidar(const std::string& path) {
  std::optional<std::string> warning;
  Pose T_camera_lidar = LoadKittiCalibration(path, &warning);
  if (warning) Warn(*warning);
  return T_camera_lidar;
}

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_KITTI_CAMERA_H_
