#ifndef MPR_CERES_SLAM_INTERNAL_HINDSIGHT_H_
#define MPR_CERES_SLAM_INTERNAL_HINDSIGHT_H_

#include <vector>

#include "mpr_ceres/slam/internal/trail.h"
#include "mpr_ceres/slam/result.h"

// Every frame's pose and status, from those of the keyframes.
namespace mpr::internal {

// From odometry's world to the graph's, at a keyframe or at -1.
Pose CorrectionAt(const AtlasData& atlas, const Trail& trail, int keyframe);

// Those among the graph's first `closures`.
void ListLoops(const AtlasData& atlas, const Trail& trail, int closures,
               SlamResult* result);

// In the graph's frame, and without an atlas.
SlamResult ResultOf(const AtlasData& atlas, const Trail& trail);

}  // namespace mpr::internal

#endif  // MPR_CERES_SLAM_INTERNAL_HINDSIGHT_H_
