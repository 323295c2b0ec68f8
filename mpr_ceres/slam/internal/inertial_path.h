#ifndef MPR_CERES_SLAM_INTERNAL_INERTIAL_PATH_H_
#define MPR_CERES_SLAM_INTERNAL_INERTIAL_PATH_H_

#include <functional>

#include "mpr_ceres/inertial/internal/imu_log.h"
#include "mpr_ceres/slam/internal/trail.h"
#include "mpr_ceres/slam/result.h"

namespace mpr::internal {

// Solves the atlas with the IMU's readings between its keyframes, and smooths
// the other frames by them too. An IMU must have been in use. `add` adds other
// residuals.
SlamResult InertialResult(const Trail& trail, const ImuLog& log,
                          AtlasData* atlas,
                          const std::function<void(PoseProblem*)>& add);

}  // namespace mpr::internal

#endif  // MPR_CERES_SLAM_INTERNAL_INERTIAL_PATH_H_
