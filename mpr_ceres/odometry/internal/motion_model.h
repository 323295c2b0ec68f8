#ifndef MPR_CERES_ODOMETRY_INTERNAL_MOTION_MODEL_H_
#define MPR_CERES_ODOMETRY_INTERNAL_MOTION_MODEL_H_

#include <deque>
#include <optional>

#include "mpr_ceres/odometry/internal/motion_step.h"
#include "mpr_ceres/odometry/odometry.h"

namespace mpr::internal {

// When a frame was taken, and where something else says it was.
struct Moment {
  enum Verdict { kOpen, kProven, kRefuted };

  std::optional<double> timestamp;
  std::optional<Pose> outside_pose;
  // The IMU's readings, which need the timestamp, and how much sooner than that
  // the frame's pose is.
  const ImuLog* imu = nullptr;
  double lead = 0;
  // Starts to use them, if there are any yet. It may lack gravity.
  std::optional<ImuEstimate> imu_start = {};
  // What the path has shown of one that is in use.
  Verdict imu_verdict = kOpen;
};

// A velocity that changes at random. How fast, and how long it lasts, is learnt
// from the sensor's own recent past. Time is in seconds, or else in frames.
class MotionModel {
 public:
  // Ever weaker beliefs of the next step.
  enum Belief {
    kInertial,  // As an IMU has measured it.
    kUsual,
    kSudden,    // A jolt.
    kPossible,  // Anything that time allows, whatever outside poses say.
  };

  explicit MotionModel(const OdometryOptions& options)
      : outside_noise_(options.outside_noise),
        outside_noise_deg_(options.outside_noise_deg) {}

  // Moves the clock on to the next frame, in a scene of this size.
  void Tick(const Moment& moment, double scene_size);

  void DropImu();
  // The strongest belief that there is for this frame.
  Belief best() const { return imu_step_ ? kInertial : kUsual; }
  // WobbleOf() this frame, if there are readings for it.
  std::vector<Pose> Wobble(const Pose& T_world_sensor, const Vector6d& twist,
                           double duration) const;

  // From the last frame that was accepted to this one.
  MotionLaw Law(Belief belief) const;
  MotionState Predict(Belief belief) const;
  MotionState PredictMean(Belief belief) const;  // Without a covariance.
  bool has_outside_step() const { return now_.outside_pose && outside_pose_; }
  // The chi-square of the outside step, if this frame is there. It is 0 if
  // there is no such step.
  double OutsideSurprise(const Pose& T_world_sensor) const;
  const MotionState& last() const { return state_; }
  // The usual time between frames.
  double period() const;
  // Whether any step has been measured since the start, or a long pause.
  bool has_velocity() const { return has_velocity_; }

  // Takes this frame's state. It learns only from one that was `measured`.
  void Accept(const MotionState& state, bool measured, Belief belief = kUsual);
  // The frame has become a keyframe, and so is exact along these directions, in
  // which nothing else held it.
  void Anchor(const Matrix6d& projection);
  // From now on it follows a frame that is fixed to the sensor.
  void Remount(const Pose& T_old_new);

 private:
  // How far the time between two stamps is usually off.
  double jitter() const;
  void StartImu(ImuEstimate imu);
  void TickImu(double interval);
  void Learn(const MotionState& state);
  std::optional<Vector6d> OutsideStep() const;

  std::optional<double> outside_noise_;
  std::optional<double> outside_noise_deg_;
  Moment now_;
  std::deque<double> intervals_;
  double scene_size_ = 1;
  MotionState state_;
  std::optional<Pose> outside_pose_;  // At that state.
  double elapsed_ = 0;                // Since then.
  std::optional<double> time_;        // Of its pose.
  std::shared_ptr<const ImuStep> imu_step_;
  bool has_velocity_ = false;
  // The variance that each part of the velocity gains in unit time, and its
  // mean square.
  Vector6d agitation_ = Vector6d::Zero();
  Vector6d energy_ = Vector6d::Zero();
  double rate_ = 1;  // At which they are learnt.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_ODOMETRY_INTERNAL_MOTION_MODEL_H_
