#include "mpr_ceres/calibration/internal/clip.h"

#include <algorithm>
#include <opencv2/core.hpp>
#include <variant>

#include "mpr_ceres/sensor/frame.h"
#include "mpr_ceres/sensor/internal/frame_data.h"
#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {
namespace {

// An image may borrow its pixels from the caller, so a copy has to be deep.
Measurement CopyToKeep(const Measurement& measurement, bool keeps_color) {
  const auto* image = std::get_if<DepthImage>(&measurement);
  if (image == nullptr) return measurement;
  DepthImage copy = *image;
  copy.depth = image->depth.clone();
  for (auto& [name, channel] : copy.channels) channel = channel.clone();
  copy.color = cv::Mat();
  if (keeps_color || image->color.empty() || image->color.channels() != 3) {
    image->color.copyTo(copy.color);
  } else {
    cv::transform(image->color, copy.color,
                  cv::Matx13f(Luma(0, 0, 1), Luma(0, 1, 0), Luma(1, 0, 0)));
  }
  return copy;
}

}  // namespace

ClipRecorder::ClipRecorder(size_t frames, size_t keyframes, double spacing,
                           bool keeps_color)
    : capacity_(keyframes),
      longest_wait_(std::max<size_t>(frames / keyframes, 1)),
      spacing_(spacing),
      keeps_color_(keeps_color) {}

bool ClipRecorder::Add(const TrackedFrame& frame, const Sensor& sensor) {
  ++waited_;
  // Where the scene leaves the pose free, noise would pass for evidence.
  if (frame.measurement == nullptr ||
      frame.result.registration.status != Status::kConverged) {
    recent_.clear();
    return true;
  }
  recent_.push_back({CopyToKeep(*frame.measurement, keeps_color_),
                     frame.timestamp.value_or(0),
                     frame.result.registration.T_target_source,
                     frame.result.sweep_motion});
  if (recent_.size() < 3) return true;
  if (Wants(recent_[1])) KeepMiddle(sensor);
  recent_.pop_front();
  return keyframes_ < capacity_;
}

bool ClipRecorder::Wants(const Shot& shot) const {
  if (clip_.empty() || waited_ >= longest_wait_) return true;
  const Pose& last = clip_[clip_.back().keyframe].T_clip_sensor;
  return ApparentMotion(Log(last.inverse() * shot.T_clip_sensor), scene_size_) >
         spacing_;
}

void ClipRecorder::KeepMiddle(const Sensor& sensor) {
  const Shot& middle = recent_[1];
  const bool is_timed =
      std::holds_alternative<DepthImage>(middle.measurement) &&
      recent_[0].time < middle.time && middle.time < recent_[2].time;
  const int side = is_timed ? 1 : 0;
  const int keyframe = static_cast<int>(clip_.size()) + side;
  for (int i = 1 - side; i <= 1 + side; ++i) {
    clip_.push_back(recent_[i]);
    clip_.back().keyframe = keyframe;
  }
  scene_size_ = DataOf(Frame(sensor, middle.measurement)).typical_distance;
  ++keyframes_;
  waited_ = 0;
}

}  // namespace mpr::internal
