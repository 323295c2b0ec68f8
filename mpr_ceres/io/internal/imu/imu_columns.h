#ifndef MPR_CERES_IO_INTERNAL_IMU_IMU_COLUMNS_H_
#define MPR_CERES_IO_INTERNAL_IMU_IMU_COLUMNS_H_

#include <array>
#include <string>
#include <string_view>

#include "mpr_ceres/io/internal/text/titles.h"

namespace mpr::internal {

struct ImuColumns {
  TimeColumns clock;
  std::array<TitledColumn, 6> values;  // The gyro's, then the accelerometer's.
  bool is_stray_scanner;
  std::string note;  // Which were taken, if there was a choice.
};

// Throws InputError with the first thing that the line does not name.
ImuColumns FindImuColumns(std::string_view header, const Words& first_row);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_IMU_IMU_COLUMNS_H_
