#ifndef MPR_CERES_ODOMETRY_INTERNAL_LEVEL_H_
#define MPR_CERES_ODOMETRY_INTERNAL_LEVEL_H_

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "mpr_ceres/geometry/pose.h"

namespace mpr::internal {

// The direction that most normals lie along, as the ground's do, or across, as
// the walls' do. Of a room's three it is the one nearest to `guess`. Nothing if
// the scene is too irregular.
std::optional<Eigen::Vector3d> FindUp(
    const std::vector<Eigen::Vector3f>& normals, const Eigen::Vector3d& guess);

// Where up usually is in a sensor's view.
Eigen::Vector3d UsualUp(bool is_camera);

// The rotation that takes `up` to z, and `ahead` as near to x as it can be.
Pose Levelling(const Eigen::Vector3d& up, const Eigen::Vector3d& ahead);

}  // namespace mpr::internal

#endif  // MPR_CERES_ODOMETRY_INTERNAL_LEVEL_H_
