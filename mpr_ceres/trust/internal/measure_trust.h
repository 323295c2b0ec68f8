#ifndef MPR_CERES_TRUST_INTERNAL_MEASURE_TRUST_H_
#define MPR_CERES_TRUST_INTERNAL_MEASURE_TRUST_H_

// Which parts of the image agree with a pose, after a finished round.

#include "mpr_ceres/model/internal/trust_map.h"
#include "mpr_ceres/solver/internal/objective.h"

namespace mpr::internal {

// Finds where the points are outliers. A tile without any keeps the trust that
// it had `before`, since the model lacks what was distrusted.
TrustMap MeasureTrust(Objective& objective, const TrustMap& before);

// These trust only the half of the tiles that fit worst, or are farthest away.
TrustMap WorseHalf(Objective& objective);
TrustMap FartherHalf(Objective& objective);

// Each tile votes on whether it fits better after a motion.
struct Vote {
  TrustMap ayes;  // Distrusts the others.
  // Their lead, in the standard deviations that chance would give.
  double lead = 0;
};
Vote VoteOn(const Pose& motion, Objective& objective);

}  // namespace mpr::internal

#endif  // MPR_CERES_TRUST_INTERNAL_MEASURE_TRUST_H_
