#ifndef MPR_CERES_CALIBRATION_INTERNAL_CLIP_H_
#define MPR_CERES_CALIBRATION_INTERNAL_CLIP_H_

#include <cstddef>
#include <deque>
#include <utility>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/pipeline/run_odometry.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr::internal {

// A frame that is kept for calibration.
struct Shot {
  Measurement measurement;
  double time = 0;
  // By odometry, halfway through the sweep or the readout. With a mount, these
  // are of the cloud's frame.
  Pose T_clip_sensor = Pose::Identity();
  Vector6d sweep_motion = Vector6d::Zero();
  // The index of its keyframe in the clip. The frames just before and after a
  // camera's keyframe are kept on either side of it, to give its velocity.
  int keyframe = 0;
};

// Keyframes from one stretch of a recording, whose poses share a frame.
using Clip = std::vector<Shot>;

// Picks a clip's keyframes as odometry goes by.
class ClipRecorder {
 public:
  // It takes a keyframe whenever the scene has moved by `spacing` radians, or
  // sooner if `frames` would not give enough. Without `keeps_color`, colour is
  // kept as grey.
  ClipRecorder(size_t frames, size_t keyframes, double spacing,
               bool keeps_color);

  // `sensor` measures the scene. Returns whether there is room for more.
  bool Add(const TrackedFrame& frame, const Sensor& sensor);

  size_t keyframes() const { return keyframes_; }
  Clip Take() { return std::move(clip_); }

 private:
  bool Wants(const Shot& shot) const;
  void KeepMiddle(const Sensor& sensor);

  size_t capacity_;
  size_t longest_wait_;
  double spacing_;
  bool keeps_color_;
  std::deque<Shot> recent_;  // The last three, if they converged in a row.
  Clip clip_;
  size_t keyframes_ = 0;
  size_t waited_ = 0;
  double scene_size_ = 1;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_CALIBRATION_INTERNAL_CLIP_H_
