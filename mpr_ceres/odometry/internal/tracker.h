#ifndef MPR_CERES_ODOMETRY_INTERNAL_TRACKER_H_
#define MPR_CERES_ODOMETRY_INTERNAL_TRACKER_H_

#include <cstdint>
#include <memory>
#include <optional>

#include "mpr_ceres/odometry/internal/local_model.h"
#include "mpr_ceres/odometry/internal/motion_model.h"
#include "mpr_ceres/odometry/odometry.h"
#include "mpr_ceres/registration/internal/aligner.h"

namespace mpr::internal {

// How a usable frame's pose follows from the last keyframe's. The covariances
// are in its view's frame, and honest when summed over a path's keyframes.
struct Stride {
  Pose T_sensor_view = Pose::Identity();  // From the result's own pose.
  double scene_size = 1;
  // By the image where that holds the pose, and elsewhere by the motion.
  Matrix6d drift = Matrix6d::Zero();
  // Set if the motion did not speak for the fit: by the motion alone.
  std::optional<Matrix6d> leap = {};
  bool is_aided = false;  // By an IMU or outside poses.
};

// Odometry itself: predict, align, judge, update. Its poses are of the view.
class Tracker {
 public:
  Tracker(const Sensor& sensor, const OdometryOptions& options);

  OdometryResult Track(MeasurementRef measurement, const Moment& moment);
  OdometryResult Skip(const Moment& moment);
  // Starts a new model from the latest measurement, as `sensor` sees it.
  // Returns false, and changes nothing, if it sees too little.
  bool ChangeSensor(const Sensor& sensor, MeasurementRef measurement,
                    const Moment& moment);

  // The latest measurement's image, which is at its result's
  // registration.T_target_source. It is blank for a scan that the sensor's own
  // image misses. A scan must still exist at the first call.
  const FrameData& frame() const { return model_->Settled(state_.velocity); }
  // Or its points, if it is tracked without an image.
  std::optional<ModelPart> Sample() const {
    return model_->Sample(state_.velocity);
  }
  const Stride& stride() const { return stride_; }
  const Pose& T_cloud_view() const { return model_->T_cloud_view(); }
  const Sensor& sensor() const { return model_->sensor(); }

 private:
  using Belief = MotionModel::Belief;

  // A fit under one belief of the motion.
  struct Trial {
    const Fit& fit() const { return alignment.evidence.fit; }
    bool is_trusted() const { return IsTrusted(alignment.result.status); }
    bool Outdoes(const Trial& other) const;

    Scene scene;
    Belief belief;
    Alignment alignment;
    MotionState state;
    bool is_plausible;  // Whether that belief allows its motion.
    Eigen::Vector3d last_velocity;
  };

  Capture CaptureOf(MeasurementRef measurement, const Sensor& sensor,
                    const Moment& moment, const MotionModel& motion,
                    bool by_imu) const;
  void Expect(Belief belief);
  Trial AlignWithImu(const Moment& moment, Capture* capture);
  Trial Align();
  Trial Try(Belief belief, const Scene& scene, Guess guess);
  MotionStep StepFor(Belief belief, const Scene& scene, double share) const;
  OdometryResult Judge(const Trial& trial) const;
  void MeasureStride(const Trial& trial, const OdometryResult& result);
  void Update(Trial trial, OdometryResult* result);
  void Recover(const Trial& trial, OdometryResult* result);
  // Whether the prediction is so vague that a frame is judged as a pair is.
  bool is_blind() const;
  bool IsSound(const Trial& trial) const;
  bool IsAsPredicted(const Trial& trial) const;
  bool IsLikelier(const Trial& trial) const;
  bool DefiesOutside(const Trial& trial) const;
  void FollowAgreement(const Trial& trial);

  OdometryOptions options_;
  MotionModel motion_;
  std::unique_ptr<LocalModel> model_;
  Aligner aligner_;
  MotionState state_;  // At the latest frame: first predicted, then found.
  Belief belief_ = MotionModel::kUsual;  // That it was predicted under.
  double spread_ = 0;  // Of that prediction, as an ApparentMotion().
  Eigen::Vector3d first_velocity_ = Eigen::Vector3d::Zero();  // For Capture.
  double scene_size_ = 1;
  // These two follow the recent frames.
  std::optional<double> usual_agreement_;
  double independent_points_ = 100;
  double dissent_ = 0;  // How many of them have overruled the IMU.
  Stride stride_;
  int guessed_keyframes_ = 0;  // In a row, that the motion had to place.
  int64_t tracked_ = 0;
  int misses_ = 0;  // Frames in a row that were not tracked.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_ODOMETRY_INTERNAL_TRACKER_H_
