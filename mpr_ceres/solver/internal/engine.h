#ifndef MPR_CERES_SOLVER_INTERNAL_ENGINE_H_
#define MPR_CERES_SOLVER_INTERNAL_ENGINE_H_

#include <ceres/problem.h>

#include <memory>

#include "mpr_ceres/solver/internal/objective.h"

namespace mpr::internal {

// Presents one objective to Ceres, round after round.
class EngineBlocks {
 public:
  virtual ~EngineBlocks() = default;

  // Adds the current round's residual blocks on `motion`, a PoseParameters, and
  // on `velocity` unless that is null. The problem must own neither cost
  // functions nor losses.
  virtual void AddTo(ceres::Problem* problem, double* motion,
                     double* velocity) = 0;
};

// `objective` must outlive the result.
std::unique_ptr<EngineBlocks> MakePerPointEngine(const Objective* objective);
std::unique_ptr<EngineBlocks> MakePackedEngine(Objective* objective);

// A problem that owns nothing.
inline ceres::Problem::Options BorrowingProblem() {
  ceres::Problem::Options options;
  options.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  options.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  options.manifold_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  options.disable_all_safety_checks = true;
  return options;
}

}  // namespace mpr::internal

#endif  // MPR_CERES_SOLVER_INTERNAL_ENGINE_H_
