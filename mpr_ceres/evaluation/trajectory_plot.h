#ifndef MPR_CERES_EVALUATION_TRAJECTORY_PLOT_H_
#define MPR_CERES_EVALUATION_TRAJECTORY_PLOT_H_

#include <opencv2/core/mat.hpp>

#include "mpr_ceres/evaluation/trajectory.h"

namespace mpr {

// An 8-bit BGR picture of the estimate over the ground truth, aligned as for
// ATE and seen along the axis in which the path moves least. `truth` may be
// empty. Throws InputError where EvaluateTrajectory does.
cv::Mat PlotTrajectory(const Trajectory& truth, const Trajectory& estimate);

}  // namespace mpr

#endif  // MPR_CERES_EVALUATION_TRAJECTORY_PLOT_H_
