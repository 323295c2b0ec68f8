#include "mpr_ceres/odometry/internal/local_model.h"

#include <utility>

#include "mpr_ceres/sensor/internal/align_color.h"
#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {

LocalModel::LocalModel(const Sensor& sensor, const OdometryOptions& options)
    : options_(options), frame_(sensor) {
  const std::vector<Cue>& cues = options.registration.cues;
  hints_.channels.emplace(cues.empty() ? 1 : 0, kIntensityChannel);
  for (const Cue& cue : cues) hints_.channels->push_back(TraitsOf(cue).channel);
}

void LocalModel::Build(const Vector6d& velocity) {
  hints_.sweep_motion = capture_.SweepMotion(velocity);
  hints_.sweep_wobble = capture_.wobble;
  std::visit(
      [&](const auto* data) { BuildFrame(*data, hints_, &scratch_, &frame_); },
      capture_.data);
  frame_.readout_motion.setZero();
  is_built_ = true;
}

void LocalModel::RequireChannels(const ChannelLayout& layout) const {
  for (const Cue& cue : options_.registration.cues) {
    ChannelFor(cue, layout, "frame");
  }
}

const FrameData& LocalModel::Settled(const Vector6d& velocity) {
  const auto shows = [&](const Vector6d& motion) {
    return ApparentMotion(motion, frame_.typical_distance) >
           0.5 * frame_.geometry(0).angle();
  };
  if (!is_built_ ||
      shows(capture_.SweepMotion(velocity) - hints_.sweep_motion)) {
    Build(velocity);
  }
  const Vector6d color_motion =
      std::exchange(capture_.skew.color_delay, 0) * velocity;
  if (shows(4 * color_motion)) {
    AlignColor(color_motion, &scratch_.second, &frame_);
  }
  if (shows(color_motion / 4)) BuildPyramid(&scratch_, &frame_);
  frame_.readout_motion = capture_.skew.readout_time * velocity;
  frame_.skew = {};
  return frame_;
}

}  // namespace mpr::internal
