#ifndef MPR_CERES_SLAM_SLAM_PLOT_H_
#define MPR_CERES_SLAM_SLAM_PLOT_H_

#include <opencv2/core/mat.hpp>

#include "mpr_ceres/measurement/point_cloud.h"
#include "mpr_ceres/slam/result.h"

namespace mpr {

// An 8-bit BGR picture of `map` from above, with the path, the loops and the
// lost frames. `map` is usually Slam::Sketch(); if it has normals, walls stand
// out. `is_camera` tells which way is up. `truth` may be empty, and is aligned
// as for ATE. Throws InputError if there are no poses, or the two cannot be
// matched.
cv::Mat PlotSlam(const SlamResult& result, const PointCloud& map,
                 bool is_camera, const Trajectory& truth = {});

}  // namespace mpr

#endif  // MPR_CERES_SLAM_SLAM_PLOT_H_
