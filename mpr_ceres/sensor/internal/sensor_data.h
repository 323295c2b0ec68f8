#ifndef MPR_CERES_SENSOR_INTERNAL_SENSOR_DATA_H_
#define MPR_CERES_SENSOR_INTERNAL_SENSOR_DATA_H_

#include <memory>
#include <optional>
#include <vector>

#include "mpr_ceres/image/internal/level.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr::internal {

struct SensorData {
  std::shared_ptr<const Projector> projector;
  // None for a projection of the user's own.
  std::optional<SensorDescription> description;
  SensorTraits traits;
  NoiseModel noise;
  // The sizes above the working resolution, from the sensor's own down. They
  // have no rays.
  std::vector<LevelGeometry> oversized;
  // Finest first.
  std::vector<LevelGeometry> levels;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_SENSOR_DATA_H_
