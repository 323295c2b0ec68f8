#ifndef MPR_CERES_EVALUATION_INTERNAL_MATCHING_H_
#define MPR_CERES_EVALUATION_INTERNAL_MATCHING_H_

#include <vector>

#include "mpr_ceres/evaluation/trajectory.h"

namespace mpr::internal {

// At least one pose. The three lists go together, unless there are no times.
struct MatchedPoses {
  std::vector<Pose> truth;
  std::vector<Pose> estimate;
  std::vector<double> times;
};

// Takes the times from one side, so that the poses are matched in order.
void MatchInOrder(Trajectory* truth, Trajectory* estimate);

// As EvaluateTrajectory describes.
MatchedPoses MatchPoses(const Trajectory& truth, const Trajectory& estimate);

// The rigid T_truth_estimate that brings the positions closest.
Pose AlignPositions(const MatchedPoses& poses);

// The index of the nearest of `sorted`, which is not empty.
size_t Nearest(const std::vector<double>& sorted, double wanted);

}  // namespace mpr::internal

#endif  // MPR_CERES_EVALUATION_INTERNAL_MATCHING_H_
