#ifndef MPR_CERES_SENSOR_INTERNAL_RESAMPLE_H_
#define MPR_CERES_SENSOR_INTERNAL_RESAMPLE_H_

#include "mpr_ceres/sensor/internal/sensor_data.h"

namespace mpr::internal {

// Where points may have left gaps of more than a pixel.
enum class Gaps { kNone, kAlongRows, kAnywhere };

// Turns what a Splat left in `grid` into values at the pixels' centres.
void Resample(const SensorData& sensor, Gaps gaps, Grid* grid);

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_RESAMPLE_H_
