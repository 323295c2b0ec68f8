#include "mpr_ceres/pipeline/run_odometry.h"

#include <chrono>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/pipeline/internal/imu_feed.h"
#include "mpr_ceres/pipeline/internal/read_ahead.h"
#include "mpr_ceres/pipeline/internal/sweep_guess.h"
#include "mpr_ceres/pipeline/internal/world_frame_check.h"
#include "mpr_ceres/sensor/infer_sensor.h"
#include "mpr_ceres/sensor/internal/sensor_inference.h"
#include "mpr_ceres/sensor/internal/sweep_clock.h"
#include "mpr_ceres/sensor/sensor_guess.h"

namespace mpr {
namespace {

using internal::Fail;
using internal::FrameTracker;
using StartTracker = std::function<FrameTracker(const SensorDescription&)>;

constexpr size_t kMostLeadingFailures = 100;

struct Step {
  std::string name;
  std::optional<double> stamp;  // The frame's own.
  // For the tracker. The per-point times may give it where there is no stamp.
  std::optional<double> instant = {};
  std::optional<double> timestamp = {};
  std::optional<Pose> outside_pose = {};
  std::string error = {};
  OdometryResult result = {};
};

// Null if the frame could not be read, and then `error` says why.
const Measurement* MeasurementOf(const internal::ReadFrame& frame,
                                 std::string* error) {
  try {
    return &frame.measurement.get();
  } catch (const InputError& failure) {
    *error = failure.what();
    return nullptr;
  }
}

SensorDescription StatedSensor(const RunOptions& options) {
  SensorDescription sensor = options.sensor.value_or(internal::OpenSensor());
  if (options.min_range) sensor.min_range = options.min_range;
  if (options.max_range) sensor.max_range = options.max_range;
  return sensor;
}

// The run moves the stamps itself, as it has to sample outside poses there.
SensorDescription StampedAtMiddle(SensorDescription sensor) {
  sensor.stamp_at = StampAt::kMiddle;
  return sensor;
}

class Run {
 public:
  Run(const RunOptions& options, size_t size, internal::ReadAhead* reader,
      internal::ImuFeed* imu, const StartTracker& start,
      const std::function<bool(const TrackedFrame&)>& on_frame)
      : options_(options),
        size_(size),
        reader_(reader),
        imu_(imu),
        start_(start),
        on_frame_(on_frame),
        stated_(StatedSensor(options)),
        clock_(internal::TraitsOf(stated_), options.odometry.deskew) {}

  // Returns whether to go on.
  bool Take(const internal::ReadFrame& frame) {
    Step step = {frame.name, frame.timestamp};
    const Measurement* measurement = MeasurementOf(frame, &step.error);
    const auto* cloud = std::get_if<PointCloud>(measurement);
    Time(cloud, &step);
    const bool was_previewed = previewed_ > 0;
    previewed_ -= was_previewed;
    try {
      if (measurement != nullptr) {
        internal::At(step.name, [&] {
          if (tracker_ && !was_previewed && guess_->Revise(*measurement))
            Revise(" " + Describe(guess_->sensor()));
          Track(*measurement, &step);
        });
      }
    } catch (const InputError& error) {
      step.error = error.what();
      measurement = nullptr;
    }
    if (!tracker_) {
      held_.push_back(std::move(step));
      return held_.size() < kMostLeadingFailures;
    }
    if (measurement == nullptr) {
      imu_->Advance(*tracker_, step.timestamp);
      step.result = tracker_->track(nullptr, step.instant, step.outside_pose);
    } else if (cloud != nullptr && step.result.tracked()) {
      internal::At(step.name, [&] {
        world_frame_check_.Add(*cloud, sensor_, step.result.T_world_sensor);
      });
    }
    if (sweep_->Add(measurement, sensor_, step.result))
      Revise("'s sweep: " + sweep_->Note());
    for (Step& held : std::exchange(held_, {})) {
      if (!Report(&held, nullptr)) return false;
    }
    return Report(&step, step.error.empty() ? measurement : nullptr);
  }

  RunSummary Finish() const {
    if (tracker_) return summary_;
    if (held_.empty()) Fail("there are no frames");
    Fail(held_[0].error, " (none of the ",
         held_.size() == kMostLeadingFailures ? "first " : "", held_.size(),
         " frames can be used)");
  }

 private:
  void Time(const PointCloud* cloud, Step* step) {
    step->instant = clock_.Next(cloud, step->stamp);
    if (step->stamp) step->timestamp = step->instant;
    step->outside_pose = OutsidePose(step->timestamp);
  }

  std::optional<Pose> OutsidePose(std::optional<double> timestamp) const {
    const Trajectory& outside = options_.outside_poses;
    if (outside.poses.empty()) return std::nullopt;
    if (timestamp && !outside.timestamps.empty()) {
      return InterpolatePose(outside, *timestamp);
    }
    if (size_ != 0 && outside.poses.size() != size_) {
      Fail("there are ", outside.poses.size(), " outside poses for ", size_,
           " frames; without timestamps on both sides each frame needs one");
    }
    const size_t index = summary_.frames + held_.size();
    if (index >= outside.poses.size()) return std::nullopt;
    return outside.poses[index];
  }

  // Only a frame that proves usable settles the sensor.
  void Track(const Measurement& measurement, Step* step) {
    std::optional<FrameTracker> trial;
    if (!tracker_) trial = Start(measurement, step);
    const FrameTracker& tracker = trial ? *trial : *tracker_;
    imu_->Advance(tracker, step->timestamp);
    step->result =
        tracker.track(&measurement, step->instant, step->outside_pose);
    if (step->result.registration.status == Status::kUnusableFrame) {
      const auto* cloud = std::get_if<PointCloud>(&measurement);
      const auto misfit =
          cloud != nullptr ? CloudWarning(*cloud, sensor_) : std::nullopt;
      step->error = step->name + ": the frame is empty: " +
                    misfit.value_or(
                        "it has too few readings within the sensor's field of "
                        "view and range");
    } else if (trial) {
      tracker_ = std::move(trial);
      for (const std::string& guess : {sweep_->Note(), clock_.Guess()}) {
        if (!guess.empty()) notes_.push_back(guess);
      }
    }
  }

  FrameTracker Start(const Measurement& measurement, Step* step) {
    guess_.emplace(measurement, stated_);
    previewed_ = 0;
    // A recording often starts in mid-sweep.
    const bool is_cloud = std::holds_alternative<PointCloud>(measurement);
    for (const internal::ReadFrame& next : reader_->Peek(is_cloud ? 2 : 0)) {
      std::string ignored;
      if (const auto* data = MeasurementOf(next, &ignored))
        guess_->Revise(*data);
      ++previewed_;
    }
    sweep_.emplace(measurement, guess_->sensor(), options_.odometry.deskew);
    if (sweep_->is_open()) TrySweep(measurement, step->stamp);
    sensor_ = sweep_->Amend(guess_->sensor());
    if (sensor_.sweep == Sweep::kNone) {
      clock_ = {internal::TraitsOf(sensor_), false};
      Time(nullptr, step);
    }
    FrameTracker tracker = start_(StampedAtMiddle(sensor_));
    imu_->Begin(tracker);
    for (Step& held : held_) {
      held.result = tracker.track(nullptr, held.instant, held.outside_pose);
    }
    return tracker;
  }

  // A skewed first scan would turn the whole path, so the first look is taken
  // with a tracker of its own.
  void TrySweep(const Measurement& first, std::optional<double> stamp) {
    const SensorDescription& sensor = guess_->sensor();
    OdometryOptions quick;
    quick.registration.max_points /= 2;
    quick.registration.threads = options_.threads;
    Odometry odometry(sensor, quick);
    try {
      sweep_->Add(&first, sensor, odometry.Track(first, stamp));
      const auto preview = reader_->Preview();
      while (sweep_->is_looking()) {
        const std::optional<internal::ReadFrame> next = preview();
        if (!next) break;
        const Measurement& data = next->measurement.get();
        sweep_->Add(&data, sensor, odometry.Track(data, next->timestamp));
      }
    } catch (const InputError&) {
      // The frame reports it when its turn comes.
    }
    sweep_->Rewind();
  }

  // `finding` says what is new.
  void Revise(const std::string& finding) {
    const std::string frame = internal::Concat("frame ", summary_.frames);
    if (tracker_->change_sensor) {
      sensor_ = sweep_->Amend(guess_->sensor());
      tracker_->change_sensor(StampedAtMiddle(sensor_));
      notes_.push_back(frame + " revises the sensor" + finding);
    } else {
      warnings_.push_back(frame + " would be better served by the sensor" +
                          finding);
    }
  }

  bool Report(Step* step, const Measurement* measurement) {
    OdometryResult& result = step->result;
    result.timestamp = step->timestamp;
    summary_.lost += !result.tracked();
    summary_.skipped += measurement == nullptr;
    summary_.degenerate += result.registration.status == Status::kDegenerate;
    summary_.keyframes += result.is_keyframe;
    summary_.guided += step->outside_pose.has_value();
    summary_.inertial += result.imu.has_value();
    summary_.imu = result.imu;
    const std::string frame = internal::Concat("frame ", summary_.frames, ": ");
    for (const auto& found : {guess_->TakeWarnings(), imu_->TakeWarnings()})
      warnings_.insert(warnings_.end(), found.begin(), found.end());
    for (const std::string& note : result.notes) notes_.push_back(frame + note);
    for (const std::string& warning : result.warnings)
      warnings_.push_back(frame + warning);
    return on_frame_({summary_.frames++, step->name, step->timestamp, result,
                      measurement, step->error, sensor_,
                      std::exchange(notes_, {}), std::exchange(warnings_, {})});
  }

  const RunOptions& options_;
  size_t size_;
  internal::ReadAhead* reader_;
  internal::ImuFeed* imu_;
  const StartTracker& start_;
  const std::function<bool(const TrackedFrame&)>& on_frame_;
  SensorDescription stated_;
  internal::SweepClock clock_;
  std::optional<SensorGuess> guess_;
  std::optional<internal::SweepGuess> sweep_;
  int previewed_ = 0;  // Coming frames that the guess has already seen.
  SensorDescription sensor_;
  std::optional<FrameTracker> tracker_;
  std::vector<std::string> notes_;
  std::vector<std::string> warnings_;
  // Failures before the first usable frame. They are not reported until it has
  // come, so that a fault in every frame yields an error and no poses.
  std::vector<Step> held_;
  internal::WorldFrameCheck world_frame_check_;
  RunSummary summary_;
};

}  // namespace

RunSummary RunOdometry(
    FrameSource frames, const RunOptions& options,
    const std::function<bool(const TrackedFrame&)>& on_frame) {
  OdometryOptions odometry = options.odometry;
  odometry.registration.threads = options.threads;
  const auto start = [&](const SensorDescription& sensor) {
    return internal::TrackerOf(std::make_shared<Odometry>(sensor, odometry));
  };
  return internal::RunTracker(std::move(frames), options, start, on_frame);
}

RunSummary internal::RunTracker(
    FrameSource frames, const RunOptions& options, const StartTracker& start,
    const std::function<bool(const TrackedFrame&)>& on_frame) {
  options.odometry.Validate();
  options.outside_poses.Validate();
  if (options.threads < 1) {
    Fail("threads must be at least 1, not ", options.threads);
  }
  const size_t size = frames.size;
  ImuFeed imu(options, frames);
  internal::ReadAhead reader(std::move(frames), options.threads);
  Run run(options, size, &reader, &imu, start, on_frame);
  std::vector<float> times;
  for (bool more = true; more;) {
    std::optional<internal::ReadFrame> frame = reader.Next();
    if (!frame) break;
    const auto begun = std::chrono::steady_clock::now();
    more = run.Take(*frame);
    const std::chrono::duration<float, std::milli> time =
        std::chrono::steady_clock::now() - begun;
    times.push_back(time.count());
  }
  RunSummary summary = run.Finish();
  summary.ms_per_frame =
      std::accumulate(times.begin(), times.end(), imu.milliseconds()) /
      times.size();
  summary.p99_ms_per_frame = internal::Quantile(times, 0.99);
  return summary;
}

}  // namespace mpr
