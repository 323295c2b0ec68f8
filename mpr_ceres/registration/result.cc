#include "mpr_ceres/registration/result.h"

namespace mpr {

RegistrationResult Inverse(const RegistrationResult& result) {
  RegistrationResult inverse = result;
  inverse.T_target_source = result.T_target_source.inverse();
  const Matrix6d adjoint = Adjoint(result.T_target_source);
  inverse.covariance = adjoint * result.covariance * adjoint.transpose();
  for (Vector6d& direction : inverse.unconstrained) {
    direction = (adjoint * direction).normalized();
  }
  return inverse;
}

}  // namespace mpr
