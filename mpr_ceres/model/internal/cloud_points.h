#ifndef MPR_CERES_MODEL_INTERNAL_CLOUD_POINTS_H_
#define MPR_CERES_MODEL_INTERNAL_CLOUD_POINTS_H_

#include "mpr_ceres/measurement/point_cloud.h"
#include "mpr_ceres/model/internal/model_part.h"
#include "mpr_ceres/model/internal/point_tree.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

// Chooses points of a cloud that the sensor of `frame` would see from
// `T_cloud_sensor`. The part is in that sensor frame, so a cloud far from its
// origin loses no precision.
ModelPart ViewCloud(const PointTree& tree, const Pose& T_cloud_sensor,
                    const FrameData& frame, int max_points);
// The same for a cloud that is looked at once.
ModelPart ViewCloud(const PointCloud& cloud, const Pose& T_cloud_sensor,
                    const FrameData& frame, int max_points);

// A little beyond nearly all of a frame's readings.
float SightOf(const FrameData& frame);

// Prepares only what `frame` could see from near `T_cloud_sensor`.
PointTree TreeAround(const PointCloud& cloud, const Pose& T_cloud_sensor,
                     const FrameData& frame);

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_CLOUD_POINTS_H_
