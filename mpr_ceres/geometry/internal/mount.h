#ifndef MPR_CERES_GEOMETRY_INTERNAL_MOUNT_H_
#define MPR_CERES_GEOMETRY_INTERNAL_MOUNT_H_

#include <vector>

#include "mpr_ceres/geometry/pose.h"

namespace mpr::internal {

// Between a pose and SensorDescription::mount, which is rounded for people.
Pose PoseOfMount(const std::vector<double>& mount);
std::vector<double> MountOfPose(const Pose& T_cloud_sensor);

}  // namespace mpr::internal

#endif  // MPR_CERES_GEOMETRY_INTERNAL_MOUNT_H_
