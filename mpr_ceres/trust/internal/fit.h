#ifndef MPR_CERES_TRUST_INTERNAL_FIT_H_
#define MPR_CERES_TRUST_INTERNAL_FIT_H_

#include <ostream>

#include "mpr_ceres/solver/internal/objective.h"

namespace mpr::internal {

// With less, a fit is not believable.
inline constexpr double kLeastAgreement = 0.27;

// How well the model and the frame agree at one pose. It is measured against
// the sensor's noise and not against the residuals, so fits at different poses
// can be compared.
struct Fit {
  // Higher is better.
  double Score() const;
  // Whether there is enough in common to judge by.
  bool overlaps() const;
  bool believable() const;
  // Whether it could not be chance. Any two rooms have a plane or two that can
  // be laid on each other, and a search will find them.
  bool conclusive() const { return evidence >= 1; }

  int inliers = 0;
  // 1 or more if enough of the model agrees on the least well supported
  // direction, or else if much of the whole model does.
  double evidence = 0;
  double overlap = 0;           // As in RegistrationResult.
  double agreement = 0;         // As in RegistrationResult.
  double explained = 1;         // The least CueTerm::explained().
  bool misses_pattern = false;  // Whether a clear texture is unexplained.
  // The share of points in space that the sensor saw to be empty.
  double conflict = 0;
  // The share of surfaces that face along `loosest`.
  double support = 0;
  // The line along which the fewest surfaces face, such as a road.
  Eigen::Vector3d loosest = Eigen::Vector3d::UnitX();
};

Fit MeasureFit(Objective& objective);

// One fit of two frames, from that of each in the other's image.
Fit BothWays(const Fit& there, const Fit& back);

std::ostream& operator<<(std::ostream& out, const Fit& fit);

}  // namespace mpr::internal

#endif  // MPR_CERES_TRUST_INTERNAL_FIT_H_
