#ifndef MPR_CERES_GEOMETRY_INTERNAL_EIGENPROBLEM_H_
#define MPR_CERES_GEOMETRY_INTERNAL_EIGENPROBLEM_H_

#include "mpr_ceres/geometry/pose.h"

namespace mpr::internal {

// The solutions of a x = value * b x, in rising order, scaled so x' b x = 1.
struct Eigenpairs {
  Vector6d values;
  Matrix6d vectors;
};

// `a` is symmetric and `b` positive definite.
Eigenpairs SolveEigenproblem(const Matrix6d& a, const Matrix6d& b);

}  // namespace mpr::internal

#endif  // MPR_CERES_GEOMETRY_INTERNAL_EIGENPROBLEM_H_
