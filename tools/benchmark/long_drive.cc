// How the time and memory of Slam grow with the length of a rendered drive.

#include <gflags/gflags.h>

#include <cstdio>
#include <ctime>
#include <stdexcept>
#include <utility>

#include "mpr_ceres/evaluation/metrics.h"
#include "mpr_ceres/slam/slam.h"
#include "tools/benchmark/program.h"
#include "tools/simulation/sensors.h"
#include "tools/simulation/town.h"

DEFINE_int32(scans, 1000, "How many, a metre apart.");
DEFINE_bool(laps, false, "Keep going round the first block.");
DEFINE_int32(beams, 32, "The LiDAR's rows.");
DEFINE_int32(columns, 1024, "The LiDAR's columns.");
DEFINE_int32(workers, 1, "SlamOptions::threads.");

namespace mpr::benchmark {
namespace {

// In metres. The drive is in the same place after one lap.
constexpr int kLapStart = 10;
constexpr int kLap = 200;

// Of all threads. Unlike the wall's, it holds on a busy machine.
double ProcessorSeconds() { return 1.0 * std::clock() / CLOCKS_PER_SEC; }

void DriveThroughTown() {
  const SensorDescription lidar = simulation::Lidar(FLAGS_beams, FLAGS_columns);
  SlamOptions options;
  options.threads = FLAGS_workers;
  Slam slam(lidar, options);
  Trajectory truth;
  double tracking = 0;
  for (int i = 0; i < FLAGS_scans; ++i) {
    const Pose& pose = truth.poses.emplace_back(
        simulation::TownDrive(FLAGS_laps ? kLapStart + i % kLap : i));
    PointCloud scan =
        simulation::RenderScan(simulation::TownAround(pose.translation()),
                               lidar, pose, simulation::LidarNoise(i));
    scan.times.clear();
    const Measurement measurement = std::move(scan);
    tracking -= ProcessorSeconds();
    slam.Track(measurement);
    tracking += ProcessorSeconds();
  }
  const double start = ProcessorSeconds();
  const SlamResult result = slam.Finish();
  const double finishing = ProcessorSeconds() - start;
  int false_loops = 0;
  for (const Loop& loop : result.loops) {
    const Pose error = truth.poses[loop.source].inverse() *
                       truth.poses[loop.target] * loop.T_target_source;
    if (error.translation().norm() > 0.5) ++false_loops;
  }
  std::printf(
      "%d scans, %zu keyframes, %zu loops of which %d are false, ATE %.3f m\n"
      "processor time %.1f s tracking and %.1f s finishing, peak memory %.0f "
      "MB\n",
      FLAGS_scans, result.keyframes.size(), result.loops.size(), false_loops,
      EvaluateTrajectory(truth, result.trajectory).ate_m, tracking, finishing,
      PeakMegabytes());
  if (false_loops > 0) throw std::runtime_error("a loop is false");
}

}  // namespace
}  // namespace mpr::benchmark

int main(int argc, char** argv) {
  return mpr::benchmark::Main(
      argc, argv, "[--scans N] [--laps] [--beams N] [--columns N]", 0,
      [](char** /*arguments*/) { mpr::benchmark::DriveThroughTown(); });
}
