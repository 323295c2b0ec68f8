#include "tools/simulation/inertial.h"

#include <cmath>

#include "tools/simulation/random.h"

namespace mpr::simulation {

std::vector<ImuReading> RenderImu(const Path& path, double seconds,
                                  const Imu& imu) {
  constexpr double kPeriod = 0.005;
  constexpr double kStep = 2e-4;  // Of the differences.
  Random random(imu.seed);
  std::vector<ImuReading> readings;
  for (int i = -40; i * kPeriod < seconds + 0.2; ++i) {
    const double time = i * kPeriod;
    const Pose before = path(time - kStep) * imu.T_sensor_imu;
    const Pose now = path(time) * imu.T_sensor_imu;
    const Pose after = path(time + kStep) * imu.T_sensor_imu;
    const Eigen::AngleAxisd turn(before.linear().transpose() * after.linear());
    const Eigen::Vector3d force =
        (before.translation() + after.translation() - 2 * now.translation()) /
            (kStep * kStep) +
        kStandardGravity * Eigen::Vector3d::UnitZ();
    ImuReading reading = {
        time + imu.delay,
        turn.axis() * turn.angle() / (2 * kStep) + imu.gyro_bias,
        now.linear().transpose() * force + imu.accel_bias};
    for (int axis = 0; axis < 3; ++axis) {
      reading.angular_velocity[axis] += random.Gaussian(imu.gyro_noise);
      reading.acceleration[axis] += random.Gaussian(imu.accel_noise);
    }
    readings.push_back(reading);
  }
  return readings;
}

Path HandHeld(double wild_from) {
  return [wild_from](double t) {
    using std::sin;
    const double wild = 1 / (1 + std::exp(-4 * (t - wild_from)));
    return LidarPose(
        {1.2 * sin(0.9 * t), 0.5 * sin(1.7 * t),
         1.3 + 0.1 * sin(2.3 * t) + 0.06 * wild * sin(8 * t)},
        10 * sin(1.9 * t) + wild * (50 * sin(7 * t) + 3 * sin(31 * t)),
        8 * sin(2.9 * t + 1) + wild * 15 * sin(11 * t),
        8 * sin(2.3 * t) + wild * 15 * sin(9 * t));
  };
}

}  // namespace mpr::simulation
