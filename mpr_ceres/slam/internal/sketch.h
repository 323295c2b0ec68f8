#ifndef MPR_CERES_SLAM_INTERNAL_SKETCH_H_
#define MPR_CERES_SLAM_INTERNAL_SKETCH_H_

#include "mpr_ceres/atlas/internal/atlas_data.h"
#include "mpr_ceres/measurement/point_cloud.h"
#include "mpr_ceres/slam/result.h"

namespace mpr::internal {

// As Slam::Sketch() describes, of the keyframes from `first` on.
PointCloud SketchOf(const AtlasData& atlas, int first,
                    const SlamResult& result);

}  // namespace mpr::internal

#endif  // MPR_CERES_SLAM_INTERNAL_SKETCH_H_
