#ifndef MPR_CERES_REGISTRATION_INTERNAL_CLOUD_FRAMES_H_
#define MPR_CERES_REGISTRATION_INTERNAL_CLOUD_FRAMES_H_

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/registration/result.h"

namespace mpr::internal {

// Registration works between views, and users ask about their clouds' own
// frames. This turns a result between the two views into one between the two
// clouds. Each pose is a FrameData::T_cloud_view, or the identity for a map.
RegistrationResult BetweenClouds(RegistrationResult between_views,
                                 const Pose& T_target_view,
                                 const Pose& T_source_view);

// The other way, for a guess.
inline Pose BetweenViews(const Pose& T_target_source, const Pose& T_target_view,
                         const Pose& T_source_view) {
  return T_target_view.inverse() * T_target_source * T_source_view;
}

}  // namespace mpr::internal

#endif  // MPR_CERES_REGISTRATION_INTERNAL_CLOUD_FRAMES_H_
