#ifndef MPR_CERES_IO_SENSOR_FILE_H_
#define MPR_CERES_IO_SENSOR_FILE_H_

#include <string>

#include "mpr_ceres/measurement/sensor_description.h"

// All of these throw InputError. docs/formats.md describes the formats.
namespace mpr {

// Reads an mpr sensor file, Ouster metadata, a camera calibration in OpenCV's,
// ROS's, Open3D's or RealSense's form, or a 3x3 or 4x4 matrix as text.
// `states_depth_scale` tells a depth_scale in the file from the default one.
SensorDescription ReadSensorFile(const std::string& path,
                                 bool* states_depth_scale = nullptr);

// Writes an mpr sensor file. An older file is replaced only by a complete one.
void WriteSensorFile(const std::string& path, const SensorDescription& sensor);

// The same two, on a file's content.
SensorDescription SensorFromString(const std::string& text,
                                   bool* states_depth_scale = nullptr);
std::string SensorToString(const SensorDescription& sensor);

}  // namespace mpr

#endif  // MPR_CERES_IO_SENSOR_FILE_H_
