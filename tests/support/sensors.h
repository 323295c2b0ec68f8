#ifndef MPR_CERES_TESTS_SUPPORT_SENSORS_H_
#define MPR_CERES_TESTS_SUPPORT_SENSORS_H_

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "mpr_ceres/measurement/sensor_description.h"

namespace mpr::test {

SensorDescription DistortedCamera();
// 32 beams that crowd about the horizon.
SensorDescription UnevenLidar();
// One named sensor for each projection that a description can ask for.
std::vector<SensorDescription> EveryBuiltInProjection();

// Names the cases of a parameterised test.
std::string SensorName(const testing::TestParamInfo<SensorDescription>& info);

}  // namespace mpr::test

namespace mpr {
// For GoogleTest's messages.
void PrintTo(const SensorDescription& sensor, std::ostream* out);
}  // namespace mpr

#endif  // MPR_CERES_TESTS_SUPPORT_SENSORS_H_
