#ifndef MPR_CERES_IO_INTERNAL_IMU_IMU_TABLE_H_
#define MPR_CERES_IO_INTERNAL_IMU_IMU_TABLE_H_

#include <string_view>

#include "mpr_ceres/io/imu_file.h"

namespace mpr::internal {

ImuData ParseImuTable(std::string_view bytes);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_IMU_IMU_TABLE_H_
