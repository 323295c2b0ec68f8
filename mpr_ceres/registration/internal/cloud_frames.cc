#include "mpr_ceres/registration/internal/cloud_frames.h"

namespace mpr::internal {

RegistrationResult BetweenClouds(RegistrationResult between_views,
                                 const Pose& T_target_view,
                                 const Pose& T_source_view) {
  RegistrationResult& result = between_views;
  result.T_target_source =
      T_target_view * result.T_target_source * T_source_view.inverse();
  const Matrix6d adjoint = Adjoint(T_source_view);
  result.covariance = adjoint * result.covariance * adjoint.transpose();
  for (Vector6d& direction : result.unconstrained) {
    direction = (adjoint * direction).normalized();
  }
  return between_views;
}

}  // namespace mpr::internal
