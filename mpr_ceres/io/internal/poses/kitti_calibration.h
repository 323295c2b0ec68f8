#ifndef MPR_CERES_IO_INTERNAL_POSES_KITTI_CALIBRATION_H_
#define MPR_CERES_IO_INTERNAL_POSES_KITTI_CALIBRATION_H_

#include <optional>
#include <string>
#include <string_view>

#include "mpr_ceres/geometry/pose.h"

namespace mpr::internal {

// What one of KITTI's calibration files holds. Its poses and labels are those
// of the rectified camera. Only the odometry benchmark's Tr leads there at
// once.
struct KittiEntries {
  std::optional<Pose> T_camera_lidar;
  std::optional<Pose> T_rectified_camera;
  bool needs_rectifying = false;
};
KittiEntries ParseKittiCalibration(std::string_view bytes);

// ReadKittiCalibration. `warning` gets a sentence if the rectification is not
// to be found.
Pose LoadKittiCalibration(const std::string& path,
                          std::optional<std::string>* warning);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_POSES_KITTI_CALIBRATION_H_
