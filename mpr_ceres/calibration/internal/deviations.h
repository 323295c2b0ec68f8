#ifndef MPR_CERES_CALIBRATION_INTERNAL_DEVIATIONS_H_
#define MPR_CERES_CALIBRATION_INTERNAL_DEVIATIONS_H_

#include <vector>

#include "mpr_ceres/calibration/internal/sensor_problem.h"

namespace mpr::internal {

// The standard deviation of each offset of a `solution`. The poses, and all
// offsets but the `known` ones, count as unknown even if they were held.
// Infinite for those that the data says nothing of.
std::vector<double> Deviations(const std::vector<ShotPair>& pairs,
                               const SensorUnknowns& solution,
                               const std::vector<bool>& known, int threads);

}  // namespace mpr::internal

#endif  // MPR_CERES_CALIBRATION_INTERNAL_DEVIATIONS_H_
