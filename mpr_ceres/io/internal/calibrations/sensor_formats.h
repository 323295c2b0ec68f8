#ifndef MPR_CERES_IO_INTERNAL_CALIBRATIONS_SENSOR_FORMATS_H_
#define MPR_CERES_IO_INTERNAL_CALIBRATIONS_SENSOR_FORMATS_H_

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mpr_ceres/measurement/sensor_description.h"

namespace mpr::internal {

using Json = nlohmann::ordered_json;

struct ParsedSensor {
  SensorDescription sensor;
  bool states_depth_scale = false;
};

// JSON and YAML become one kind of tree, so each format is understood in both.
Json ParseJson(std::string_view text);
// `budget` is about how many bytes the tree may take.
Json ParseYaml(std::string_view text, int64_t budget = 1 << 20);

// The value of `key`, which names it in the error if it is of another type.
double ToNumber(const Json& value, std::string_view key);
int ToInteger(const Json& value, std::string_view key);
std::vector<double> ToNumbers(const Json& value, std::string_view key);
std::string ToText(const Json& value, std::string_view key);

// The sensor in another program's calibration file, if there is one.
std::optional<ParsedSensor> FindForeignSensor(const Json& tree);

// From a 3x3 matrix in either order.
SensorDescription CameraFromMatrix(const std::vector<double>& matrix);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_CALIBRATIONS_SENSOR_FORMATS_H_
