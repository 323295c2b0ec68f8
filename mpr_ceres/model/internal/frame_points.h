#ifndef MPR_CERES_MODEL_INTERNAL_FRAME_POINTS_H_
#define MPR_CERES_MODEL_INTERNAL_FRAME_POINTS_H_

#include "mpr_ceres/model/internal/model_part.h"
#include "mpr_ceres/model/internal/trust_map.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

// Chooses up to `max_points` of a frame's points, and fewer at coarser levels,
// to be projected into `viewer`. It favours those that `trust` does.
ModelPart SelectPoints(const FrameData& frame, const SensorData& viewer,
                       int max_points, const TrustMap& trust = {});

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_FRAME_POINTS_H_
