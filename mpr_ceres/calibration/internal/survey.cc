#include "mpr_ceres/calibration/internal/survey.h"

#include <algorithm>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <variant>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/cue/internal/cue_kernel.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {
namespace {

struct SurveyPlan {
  size_t most_clips;
  size_t keyframes;         // In all.
  size_t shortest_stretch;  // In frames.
  double spacing;           // Radians from keyframe to keyframe.
};
// Calibration shows in how unlike two views of one surface are, and panoramas
// overlap from much farther apart than a camera's images do.
constexpr SurveyPlan kCameraPlan = {6, 36, 30, 0.2};
constexpr SurveyPlan kLidarPlan = {3, 30, 80, 0.5};
constexpr size_t kMostKeyframesInAClip = 12;
// For a source that does not know its size.
constexpr size_t kUsualStretch = 150;

using FrameHandler = std::function<bool(const TrackedFrame&)>;

// RunOdometry() for a sensor that has no description. A pinhole of its size
// stands in for one, and reaches no tracker.
void TrackCustom(FrameSource frames, const Sensor& sensor, RunOptions options,
                 const FrameHandler& on_frame) {
  SensorDescription& stand_in = options.sensor.emplace();
  stand_in.width = sensor.traits().width;
  stand_in.height = sensor.traits().height;
  stand_in.fx = stand_in.fy = stand_in.width;
  stand_in.cx = stand_in.width / 2.0;
  stand_in.cy = stand_in.height / 2.0;
  stand_in.depth_scale = sensor.traits().depth_scale;
  const auto start = [&](const SensorDescription& /*stand_in*/) {
    FrameTracker tracker =
        TrackerOf(std::make_shared<Odometry>(sensor, options.odometry));
    tracker.change_sensor = nullptr;
    return tracker;
  };
  RunTracker(std::move(frames), options, start, on_frame);
}

// Outside poses that go by frame have to be cut to the stretch.
Trajectory OutsidePosesFor(const Trajectory& all, bool frames_have_times,
                           size_t begin, size_t end) {
  if (frames_have_times && !all.timestamps.empty()) return all;
  Trajectory part;
  for (size_t i = begin; i < std::min(end, all.poses.size()); ++i) {
    part.poses.push_back(all.poses[i]);
  }
  return part;
}

class Surveyor {
 public:
  Surveyor(FrameSource frames, const CalibrationOptions& options,
           const std::optional<Sensor>& custom)
      : frames_(std::move(frames)),
        options_(options),
        tracking_(options.tracking),
        is_custom_(custom.has_value()),
        plan_(custom || (tracking_.sensor && tracking_.sensor->is_camera())
                  ? kCameraPlan
                  : kLidarPlan),
        sensor_(custom),
        next_(frames_.next()) {}

  Survey Run() {
    if (!next_) Fail("there are no frames");
    const size_t size =
        frames_.size > 0 ? frames_.size : plan_.most_clips * kUsualStretch;
    const size_t clips =
        std::clamp<size_t>(size / plan_.shortest_stretch, 1, plan_.most_clips);
    const Trajectory& outside = options_.tracking.outside_poses;
    const bool has_times = next_->timestamp.has_value();
    if (!outside.poses.empty() && frames_.size > 0 &&
        outside.poses.size() != size &&
        (!has_times || outside.timestamps.empty())) {
      Fail("there are ", outside.poses.size(), " outside poses for ", size,
           " frames; without timestamps on both sides each frame needs one");
    }
    for (size_t c = 0; c < clips; ++c) {
      const size_t begin = size * c / clips;
      const size_t end = size * (c + 1) / clips;
      while (next_ && taken_ < begin) Take();
      if (!next_) break;
      tracking_.outside_poses = OutsidePosesFor(outside, has_times, begin, end);
      Record(end, std::min(plan_.keyframes / clips, kMostKeyframesInAClip));
    }
    if (survey_.counts.frames == 0) Fail(first_failure_);
    return std::move(survey_);
  }

 private:
  std::optional<PendingFrame> Take() {
    ++taken_;
    return std::exchange(next_, frames_.next());
  }

  void Record(size_t end, size_t keyframes) {
    const size_t begin = taken_;
    const std::vector<Cue>& cues = tracking_.odometry.registration.cues;
    ClipRecorder recorder(
        end - begin, keyframes, plan_.spacing,
        std::any_of(cues.begin(), cues.end(), [](const Cue& cue) {
          return TraitsOf(cue).channel == kColorChannel;
        }));
    FrameSource stretch = {
        0, [&] { return next_ && taken_ < end ? Take() : std::nullopt; }};
    bool started = false;
    const FrameHandler on_frame = [&](const TrackedFrame& frame) {
      started = true;
      Count(frame, begin);
      return recorder.Add(frame, *sensor_);
    };
    try {
      if (is_custom_) {
        TrackCustom(std::move(stretch), *sensor_, tracking_, on_frame);
      } else {
        RunOdometry(std::move(stretch), tracking_, on_frame);
        tracking_.sensor = survey_.sensor;
      }
    } catch (const InputError& error) {
      // A stretch without one usable frame does not spoil the others.
      if (started) throw;
      if (first_failure_.empty()) first_failure_ = error.what();
    }
    survey_.counts.keyframes += recorder.keyframes();
    if (recorder.keyframes() > 0) survey_.clips.push_back(recorder.Take());
  }

  void Count(const TrackedFrame& frame, size_t begin) {
    if (!sensor_) sensor_.emplace(frame.sensor);
    survey_.sensor = frame.sensor;
    if (frame.measurement != nullptr) CheckKind(*frame.measurement);
    ++survey_.counts.frames;
    survey_.counts.lost += frame.result.tracked() ? 0 : 1;
    if (!options_.on_frame) return;
    TrackedFrame shown = frame;
    shown.index += begin;
    shown.notes = Unsaid(frame.notes);
    shown.warnings = Unsaid(frame.warnings);
    options_.on_frame(shown);
  }

  // Each stretch would say the same again.
  std::vector<std::string> Unsaid(const std::vector<std::string>& sentences) {
    std::vector<std::string> unsaid;
    for (const std::string& sentence : sentences) {
      if (said_.insert(sentence).second) unsaid.push_back(sentence);
    }
    return unsaid;
  }

  void CheckKind(const Measurement& measurement) const {
    const bool is_image = std::holds_alternative<DepthImage>(measurement);
    const bool has_lens = is_custom_ || survey_.sensor.is_camera();
    if (has_lens && !is_image) {
      Fail(
          "a camera is calibrated from its depth images: these are clouds, "
          "whose points its parameters do not move");
    }
    if (!has_lens && is_image) {
      Fail(
          "a LiDAR is calibrated from its clouds: these are images, which its "
          "elevation correction does not move");
    }
  }

  FrameSource frames_;
  const CalibrationOptions& options_;
  RunOptions tracking_;
  bool is_custom_;
  SurveyPlan plan_;
  std::optional<Sensor> sensor_;
  std::optional<PendingFrame> next_;
  size_t taken_ = 0;  // The index of `next_`.
  std::string first_failure_;
  std::set<std::string> said_;
  Survey survey_;
};

}  // namespace

Survey SurveyRecording(FrameSource frames, const CalibrationOptions& options,
                       const std::optional<Sensor>& custom) {
  return Surveyor(std::move(frames), options, custom).Run();
}

}  // namespace mpr::internal
