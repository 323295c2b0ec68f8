#ifndef MPR_CERES_REGISTRATION_RESULT_H_
#define MPR_CERES_REGISTRATION_RESULT_H_

#include <string>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/solver/summary.h"
#include "mpr_ceres/trust/status.h"

namespace mpr {

struct RegistrationResult {
  Pose T_target_source = Pose::Identity();
  Status status = Status::kLowOverlap;
  // Of x in truth = T_target_source * Exp(x): in the source's frame, with
  // translation (metres) before rotation (radians). It is huge unless the
  // status is kConverged or kDegenerate.
  Matrix6d covariance = Matrix6d::Identity();
  // Unit twists, in the same frame and order, that span what the scene leaves
  // free. Along them the pose keeps its initial guess.
  std::vector<Vector6d> unconstrained;
  // The share of the source's view that the target covers, from 0 to 1.
  double overlap = 0;
  // The share of points that agree with the source, from 0 to 1, among those
  // that bear on the least well supported direction.
  double agreement = 0;
  std::vector<LevelSummary> levels;  // Finest first.
};

// The same result with target and source exchanged.
RegistrationResult Inverse(const RegistrationResult& result);

}  // namespace mpr

#endif  // MPR_CERES_REGISTRATION_RESULT_H_
