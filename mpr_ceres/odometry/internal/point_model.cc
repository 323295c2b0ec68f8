#include <algorithm>
#include <utility>

#include "mpr_ceres/model/internal/draw.h"
#include "mpr_ceres/model/internal/frame_points.h"
#include "mpr_ceres/odometry/internal/local_model.h"

namespace mpr::internal {
namespace {

class PointModel final : public LocalModel {
 public:
  using LocalModel::LocalModel;

  float Take(const Capture& capture) override {
    capture_ = capture;
    Build(capture.velocity.value_or(Vector6d::Zero()));
    frame_.skew = capture.velocity ? capture.skew : ImageSkew();
    if (frame_.typical_distance == 0) return 0;
    RequireChannels(frame_.layout);
    return frame_.typical_distance;
  }

  Scene SceneAt(const Pose& /*T_world_sensor*/, Guess* /*guess*/) override {
    return {keyframes_, frame_};
  }

  bool Follow(const Alignment& alignment,
              const RegistrationResult& fit) override {
    if (const std::optional<Mover>& mover = alignment.mover) {
      trust_ = mover->trust;
      keyframes_ = KeepTrusted(std::move(keyframes_), frame_,
                               mover->T_sensor_mover, trust_);
    }
    for (ModelPart& part : keyframes_) part.gain *= alignment.estimate.gain;
    if (capacity_ == 0) return true;
    const ModelPart& last = keyframes_.back();
    const Pose motion = last.T_model_part.inverse() * fit.T_target_source;
    // In typical distances. A model that fits poorly is renewed sooner.
    const double spacing = fit.agreement < 0.55 ? 0.03 : 0.1;
    return motion.translation().norm() > spacing * frame_.typical_distance ||
           RotationAngle(motion) > Radians(8) || fit.overlap < 0.7;
  }

  double AgeAt(const Pose& T_world_sensor) const override {
    const Draw draw(keyframes_, frame_, T_world_sensor.inverse());
    double seen = 0;
    double ages = 0;
    for (const double share : draw.shares()) ages += seen += share;
    return ages / seen;
  }

  void Add(const MotionState& state, const Aligner* aligner) override {
    // Someone who fills much of a camera's view must stay out of the model.
    // What fits poorly in a LiDAR's is mostly foliage, which it cannot do
    // without.
    const bool is_wary =
        frame_.sensor.traits().is_camera &&
        options_.registration.weighting == Weighting::kAdaptive;
    trust_ =
        aligner != nullptr && is_wary ? aligner->Trust(trust_) : TrustMap();
    if (static_cast<int>(keyframes_.size()) >= std::max(capacity_, 1)) {
      keyframes_.erase(keyframes_.begin());
    }
    // Two keyframes are enough to make up the reserve.
    const int points = ReserveFor(options_.registration.max_points) /
                       (keyframes_.empty() ? 1 : 2);
    ModelPart& part = keyframes_.emplace_back(SelectPoints(
        Settled(state.velocity), DataOf(frame_.sensor), points, trust_));
    part.T_model_part = state.T_world_sensor;
    // Coming back to the same telling points in every frame lets their errors
    // add up, so draws from a keyframe are even.
    for (PointSet& set : part.levels) set.odds = {};
  }

 private:
  // A narrow view has to come back to old keyframes to shed its drift.
  int capacity_ = options_.keyframes.value_or(12);
  TrustMap trust_;  // In each part of the image, when that was last judged.
};

}  // namespace

std::unique_ptr<LocalModel> MakePointModel(const Sensor& sensor,
                                           const OdometryOptions& options) {
  return std::make_unique<PointModel>(sensor, options);
}

}  // namespace mpr::internal
