#ifndef MPR_CERES_PIPELINE_RUN_ODOMETRY_H_
#define MPR_CERES_PIPELINE_RUN_ODOMETRY_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/evaluation/trajectory.h"
#include "mpr_ceres/measurement/sensor_description.h"
#include "mpr_ceres/odometry/odometry.h"
#include "mpr_ceres/pipeline/frame_source.h"

namespace mpr {

struct RunOptions {
  OdometryOptions odometry;
  // What it leaves open is inferred from the first few clouds, and revised if
  // later ones contradict it. That includes how scans are swept.
  std::optional<SensorDescription> sensor;
  // In metres. They replace the sensor's own, whether given or inferred.
  std::optional<double> min_range;
  std::optional<double> max_range;
  // The sensor's poses by wheel odometry or an IMU. They are interpolated if
  // they and the frames have timestamps; otherwise there is one for each frame.
  Trajectory outside_poses;
  // In all: the others read ahead, and help to search. The poses do not depend
  // on it.
  int threads = 2;
  // An IMU's readings, and optionally what Odometry::StartImu() takes.
  std::vector<ImuReading> imu = {};
  std::optional<ImuEstimate> imu_start = {};
};

// One frame's outcome. The references last as long as the call that gets it.
struct TrackedFrame {
  size_t index;
  const std::string& name;
  std::optional<double> timestamp;  // The instant of the result's pose.
  const OdometryResult& result;
  // Null for a frame that was skipped, and then `error` says why.
  const Measurement* measurement;
  const std::string& error;
  const SensorDescription& sensor;
  // For people, each given once: what was guessed or revised at this frame, and
  // what seems to be wrong with the set-up.
  std::vector<std::string> notes = {};
  std::vector<std::string> warnings = {};
};

struct RunSummary {
  size_t frames = 0;
  size_t lost = 0;     // Frames whose pose cannot be trusted.
  size_t skipped = 0;  // Those of them that were unreadable or blank.
  size_t degenerate = 0;
  size_t keyframes = 0;
  size_t guided = 0;  // Frames that had an outside pose.
  // The wall time of everything but reading and decoding.
  double ms_per_frame = 0;
  double p99_ms_per_frame = 0;
  size_t inertial = 0;                  // Frames for which the IMU was in use.
  std::optional<ImuEstimate> imu = {};  // At the end, unless it was dropped.
};

// Tracks every frame and hands it to `on_frame`, in order and on this thread,
// until that returns false. A frame that is unreadable or unusable is skipped
// with a predicted pose. If that holds for all of them, or for the first 100,
// InputError is thrown with the cause and `on_frame` is never called. It is
// also thrown if the clouds prove to be in a world frame. Unless the sensor
// states its sweep, the first pose of a LiDAR waits for up to eight scans.
RunSummary RunOdometry(
    FrameSource frames, const RunOptions& options,
    const std::function<bool(const TrackedFrame&)>& on_frame);

namespace internal {

// Whatever poses the frames of a run. Its poses are of the clouds' own frame.
struct FrameTracker {
  // `measurement` is null for a frame that is skipped. `timestamp` is already
  // the instant of the pose. An InputError must leave the tracker unchanged.
  std::function<OdometryResult(const Measurement* measurement,
                               std::optional<double> timestamp,
                               const std::optional<Pose>& outside_pose)>
      track;
  // Optional. Without it the first guess at the sensor stays, with a warning
  // if it proves wrong.
  std::function<void(const SensorDescription&)> change_sensor = {};
  std::function<void(const ImuReading&)> add_imu = {};
  std::function<void(const ImuEstimate&)> start_imu = {};
};

// Joins an Odometry, or anything with the same functions, to a run. `convert`
// makes an OdometryResult of each of its results.
template <typename Tracker, typename Convert>
FrameTracker TrackerOf(const std::shared_ptr<Tracker>& tracker,
                       Convert convert) {
  return {
      [=](const Measurement* measurement, std::optional<double> timestamp,
          const std::optional<Pose>& outside_pose) {
        return convert(
            measurement != nullptr
                ? tracker->Track(*measurement, timestamp, outside_pose)
                : tracker->Skip(timestamp, outside_pose));
      },
      [=](const SensorDescription& revised) { tracker->ChangeSensor(revised); },
      [=](const ImuReading& reading) { tracker->AddImu(reading); },
      [=](const ImuEstimate& imu) { tracker->StartImu(imu); }};
}

template <typename Tracker>
FrameTracker TrackerOf(const std::shared_ptr<Tracker>& tracker) {
  return TrackerOf(tracker, std::identity());
}

// RunOdometry() with another tracker. `start` is called again, and the earlier
// tracker dropped, as long as no frame has proved usable.
RunSummary RunTracker(
    FrameSource frames, const RunOptions& options,
    const std::function<FrameTracker(const SensorDescription&)>& start,
    const std::function<bool(const TrackedFrame&)>& on_frame);

}  // namespace internal
}  // namespace mpr

#endif  // MPR_CERES_PIPELINE_RUN_ODOMETRY_H_
