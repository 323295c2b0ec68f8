#ifndef MPR_CERES_TRUST_INTERNAL_VERDICT_H_
#define MPR_CERES_TRUST_INTERNAL_VERDICT_H_

#include <vector>

#include "mpr_ceres/trust/internal/fit.h"
#include "mpr_ceres/trust/internal/uncertainty.h"
#include "mpr_ceres/trust/status.h"

namespace mpr::internal {

// What is known of one pose, from points that did not choose it.
struct Evidence {
  Fit fit;
  std::vector<Vector6d> free;
  Uncertainty uncertainty;
  // The Gauss-Newton matrix, if there is a model of motion to give it to.
  Matrix12d hessian = Matrix12d::Zero();
  bool settled = false;    // Neither the fitted points nor these still pull.
  bool contested = false;  // A quite different pose is about as good.
};

inline bool IsTrusted(Status status) {
  return status == Status::kConverged || status == Status::kDegenerate;
}

// With `blind`, nothing but the data speaks for the pose.
Status Verdict(const Evidence& evidence, bool blind);

}  // namespace mpr::internal

#endif  // MPR_CERES_TRUST_INTERNAL_VERDICT_H_
