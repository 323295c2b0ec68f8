// Drives round a rendered block with a LiDAR whose beams are slightly off, so
// that odometry drifts, and closes the loop. Given a file name, it also draws
// the map, as in the README.

#include <iostream>

#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/slam/slam.h"
#include "mpr_ceres/slam/slam_plot.h"
#include "tools/simulation/sensors.h"
#include "tools/simulation/town.h"

namespace sim = mpr::simulation;

int main(int argc, char** argv) {
  mpr::SensorDescription believed = sim::Lidar();
  believed.elevation_correction_deg = 0.3;
  mpr::Slam slam(believed);

  const auto truth = [](size_t frame) { return sim::TownDrive(2.0 * frame); };
  for (size_t frame = 0; frame < 105; ++frame) {
    const mpr::Pose pose = truth(frame);
    mpr::PointCloud scan =
        sim::RenderScan(sim::TownAround(pose.translation()), sim::Lidar(), pose,
                        sim::LidarNoise(frame));
    scan.times.clear();  // It was rendered at one instant.
    slam.Track(scan);
  }
  const mpr::SlamResult result = slam.Finish();
  if (argc > 1) {
    mpr::WriteImage(argv[1], mpr::PlotSlam(result, slam.Sketch(result), false));
  }

  for (const mpr::Loop& loop : result.loops) {
    std::cout << "frame " << loop.source << " came back to frame "
              << loop.target << "\n";
  }
  const size_t last = result.trajectory.poses.size() - 1;
  const double error =
      (truth(last).inverse() * truth(0) * result.trajectory.poses[last])
          .translation()
          .norm();
  std::cout << "the last pose is " << error << " m off\n";
  return !result.loops.empty() && error < 0.1 ? 0 : 1;
}
