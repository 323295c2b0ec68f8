#ifndef MPR_CERES_ODOMETRY_INTERNAL_LOCAL_MODEL_H_
#define MPR_CERES_ODOMETRY_INTERNAL_LOCAL_MODEL_H_

#include <memory>
#include <optional>
#include <variant>

#include "mpr_ceres/odometry/internal/motion_step.h"
#include "mpr_ceres/odometry/odometry.h"
#include "mpr_ceres/registration/internal/aligner.h"

namespace mpr::internal {

using MeasurementRef = std::variant<const DepthImage*, const PointCloud*>;

// A measurement, and how its samples are spread over the motion model's time.
struct Capture {
  // Until a velocity is known, a wobble holds all of the turn.
  Vector6d SweepMotion(const Vector6d& twist) const {
    Vector6d motion = sweep * twist;
    if (!velocity && !wobble.empty()) motion.tail<3>().setZero();
    return motion;
  }

  MeasurementRef data;
  // The one to expect. Until it is known a capture keeps its skew, as the model
  // has.
  std::optional<Vector6d> velocity = {};
  double sweep = 0;
  std::vector<Pose> wobble = {};  // As in FrameHints.
  // The velocity in the world before the first step that was measured.
  Eigen::Vector3d first_velocity = Eigen::Vector3d::Zero();
  ImageSkew skew = {};
};

// The last few keyframes, and the latest capture as it is compared with them.
class LocalModel {
 public:
  LocalModel(const Sensor& sensor, const OdometryOptions& options);
  virtual ~LocalModel() = default;

  // Takes a capture, which must last until the next. Returns the typical
  // distance in it, or 0 if it is blank.
  virtual float Take(const Capture& capture) = 0;
  // For a sensor that is expected here. It may tell the `guess` where to find
  // intensity.
  virtual Scene SceneAt(const Pose& T_world_sensor, Guess* guess) = 0;
  // Learns from a capture that was tracked, whose `fit` is in the world.
  // Returns whether the view has changed enough since the last keyframe.
  virtual bool Follow(const Alignment& alignment,
                      const RegistrationResult& fit) = 0;
  // Makes a keyframe of the capture. `aligner` is null unless it was tracked.
  virtual void Add(const MotionState& state, const Aligner* aligner) = 0;

  // The capture's points, without the skew of this velocity, if it has no image
  // of its own.
  virtual std::optional<ModelPart> Sample(const Vector6d& /*velocity*/) const {
    return std::nullopt;
  }
  // How many keyframes ago the model saw what a sensor sees from here, on
  // average: 1 if the last one alone did.
  virtual double AgeAt(const Pose& T_world_sensor) const = 0;
  // The capture as an image, without the skew of this velocity.
  const FrameData& Settled(const Vector6d& velocity);

  const std::vector<ModelPart>& keyframes() const { return keyframes_; }
  void Clear() { keyframes_.clear(); }
  const Sensor& sensor() const { return frame_.sensor; }
  const Pose& T_cloud_view() const { return frame_.T_cloud_view; }

 protected:
  // Builds the frame at an expected velocity.
  void Build(const Vector6d& velocity);
  // Throws InputError if a chosen cue reads a channel that is not there.
  void RequireChannels(const ChannelLayout& layout) const;

  OdometryOptions options_;
  Capture capture_;
  FrameHints hints_;
  FrameData frame_;
  bool is_built_ = false;
  std::vector<ModelPart> keyframes_;  // Oldest first.

 private:
  FrameScratch scratch_;
};

// The paper's direction: the keyframes' points are projected into the frame.
std::unique_ptr<LocalModel> MakePointModel(const Sensor& sensor,
                                           const OdometryOptions& options);
// The reverse: a sample of the scan is projected into an image of the
// keyframes.
std::unique_ptr<LocalModel> MakePanoramaModel(const Sensor& sensor,
                                              const OdometryOptions& options);

}  // namespace mpr::internal

#endif  // MPR_CERES_ODOMETRY_INTERNAL_LOCAL_MODEL_H_
