#include "mpr_ceres/geometry/pose.h"

#include <cmath>

#include "mpr_ceres/base/error.h"

namespace mpr {
namespace {

using internal::Skew;

// Maps a twist's linear velocity to the translation that it produces.
Eigen::Matrix3d LeftJacobian(const Eigen::Vector3d& rotation) {
  const double angle = rotation.norm();
  const bool small = angle < 1e-4;
  const double a = small ? 0.5 : (1 - std::cos(angle)) / (angle * angle);
  const double b =
      small ? 1.0 / 6 : (angle - std::sin(angle)) / (angle * angle * angle);
  const Eigen::Matrix3d skew = Skew(rotation);
  return Eigen::Matrix3d::Identity() + a * skew + b * skew * skew;
}

}  // namespace

Pose Exp(const Vector6d& twist) {
  const Eigen::Vector3d rotation = twist.tail<3>();
  Pose pose = Pose::Identity();
  pose.linear() =
      Eigen::AngleAxisd(rotation.norm(), rotation.normalized()).matrix();
  pose.translation() = LeftJacobian(rotation) * twist.head<3>();
  return pose;
}

Vector6d Log(const Pose& pose) {
  const Eigen::AngleAxisd turn(pose.linear());
  const Eigen::Vector3d rotation = turn.angle() * turn.axis();
  Vector6d twist;
  twist << LeftJacobian(rotation).inverse() * pose.translation(), rotation;
  return twist;
}

Pose Perturb(const Pose& pose, const Vector6d& delta) {
  Pose step = Pose::Identity();
  step.linear() = (Eigen::AngleAxisd(delta[3], Eigen::Vector3d::UnitX()) *
                   Eigen::AngleAxisd(delta[4], Eigen::Vector3d::UnitY()) *
                   Eigen::AngleAxisd(delta[5], Eigen::Vector3d::UnitZ()))
                      .matrix();
  step.translation() = delta.head<3>();
  return step * pose;
}

Matrix6d Adjoint(const Pose& T_a_b) {
  const Eigen::Matrix3d rotation = T_a_b.linear();
  Matrix6d adjoint;
  adjoint << rotation, Skew(T_a_b.translation()) * rotation,
      Eigen::Matrix3d::Zero(), rotation;
  return adjoint;
}

double RotationAngle(const Pose& pose) {
  return Eigen::AngleAxisd(pose.linear()).angle();
}

Pose PoseFromMatrix(
    const Eigen::Matrix<double, 4, 4, Eigen::DontAlign>& matrix) {
  if (!matrix.allFinite()) internal::Fail("the pose is not finite");
  if ((matrix.row(3) - Eigen::RowVector4d::UnitW()).norm() > 1e-4) {
    internal::Fail("the pose's last row is not 0 0 0 1; is it transposed?");
  }
  const Eigen::Matrix3d identity = Eigen::Matrix3d::Identity();
  Eigen::Matrix3d rotation = matrix.topLeftCorner<3, 3>();
  if (!((rotation.transpose() * rotation - identity).norm() < 0.05) ||
      rotation.determinant() < 0) {
    internal::Fail("the pose is not rigid: it scales, shears or mirrors");
  }
  // Newton's iteration for the polar factor doubles the digits each time.
  for (int i = 0; i < 4; ++i) {
    rotation = rotation * (3 * identity - rotation.transpose() * rotation) / 2;
  }
  Pose pose = Pose::Identity();
  pose.linear() = rotation;
  pose.translation() = matrix.topRightCorner<3, 1>();
  return pose;
}

Eigen::Matrix3d internal::Skew(const Eigen::Vector3d& v) {
  Eigen::Matrix3d skew;
  skew << 0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0;
  return skew;
}

}  // namespace mpr
