#ifndef MPR_CERES_GEOMETRY_POSE_H_
#define MPR_CERES_GEOMETRY_POSE_H_

#include <Eigen/Core>
#include <Eigen/Geometry>

#include "mpr_ceres/base/cxx_standard.h"

namespace mpr {

// These types are unaligned so that their layout does not depend on -march.
// They convert to and from Eigen's aligned ones implicitly.

// A rigid transform. T_a_b maps points in frame b into frame a.
using Pose = Eigen::Transform<double, 3, Eigen::Isometry, Eigen::DontAlign>;
// A small motion: tx, ty, tz in metres, then rx, ry, rz in radians.
using Vector6d = Eigen::Matrix<double, 6, 1, Eigen::DontAlign>;
using Matrix6d = Eigen::Matrix<double, 6, 6, Eigen::DontAlign>;

constexpr double Radians(double degrees) { return degrees * (M_PI / 180); }
constexpr double Degrees(double radians) { return radians * (180 / M_PI); }

// The exponential of SE(3): the pose reached by following `twist` for unit
// time. Log is its inverse.
Pose Exp(const Vector6d& twist);
Vector6d Log(const Pose& pose);

// The paper's perturbation: [Rx Ry Rz, t] * pose, for delta = (t, angles).
Pose Perturb(const Pose& pose, const Vector6d& delta);

// Carries a twist in frame b into frame a: T Exp(x) = Exp(Adjoint(T) x) T.
Matrix6d Adjoint(const Pose& T_a_b);

// The angle of the pose's rotation, in radians.
double RotationAngle(const Pose& pose);

// The rigid transform nearest to `matrix`, which may be slightly
// non-orthogonal, as rounded text is. Throws InputError if it is not finite,
// or is scaled, sheared or mirrored.
Pose PoseFromMatrix(
    const Eigen::Matrix<double, 4, 4, Eigen::DontAlign>& matrix);

namespace internal {

// The matrix of the cross product with `v`.
Eigen::Matrix3d Skew(const Eigen::Vector3d& v);

// About how many radians a twist moves the image of a scene of this size by.
inline double ApparentMotion(const Vector6d& twist, double typical_distance) {
  return twist.head<3>().norm() / typical_distance + twist.tail<3>().norm();
}
// The same for a pose, and for one sigma of a covariance.
inline double MotionOf(const Pose& pose, double typical_distance) {
  return pose.translation().norm() / typical_distance + RotationAngle(pose);
}
inline double SpreadOf(const Matrix6d& covariance, double typical_distance) {
  return ApparentMotion(covariance.diagonal().cwiseAbs().cwiseSqrt(),
                        typical_distance);
}

// Whether two poses of a frame are one minimum of its cost.
inline bool IsSameFit(const Pose& a, const Pose& b, double typical_distance) {
  return MotionOf(a.inverse() * b, typical_distance) < 0.1;
}

}  // namespace internal
}  // namespace mpr

#endif  // MPR_CERES_GEOMETRY_POSE_H_
