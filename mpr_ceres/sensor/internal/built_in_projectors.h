#ifndef MPR_CERES_SENSOR_INTERNAL_BUILT_IN_PROJECTORS_H_
#define MPR_CERES_SENSOR_INTERNAL_BUILT_IN_PROJECTORS_H_

#include <memory>

#include "mpr_ceres/measurement/sensor_description.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr::internal {

// Throws InputError if the description is invalid.
std::shared_ptr<const Projector> BuiltInProjector(
    const SensorDescription& sensor);

inline bool Wraps(const SensorDescription& sensor) {
  return !sensor.is_camera() &&
         sensor.max_azimuth_deg - sensor.min_azimuth_deg > 360 - 1e-6;
}

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_BUILT_IN_PROJECTORS_H_
