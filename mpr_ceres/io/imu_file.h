#ifndef MPR_CERES_IO_IMU_FILE_H_
#define MPR_CERES_IO_IMU_FILE_H_

#include <string>
#include <vector>

#include "mpr_ceres/measurement/imu_reading.h"

namespace mpr {

struct ImuData {
  // In the file's order, and converted from the units that it names.
  std::vector<ImuReading> readings;
  // For SensorDescription::imu_mount; empty unless the recording says.
  std::vector<double> mount = {};
  // Sentences for the user: what was assumed, and what was left out.
  std::vector<std::string> notes = {};
  std::vector<std::string> warnings = {};
};

// Reads a table with a header, as docs/formats.md describes it, or KITTI's oxts
// folder. Throws InputError, naming the file, if it cannot.
ImuData ReadImu(const std::string& path);

}  // namespace mpr

#endif  // MPR_CERES_IO_IMU_FILE_H_
