#ifndef MPR_CERES_TRUST_INTERNAL_UNCERTAINTY_H_
#define MPR_CERES_TRUST_INTERNAL_UNCERTAINTY_H_

#include <vector>

#include "mpr_ceres/solver/internal/objective.h"

namespace mpr::internal {

// What the data leaves open at a solution, by the paper's perturbation.
struct Uncertainty {
  Matrix6d covariance;
  // How far a step would still lower the cost of each inlier.
  double pull = 0;
  // How many points with errors of their own would make the halves of the image
  // disagree as much as they do.
  double independent_points = 1;
};

// The covariance is that of ignorance along the `free` directions.
Uncertainty MeasureUncertainty(Objective& objective,
                               const std::vector<Vector6d>& free);

// The covariance of a pose that could be anywhere in a scene of this size.
Matrix6d Ignorance(double typical_distance);

// Splits a twist into its part along `directions`, which the result gives, and
// a rest that is perpendicular to them, counting a radian as a move of
// `typical_distance`.
Matrix6d ProjectionOnto(const std::vector<Vector6d>& directions,
                        double typical_distance);

}  // namespace mpr::internal

#endif  // MPR_CERES_TRUST_INTERNAL_UNCERTAINTY_H_
