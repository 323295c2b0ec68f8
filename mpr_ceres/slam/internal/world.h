#ifndef MPR_CERES_SLAM_INTERNAL_WORLD_H_
#define MPR_CERES_SLAM_INTERNAL_WORLD_H_

#include "mpr_ceres/atlas/internal/atlas_data.h"
#include "mpr_ceres/slam/result.h"

namespace mpr::internal {

// Whether the last recording is not joined to the first.
inline bool IsApart(const AtlasData& atlas) {
  return atlas.recordings() > 1 && atlas.Groups().back() != 0;
}

// New loops bend the earlier keyframes. This is the T_world_graph by which they
// move least, above all where the last recording has met them: people have put
// things in their frame.
Pose KeptFrame(const AtlasData& earlier, const AtlasData& atlas);

// Moves a result from the graph's frame by `T_world_graph`, and gives it the
// atlas. A recording that is apart from the `earlier` ones leaves those where
// they were.
SlamResult InWorld(const Pose& T_world_graph, SlamResult result,
                   const AtlasData& earlier, AtlasData atlas);

}  // namespace mpr::internal

#endif  // MPR_CERES_SLAM_INTERNAL_WORLD_H_
