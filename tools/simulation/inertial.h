#ifndef MPR_CERES_TOOLS_SIMULATION_INERTIAL_H_
#define MPR_CERES_TOOLS_SIMULATION_INERTIAL_H_

#include <cstdint>
#include <vector>

#include "mpr_ceres/measurement/imu_reading.h"
#include "tools/simulation/sensors.h"

namespace mpr::simulation {

// A cheap IMU at 200 Hz. The noise is that of one reading.
struct Imu {
  Pose T_sensor_imu = Pose::Identity();
  double delay = 0;
  double gyro_noise = 0.003;
  double accel_noise = 0.03;
  Eigen::Vector3d gyro_bias = {0.004, -0.003, 0.002};
  Eigen::Vector3d accel_bias = {0.04, -0.03, 0.05};
  uint64_t seed = 1;
};

// Its readings from 0.2 seconds before time 0 to as long after `seconds`.
std::vector<ImuReading> RenderImu(const Path& path, double seconds,
                                  const Imu& imu);

// A LiDAR that is carried through Room(), and from `wild_from` seconds on is
// swung by 50 degrees, about once a second.
Path HandHeld(double wild_from);

}  // namespace mpr::simulation

#endif  // MPR_CERES_TOOLS_SIMULATION_INERTIAL_H_
