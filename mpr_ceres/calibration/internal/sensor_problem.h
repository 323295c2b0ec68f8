#ifndef MPR_CERES_CALIBRATION_INTERNAL_SENSOR_PROBLEM_H_
#define MPR_CERES_CALIBRATION_INTERNAL_SENSOR_PROBLEM_H_

#include <ceres/manifold.h>

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "mpr_ceres/graph/internal/pose_problem.h"

namespace mpr::internal {

// Two shots of one clip that are compared, by their indices among all shots.
struct ShotPair {
  int clip;
  int points;
  int image;
  int keyframe;    // That of `points`. The image is always a keyframe.
  float gain = 1;  // From the points' brightness to the image's.

  // The rest is for one round. There is no link if the two overlap too little.
  Pose T_points_image = Pose::Identity();
  std::unique_ptr<ceres::CostFunction> link = {};
  double misfit = 0;
};

// What calibration solves for.
struct SensorUnknowns {
  std::vector<Pose> poses;      // T_clip_view of each shot.
  std::vector<double> offsets;  // From the initial values, in tolerances.
};

// What was known of the offsets before. It is weak, and only keeps those that
// the data leaves free from running away.
inline constexpr double kPriorDeviation = 5;

// The problem of many poses, with the sensor's parameters as one more block.
class SensorProblem {
 public:
  // It has those of `pairs` that `uses` takes, which must outlive it.
  SensorProblem(const std::vector<ShotPair>& pairs, SensorUnknowns start,
                const std::vector<bool>& is_held,
                const std::function<bool(const ShotPair&)>& uses = nullptr);

  SensorUnknowns Solve();
  // Of each offset, as if every residual were independent. Without the prior:
  // infinite for one that is held, or that the pairs say nothing of.
  std::vector<double> Variances();
  double Cost();

 private:
  SensorUnknowns unknowns_;
  std::optional<ceres::SubsetManifold> holder_;
  PoseProblem problem_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_CALIBRATION_INTERNAL_SENSOR_PROBLEM_H_
