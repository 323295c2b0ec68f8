#include "mpr_ceres/odometry/internal/motion_step.h"

#include <ceres/autodiff_cost_function.h>

#include <Eigen/Cholesky>
#include <algorithm>

#include "mpr_ceres/solver/internal/pose_manifold.h"
#include "mpr_ceres/solver/internal/rigid.h"

namespace mpr::internal {
struct MotionStep::Link {
  MotionLaw law;
  MotionState last;
  PoseParameters T_world_last;
  Eigen::MatrixXd root;  // Of the last state's covariance; lower triangular.
  // The pose in the last one's frame is before * motion * after if the round's
  // motion moves the sensor, and before / motion if it moves the model.
  bool moves_sensor;
  PoseParameters before = {};
  PoseParameters after = {};
};

// The last state has `kErrors` of them.
template <int kErrors>
struct MotionStep::Residual {
  static std::unique_ptr<ceres::CostFunction> Block(const Link& link) {
    return std::make_unique<
        ceres::AutoDiffCostFunction<Residual, kErrors + 18, kErrors, 7, 6>>(
        new Residual{link});
  }

  // Left to itself, the compiler calls a function for each product of Jets.
  template <typename T>
  [[gnu::flatten]] bool operator()(const T* correction, const T* motion,
                                   const T* velocity, T* residual) const {
    T error[kErrors] = {};
    for (int r = 0; r < kErrors; ++r) {
      for (int c = 0; c <= r; ++c) error[r] += link.root(r, c) * correction[c];
      *residual++ = correction[r];
    }
    const Rigid<T> moved = Rigid<T>::Of(motion);
    const Rigid<T> start = Rigid<T>::After(error);
    const Rigid<T> end =
        Rigid<T>::Of(link.before.data()) *
        (link.moves_sensor ? moved * Rigid<T>::Of(link.after.data())
                           : moved.Inverse());
    T step[6];
    (start.Inverse() * end).ToTwist(step);
    const MotionLaw& law = link.law;
    T last[6];
    for (int i = 0; i < 6; ++i) {
      last[i] = link.last.velocity[i] + error[6 + i];
      residual[i] = (velocity[i] - law.memory[i] * last[i]) / law.change[i];
      residual[6 + i] = (step[i] - law.time * velocity[i]) / law.slip[i];
      residual[12 + i] =
          (step[i] - law.outside_step[i]) * law.outside_weight[i];
    }
    if constexpr (kErrors > 12) {
      if (!law.imu) return true;
      const Rigid<T> origin = Rigid<T>::Of(link.T_world_last.data());
      law.imu->Residuals(KinematicsOf((origin * start).values.data(), last),
                         KinematicsOf((origin * end).values.data(), velocity),
                         velocity + 3, error + 12, residual);
    }
    return true;
  }

  const Link& link;
};

MotionStep::MotionStep(const MotionState& last, const MotionLaw& law,
                       double image_points,
                       const std::optional<Pose>& T_world_image)
    : image_points_(image_points),
      T_world_image_(T_world_image),
      correction_(Eigen::VectorXd::Zero(last.covariance.rows())) {
  // A pose that defines the model has no variance, nor has what was stated.
  Eigen::MatrixXd covariance = last.covariance;
  covariance.diagonal() = (1 + 1e-9) * covariance.diagonal().array() + 1e-18;
  link_ = std::make_unique<Link>(
      Link{law, last, ToParameters(last.T_world_sensor),
           covariance.llt().matrixL(), T_world_image.has_value()});
  block_ = last.imu ? Residual<12 + ImuErrors::kSize>::Block(*link_)
                    : Residual<12>::Block(*link_);
}

MotionStep::~MotionStep() = default;

Pose MotionStep::ToEstimate(const Pose& T_world_sensor) const {
  return T_world_image_ ? T_world_image_->inverse() * T_world_sensor
                        : T_world_sensor.inverse();
}

Pose MotionStep::ToWorld(const Pose& T_sensor_model) const {
  const Pose pose = T_world_image_ ? *T_world_image_ * T_sensor_model
                                   : T_sensor_model.inverse();
  return PoseFromMatrix(pose.matrix());  // Or rounding would add up.
}

void MotionStep::AddTo(ceres::Problem* problem, double* motion,
                       double* velocity, const Pose& T_sensor_model,
                       int inliers) {
  link_->before =
      ToParameters(link_->last.T_world_sensor.inverse() *
                   T_world_image_.value_or(T_sensor_model.inverse()));
  link_->after = ToParameters(T_sensor_model);
  weight_.emplace(nullptr, inliers / image_points_,
                  ceres::DO_NOT_TAKE_OWNERSHIP);
  problem->AddResidualBlock(block_.get(), &*weight_, correction_.data(), motion,
                            velocity);
}

MotionStep::Outcome MotionStep::At(const Estimate& estimate,
                                   const Matrix12d& hessian, int inliers) {
  const int errors = correction_.size();
  const int rows = block_->num_residuals();
  PoseParameters motion = ToParameters(Pose::Identity());
  Vector6d velocity = estimate.velocity;
  ceres::Problem problem(BorrowingProblem());
  problem.AddParameterBlock(correction_.data(), errors);
  problem.AddParameterBlock(motion.data(), motion.size(), PoseManifold());
  AddTo(&problem, motion.data(), velocity.data(), estimate.T_sensor_model, 1);
  std::vector<ceres::ResidualBlockId> blocks;
  problem.GetResidualBlocks(&blocks);
  using Rows = Eigen::Matrix<double, -1, -1, Eigen::RowMajor>;
  Rows by_last(rows, errors);
  Rows by_motion(rows, 6);
  Rows by_velocity(rows, 6);
  double* jacobians[] = {by_last.data(), by_motion.data(), by_velocity.data()};
  Eigen::VectorXd residuals(rows);
  problem.EvaluateResidualBlock(blocks[0], false, nullptr, residuals.data(),
                                jacobians);
  Eigen::MatrixXd jacobian(rows, errors + 12);
  jacobian << by_last, by_motion, by_velocity;
  Eigen::MatrixXd information = jacobian.transpose().lazyProduct(jacobian);

  // What a better last state would explain is no surprise.
  const Eigen::VectorXd pull = by_last.transpose().lazyProduct(residuals);
  const Eigen::MatrixXd of_last = information.topLeftCorner(errors, errors);
  const Eigen::VectorXd excess = of_last.llt().solve(pull);

  information.bottomRightCorner(12, 12) +=
      hessian * (image_points_ / std::max(inliers, 1));
  // What is known of the IMU carries over from the last state.
  const int carried = errors - 12;
  Eigen::MatrixXd to_state = Eigen::MatrixXd::Zero(errors, errors + 12);
  to_state.topRightCorner(12, 12).setIdentity();
  to_state.block<6, 6>(0, errors) =
      T_world_image_ ? Adjoint(estimate.T_sensor_model.inverse())
                     : Matrix6d(-Matrix6d::Identity());
  to_state.bottomLeftCorner(carried, errors) = link_->root.bottomRows(carried);
  const Eigen::MatrixXd half =
      information.llt().matrixL().solve(to_state.transpose());
  MotionState state = {ToWorld(estimate.T_sensor_model), velocity,
                       half.transpose().lazyProduct(half)};
  const MotionState& last = link_->last;
  const Eigen::VectorXd error = link_->root.lazyProduct(correction_ - excess);
  if (last.imu) {
    state.imu = ImuErrors::Apply(*last.imu, error.tail(carried),
                                 state.covariance.diagonal().tail(carried));
  }
  return {state, residuals.squaredNorm() - pull.dot(excess),
          last.T_world_sensor.linear() *
              (last.velocity.head<3>() + error.segment<3>(6))};
}

}  // namespace mpr::internal
