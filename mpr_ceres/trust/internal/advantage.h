#ifndef MPR_CERES_TRUST_INTERNAL_ADVANTAGE_H_
#define MPR_CERES_TRUST_INTERNAL_ADVANTAGE_H_

#include "mpr_ceres/solver/internal/outer_loop.h"

namespace mpr::internal {

// How much less the points cost at `a` than at `b`. It is 1 or more if `a` is
// clearly better, and -1 or less if `b` is.
double Advantage(const Scene& scene, Estimate a, Estimate b, OuterLoop* loop);

}  // namespace mpr::internal

#endif  // MPR_CERES_TRUST_INTERNAL_ADVANTAGE_H_
