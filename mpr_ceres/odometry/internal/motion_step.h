#ifndef MPR_CERES_ODOMETRY_INTERNAL_MOTION_STEP_H_
#define MPR_CERES_ODOMETRY_INTERNAL_MOTION_STEP_H_

#include <ceres/loss_function.h>

#include <memory>
#include <optional>

#include "mpr_ceres/inertial/internal/imu_step.h"
#include "mpr_ceres/solver/internal/outer_loop.h"

namespace mpr::internal {

struct MotionState {
  Pose T_world_sensor = Pose::Identity();
  // The twist for each unit of time, in the sensor's frame.
  Vector6d velocity = Vector6d::Zero();
  // Of x in truth = T_world_sensor * Exp(x), against the local model, then of
  // the velocity, and then of the ImuErrors if there is an IMU.
  Eigen::MatrixXd covariance = Matrix12d::Zero();
  std::optional<ImuEstimate> imu = {};
};

// What links one state to the next. The step is the twist between their poses.
struct MotionLaw {
  // The velocity keeps the share `memory` of itself, give or take `change`.
  Vector6d memory;
  Vector6d change;
  // The step is the new velocity over `time`, give or take `slip`.
  double time;
  Vector6d slip;
  // The step as something else has measured it, and one over its deviations.
  Vector6d outside_step = Vector6d::Zero();
  Vector6d outside_weight = Vector6d::Zero();
  // If it is set, it says how the velocity changes, and what step that makes.
  std::shared_ptr<const ImuStep> imu = {};
};

// The residuals that tie a frame's state to the last one, which Ceres solves
// for as well. Another source of motion is another residual on the two.
class MotionStep final : public MotionTerms {
 public:
  struct Outcome {
    MotionState state;
    double surprise;  // A chi-square of six degrees of freedom.
    // In the world, and in hindsight.
    Eigen::Vector3d last_velocity;
  };

  // Points share their errors, so all of an image's count as `image_points`.
  // `T_world_image` is set if the sensor's points move in an image of the
  // model.
  MotionStep(const MotionState& last, const MotionLaw& law,
             double image_points = 1,
             const std::optional<Pose>& T_world_image = {});
  ~MotionStep() override;

  void AddTo(ceres::Problem* problem, double* motion, double* velocity,
             const Pose& T_sensor_model, int inliers) override;

  // At a solution, given the Gauss-Newton matrix of an image with this many
  // inliers.
  Outcome At(const Estimate& estimate, const Matrix12d& hessian, int inliers);

  // Between a pose in the world and an Estimate::T_sensor_model.
  Pose ToEstimate(const Pose& T_world_sensor) const;
  Pose ToWorld(const Pose& T_sensor_model) const;

 private:
  struct Link;
  template <int kErrors>
  struct Residual;

  double image_points_;
  std::optional<Pose> T_world_image_;
  std::unique_ptr<Link> link_;
  std::unique_ptr<ceres::CostFunction> block_;
  std::optional<ceres::ScaledLoss> weight_;
  Eigen::VectorXd correction_;  // To the last state, in sigmas.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_ODOMETRY_INTERNAL_MOTION_STEP_H_
