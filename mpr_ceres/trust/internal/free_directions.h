#ifndef MPR_CERES_TRUST_INTERNAL_FREE_DIRECTIONS_H_
#define MPR_CERES_TRUST_INTERNAL_FREE_DIRECTIONS_H_

// The directions that a scene does not hold, by the paper's perturbation.

#include <vector>

#include "mpr_ceres/solver/internal/objective.h"

namespace mpr::internal {

// x' metric x is the mean squared motion in the image, in radians, that the
// twist x causes. Noise in the image's gradients adds roughly a multiple of
// this matrix to the Gauss-Newton matrix, so directions measured against it are
// bent less by that noise.
Matrix6d ImageMotionMetric(Objective& objective);

// Small steps that a coarse level does not resist, weakest first. At the finest
// level, noise in the image's gradients would bend them.
std::vector<Vector6d> WeakDirections(Objective& coarse);

// Those of the `weak` steps that the finest level does not resist either, as
// unit twists.
std::vector<Vector6d> FreeDirections(Objective& finest,
                                     const std::vector<Vector6d>& weak);

}  // namespace mpr::internal

#endif  // MPR_CERES_TRUST_INTERNAL_FREE_DIRECTIONS_H_
