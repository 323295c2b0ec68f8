#ifndef MPR_CERES_GRAPH_INTERNAL_POSE_PROBLEM_H_
#define MPR_CERES_GRAPH_INTERNAL_POSE_PROBLEM_H_

#include <ceres/problem.h>
#include <ceres/solver.h>

#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/projection/internal/projector.h"
#include "mpr_ceres/solver/internal/pose_manifold.h"

namespace mpr::internal {

// A Ceres problem in many poses. Its blocks are those of a single registration,
// each made a function of two poses by automatic differentiation.
class PoseProblem {
 public:
  // `poses` are T_world_node, and must outlive this. It has room for
  // `extra` unknowns of other kinds.
  explicit PoseProblem(const std::vector<Pose>& poses, size_t extra = 0);

  // `block` is a function of the motion of the target's points in the source's
  // frame, away from where `T_target_source` has them, and of `more` blocks.
  // It and `loss`, which may be null, must outlive this.
  void Add(int target, int source, const Pose& T_target_source,
           const ceres::CostFunction* block, ceres::LossFunction* loss,
           std::vector<double*> more = {});
  // The same for a function of one node's T_node_world.
  void Add(int node, const ceres::CostFunction* block);
  void Hold(int node);

  // For other residuals. The problem takes their blocks, but not their losses.
  ceres::Problem& problem() { return problem_; }
  double* ParametersOf(int node);
  double* extra() { return values_.data() + kPoseParameters * poses_.size(); }

  // Returns all poses. It uses one thread, as Ceres's sums depend on theirs.
  std::vector<Pose> Solve(ceres::Solver::Options options);

 private:
  const std::vector<Pose>& poses_;
  // T_node_world, so that a step turns a node about itself. They are in one
  // array with the extras, because Ceres orders a covariance's columns by
  // address.
  std::vector<double> values_;
  ceres::Problem problem_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_GRAPH_INTERNAL_POSE_PROBLEM_H_
