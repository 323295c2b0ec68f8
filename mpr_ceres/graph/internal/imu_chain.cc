#include "mpr_ceres/graph/internal/imu_chain.h"

#include <ceres/autodiff_cost_function.h>

#include <algorithm>
#include <cmath>

#include "mpr_ceres/solver/internal/rigid.h"

namespace mpr::internal {
namespace {

struct InertialEdge {
  template <typename T>
  static Kinematics<T> Of(const T* T_node_world, const PoseParameters& mount,
                          const T* velocity) {
    const Rigid<T> pose =
        Rigid<T>::Of(T_node_world).Inverse() * Rigid<T>::Of(mount.data());
    return KinematicsOf(pose.values.data(), velocity);
  }

  template <typename T>
  bool operator()(const T* first, const T* first_velocity, const T* last,
                  const T* last_velocity, const T* bias, const T* gravity,
                  T* residuals) const {
    sum.Residuals(Of(first, first_mount, first_velocity),
                  Of(last, last_mount, last_velocity), bias, Triple<T>(gravity),
                  residuals);
    return true;
  }

  Preintegration sum;
  PoseParameters first_mount;
  PoseParameters last_mount;
};

struct BiasChange {
  template <typename T>
  bool operator()(const T* from, const T* to, T* residuals) const {
    for (int i = 0; i < 6; ++i)
      residuals[i] = (to[i] - from[i]) / (i < 3 ? gyro : accel);
    return true;
  }
  // From none at all.
  template <typename T>
  bool operator()(const T* to, T* residuals) const {
    const T none[6] = {};
    return (*this)(none, to, residuals);
  }

  double gyro;
  double accel;
};

}  // namespace

// Nine standard normal values are rarely longer than the loss's scale.
ImuChain::ImuChain(const ImuLog& log, const ImuEstimate& imu, bool are_known,
                   PoseProblem* problem)
    : log_(log),
      imu_(imu),
      are_known_(are_known),
      problem_(*problem),
      loss_(6) {}

void ImuChain::Add(int node, const Pose& T_node_sensor, double time,
                   bool linked) {
  ceres::Problem& problem = problem_.problem();
  Link* last = links_.empty() ? nullptr : &links_.back();
  Link& link = links_.emplace_back(
      Link{problem_.ParametersOf(node), T_node_sensor * imu_.T_sensor_imu, time,
           Eigen::Vector3d::Zero(), Vector6d::Zero()});
  double* bias = link.bias.data();
  if (are_known_) {
    bias = links_[0].bias.data();
  } else if (last == nullptr) {
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<BiasChange, 6, 6>(
                                 new BiasChange{kGyroBias, kAccelBias}),
                             nullptr, bias);
  } else {
    const double root = std::sqrt(std::max(time - last->time, 0.01));
    problem.AddResidualBlock(
        new ceres::AutoDiffCostFunction<BiasChange, 6, 6, 6>(
            new BiasChange{kGyroWander * root, kAccelWander * root}),
        nullptr, last->bias.data(), bias);
  }
  if (last == nullptr || !linked) return;
  std::optional<Preintegration> sum =
      Preintegrate(log_, imu_, last->time, time);
  if (!sum) return;
  const auto position = [](const Link& of) {
    return (ToPose(of.pose).inverse() * of.T_node_imu).translation().eval();
  };
  link.velocity = (position(link) - position(*last)) / sum->time();
  if (last->velocity.isZero(0)) last->velocity = link.velocity;
  problem.AddResidualBlock(
      new ceres::AutoDiffCostFunction<InertialEdge, 9, 7, 3, 7, 3, 6, 3>(
          new InertialEdge{*sum, ToParameters(last->T_node_imu),
                           ToParameters(link.T_node_imu)}),
      are_known_ ? nullptr : &loss_, last->pose, last->velocity.data(),
      link.pose, link.velocity.data(), bias, imu_.gravity.data());
  if (!are_known_) return;
  problem.SetParameterBlockConstant(bias);
  problem.SetParameterBlockConstant(imu_.gravity.data());
}

ImuEstimate ImuChain::EstimateAt(double time) const {
  ImuEstimate imu = imu_;
  if (links_.empty()) return imu;
  const auto next =
      std::partition_point(links_.begin() + 1, links_.end(),
                           [&](const Link& link) { return link.time <= time; });
  imu.gyro_bias += next[-1].bias.head<3>();
  imu.accel_bias += next[-1].bias.tail<3>();
  return imu;
}

}  // namespace mpr::internal
