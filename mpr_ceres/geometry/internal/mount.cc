#include "mpr_ceres/geometry/internal/mount.h"

#include <cmath>

namespace mpr::internal {

Pose PoseOfMount(const std::vector<double>& mount) {
  Pose pose = Pose::Identity();
  if (mount.size() >= 3) pose.translation() << mount[0], mount[1], mount[2];
  if (mount.size() < 6) return pose;
  for (int axis = 0; axis < 3; ++axis) {
    pose.linear() = Eigen::AngleAxisd(Radians(mount[3 + axis]),
                                      Eigen::Vector3d::Unit(axis)) *
                    pose.linear();
  }
  return pose;
}

std::vector<double> MountOfPose(const Pose& T_cloud_sensor) {
  const Pose& pose = T_cloud_sensor;
  const double level = std::hypot(pose(0, 0), pose(1, 0));
  // At a pitch of 90 degrees, roll and yaw turn about one axis.
  const double yaw = level < 1e-6 ? 0 : std::atan2(pose(1, 0), pose(0, 0));
  const double roll = level < 1e-6 ? std::atan2(-pose(1, 2), pose(1, 1))
                                   : std::atan2(pose(2, 1), pose(2, 2));
  std::vector<double> mount = {pose(0, 3),
                               pose(1, 3),
                               pose(2, 3),
                               Degrees(roll),
                               Degrees(std::atan2(-pose(2, 0), level)),
                               Degrees(yaw)};
  // Adding zero turns -0 into 0.
  for (double& value : mount) value = std::round(1e3 * value) / 1e3 + 0.0;
  if (mount[3] == 0 && mount[4] == 0 && mount[5] == 0) mount.resize(3);
  return mount;
}

}  // namespace mpr::internal
