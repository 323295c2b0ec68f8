#ifndef MPR_CERES_SENSOR_INTERNAL_ALIGN_COLOR_H_
#define MPR_CERES_SENSOR_INTERNAL_ALIGN_COLOR_H_

// Many RGB-D cameras take colour and depth milliseconds apart, which in a fast
// turn is many pixels.

#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

// Resamples the finest level's colours as they would have been before the
// sensor made the small `motion` from depth to colour. `scratch` is storage to
// reuse.
void AlignColor(const Vector6d& motion, Grid* scratch, FrameData* frame);

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_ALIGN_COLOR_H_
