#include "mpr_ceres/graph/internal/route.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {

Matrix6d MoveCovariance(const Pose& T_a_b, const Matrix6d& covariance) {
  const Matrix6d adjoint = Adjoint(T_a_b);
  return adjoint * covariance * adjoint.transpose();
}

double Route::Surprise(const PoseEdge& edge) const {
  // A right fit is at worst this many views off, whatever it reports.
  constexpr double kWorstFit = 0.01;
  const Matrix6d own =
      MoveCovariance(edge.T_target_source,
                     edge.covariance + kWorstFit * kWorstFit *
                                           Ignorance(edge.typical_distance));
  const Vector6d error = Log(edge.T_target_source * T_start_end.inverse());
  return error.dot((covariance + own).llt().solve(error));
}

void Route::Extend(const PoseEdge& edge, bool forwards) {
  const Pose end = T_start_end * (forwards ? edge.T_target_source
                                           : edge.T_target_source.inverse());
  covariance += MoveCovariance(forwards ? end : T_start_end, edge.covariance);
  T_start_end = end;
  length += edge.typical_distance *
            MotionOf(edge.T_target_source, edge.typical_distance);
  basis = std::max(basis, edge.basis);
}

bool Route::Allows(const PoseEdge& edge) const {
  if (basis == PoseEdge::kAssumed) return true;
  // A long bare corridor leaves the speed all but free. That must not make one
  // room of the two at its ends.
  constexpr double kMostDrift = 0.4;
  return Surprise(edge) < kBeyondBelief &&
         (basis == PoseEdge::kPredicted ||
          (edge.T_target_source.translation() - T_start_end.translation())
                  .norm() < kMostDrift * (length + edge.typical_distance));
}

bool Route::IsTight(double typical_distance) const {
  return basis != PoseEdge::kAssumed &&
         2 * SpreadOf(covariance, typical_distance) < kBasin;
}

}  // namespace mpr::internal
