#ifndef MPR_CERES_CALIBRATION_INTERNAL_BUILT_IN_MODELS_H_
#define MPR_CERES_CALIBRATION_INTERNAL_BUILT_IN_MODELS_H_

#include <vector>

#include "mpr_ceres/calibration/internal/sensor_model.h"
#include "mpr_ceres/measurement/sensor_description.h"

namespace mpr::internal {

SensorModel ModelOf(const SensorDescription& sensor);

// `sensor` with other values for the parameters of its model.
SensorDescription WithValues(SensorDescription sensor,
                             const std::vector<double>& values);

}  // namespace mpr::internal

#endif  // MPR_CERES_CALIBRATION_INTERNAL_BUILT_IN_MODELS_H_
