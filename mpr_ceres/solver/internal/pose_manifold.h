#ifndef MPR_CERES_SOLVER_INTERNAL_POSE_MANIFOLD_H_
#define MPR_CERES_SOLVER_INTERNAL_POSE_MANIFOLD_H_

// A pose as a Ceres parameter block.

#include <ceres/cost_function.h>
#include <ceres/manifold.h>

#include <array>
#include <memory>

#include "mpr_ceres/geometry/pose.h"

namespace mpr::internal {

// A unit quaternion (w, x, y, z), then a translation.
using PoseParameters = std::array<double, 7>;

PoseParameters ToParameters(const Pose& pose);
Pose ToPose(const double* parameters);

// The manifold whose Plus is the paper's perturbation. It has no state.
ceres::Manifold* PoseManifold();

// The residual root * (pose minus mean).
std::unique_ptr<ceres::CostFunction> MakePriorBlock(const Pose& mean,
                                                    const Matrix6d& root);

}  // namespace mpr::internal

#endif  // MPR_CERES_SOLVER_INTERNAL_POSE_MANIFOLD_H_
