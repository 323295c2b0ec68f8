// Swings a LiDAR through a rendered room, fast enough to bend its scans. Its
// IMU sits at a right angle with a late clock, and none of that is stated.

#include <iostream>

#include "mpr_ceres/odometry/odometry.h"
#include "tools/simulation/inertial.h"

namespace sim = mpr::simulation;

int main() {
  const sim::Path path = sim::HandHeld(/*wild_from=*/3.5);
  const mpr::SensorDescription lidar = sim::Lidar(32, 512, -30, 30);
  const std::vector<mpr::ImuReading> readings = sim::RenderImu(
      path, 6, {sim::LidarPose({0.05, 0.02, -0.03}, 90), /*delay=*/0.012});

  mpr::Odometry odometry(lidar);
  mpr::OdometryResult result;
  size_t next = 0;
  for (int frame = 0; frame < 60; ++frame) {
    const double start = 0.1 * frame;
    // By the time that a sweep has ended, the readings during it have arrived.
    while (readings[next].time < start + 0.12)
      odometry.AddImu(readings[next++]);
    result = odometry.Track(sim::RenderSweep(sim::Room(), lidar, path, start,
                                             sim::LidarNoise(frame)),
                            start);
    for (const std::string& note : result.notes)
      std::cout << "frame " << frame << ": " << note << "\n";
  }
  if (!result.imu || !result.timestamp) return 1;

  const mpr::Pose truth = path(0.05).inverse() * path(*result.timestamp);
  const double error =
      (truth.inverse() * result.T_world_sensor).translation().norm();
  std::cout << "the IMU is at "
            << result.imu->T_sensor_imu.translation().transpose() << " and "
            << result.imu->delay << " s late\n"
            << "the last pose is " << error << " m off\n";
  return error < 0.05 ? 0 : 1;
}
