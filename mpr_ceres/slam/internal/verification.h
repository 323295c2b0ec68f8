#ifndef MPR_CERES_SLAM_INTERNAL_VERIFICATION_H_
#define MPR_CERES_SLAM_INTERNAL_VERIFICATION_H_

#include <vector>

#include "mpr_ceres/registration/options.h"
#include "mpr_ceres/slam/internal/proposals.h"

namespace mpr::internal {

// Registers a proposal. The less speaks for its guess, the stricter the
// verdict. Returns nothing if it fails, and several closures if several poses
// fit about as well. Only with `may_search` does it go on searching when no
// guess leads anywhere.
std::vector<PoseEdge> Verify(const std::vector<Keyframe>& keyframes,
                             const Proposal& proposal,
                             const RegistrationOptions& options,
                             bool may_search);

}  // namespace mpr::internal

#endif  // MPR_CERES_SLAM_INTERNAL_VERIFICATION_H_
