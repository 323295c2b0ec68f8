#include "mpr_ceres/calibration/internal/imu_calibration.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "mpr_ceres/geometry/internal/mount.h"
#include "mpr_ceres/inertial/internal/imu_parameters.h"
#include "mpr_ceres/inertial/internal/imu_watch.h"

namespace mpr::internal {
namespace {

// Tracks until the IMU comes into use, or `at_length`.
std::optional<ImuEstimate> TrackWithImu(FrameSource frames,
                                        const RunOptions& options,
                                        bool at_length,
                                        std::vector<std::string>* warnings) {
  constexpr double kEnough = 120;  // In seconds.
  std::optional<double> first;
  return RunOdometry(
             std::move(frames), options,
             [&](const TrackedFrame& frame) {
               for (const std::string& warning : frame.warnings) {
                 if (!std::count(warnings->begin(), warnings->end(), warning))
                   warnings->push_back(warning);
               }
               if (!first) first = frame.timestamp;
               return frame.timestamp && *frame.timestamp < *first + kEnough &&
                      (at_length || !frame.result.imu);
             })
      .imu;
}

}  // namespace

void CalibrateImu(const std::function<FrameSource()>& frames,
                  const CalibrationOptions& options, Calibration* calibration) {
  const auto is_kept = [&](const char* name) {
    return std::count(options.keep.begin(), options.keep.end(), name) > 0;
  };
  const bool keeps_mount = is_kept("imu_mount");
  const bool keeps_delay = is_kept("imu_delay");
  SensorDescription& sensor = calibration->sensor;
  ImuEstimate initial;
  initial.T_sensor_imu = PoseOfMount(sensor.imu_mount);
  initial.delay = sensor.imu_delay.value_or(0);
  RunOptions run = options.tracking;
  run.sensor = sensor;
  if (keeps_mount) run.sensor->imu_mount = MountOfPose(initial.T_sensor_imu);
  if (keeps_delay) run.sensor->imu_delay = initial.delay;
  std::vector<std::string>* warnings = &calibration->warnings;
  run.imu_start = TrackWithImu(frames(), run, false, warnings);
  // What is stated may be too wrong to start from.
  if (!keeps_mount) run.sensor->imu_mount.clear();
  if (!keeps_delay && std::abs(initial.delay) < 1)
    run.sensor->imu_delay.reset();
  if (!run.imu_start && (!sensor.imu_mount.empty() || sensor.imu_delay))
    run.imu_start = TrackWithImu(frames(), run, false, warnings);

  ImuEstimate found = initial;
  found.mount_sigma.fill(INFINITY);
  found.delay_sigma = INFINITY;
  if (std::optional<ImuEstimate>& start = run.imu_start) {
    Vector6d least;
    least << Eigen::Vector3d::Constant(kUsualLever),
        Eigen::Vector3d::Constant(Radians(4));
    if (!keeps_mount) start->mount_sigma = start->mount_sigma.cwiseMax(least);
    start->delay_sigma = keeps_delay ? 0 : 0.02;
    if (keeps_delay) start->delay = initial.delay;
    found = TrackWithImu(frames(), run, true, warnings).value_or(found);
  }
  if (keeps_mount) found.mount_sigma.fill(INFINITY);
  if (keeps_delay) found.delay_sigma = INFINITY;
  const ImuParameters parameters(found, initial);
  for (const auto& [name, before, value, sigma, is_determined] :
       parameters.entries)
    calibration->parameters.push_back(
        {name, before, value, sigma, is_determined});
  // A default about a free axis would pass for stated, and then be held.
  if (parameters.has_mount() ||
      (!sensor.imu_mount.empty() && run.imu_start && !keeps_mount))
    sensor.imu_mount = parameters.mount();
  if (parameters.entries.back().is_determined)
    sensor.imu_delay = parameters.delay();
}

}  // namespace mpr::internal
