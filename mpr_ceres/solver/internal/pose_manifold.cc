#include "mpr_ceres/solver/internal/pose_manifold.h"

#include <ceres/autodiff_cost_function.h>
#include <ceres/autodiff_manifold.h>
#include <ceres/rotation.h>

namespace mpr::internal {
namespace {

struct Perturbation {
  template <typename T>
  bool Plus(const T* x, const T* delta, T* result) const {
    using std::cos;
    using std::sin;
    const T zero(0.0);
    const T about_x[4] = {cos(delta[3] / 2.0), sin(delta[3] / 2.0), zero, zero};
    const T about_y[4] = {cos(delta[4] / 2.0), zero, sin(delta[4] / 2.0), zero};
    const T about_z[4] = {cos(delta[5] / 2.0), zero, zero, sin(delta[5] / 2.0)};
    T about_xy[4];
    T turn[4];
    ceres::QuaternionProduct(about_x, about_y, about_xy);
    ceres::QuaternionProduct(about_xy, about_z, turn);
    ceres::QuaternionProduct(turn, x, result);
    ceres::UnitQuaternionRotatePoint(turn, x + 4, result + 4);
    for (int i = 0; i < 3; ++i) result[4 + i] += delta[i];
    return true;
  }

  template <typename T>
  bool Minus(const T* y, const T* x, T* delta) const {
    using std::atan2;
    using std::sqrt;
    const T inverse[4] = {x[0], -x[1], -x[2], -x[3]};
    T turn[4];
    T r[9];
    ceres::QuaternionProduct(y, inverse, turn);
    ceres::QuaternionToRotation(turn, r);
    ceres::UnitQuaternionRotatePoint(turn, x + 4, delta);
    for (int i = 0; i < 3; ++i) delta[i] = y[4 + i] - delta[i];
    // The tiny term keeps the derivative finite at a quarter turn about y.
    const T cos_y = sqrt(r[0] * r[0] + r[1] * r[1] + 1e-20);
    delta[3] = atan2(-r[5], r[8] + 1e-20);
    delta[4] = atan2(r[2], cos_y);
    delta[5] = atan2(-r[1], r[0] + 1e-20);
    return true;
  }
};

struct PriorResidual {
  template <typename T>
  bool operator()(const T* pose, T* residual) const {
    T centre[7];
    T delta[6];
    for (int i = 0; i < 7; ++i) centre[i] = T(mean[i]);
    Perturbation().Minus(pose, centre, delta);
    for (int r = 0; r < 6; ++r) {
      residual[r] = T(0.0);
      for (int c = 0; c < 6; ++c) residual[r] += root(r, c) * delta[c];
    }
    return true;
  }

  PoseParameters mean;
  Matrix6d root;
};

}  // namespace

PoseParameters ToParameters(const Pose& pose) {
  const Eigen::Quaterniond q(pose.linear());
  const Eigen::Vector3d t = pose.translation();
  return {q.w(), q.x(), q.y(), q.z(), t.x(), t.y(), t.z()};
}

Pose ToPose(const double* parameters) {
  const double* q = parameters;
  Pose pose(Eigen::Quaterniond(q[0], q[1], q[2], q[3]).normalized());
  pose.translation() = Eigen::Vector3d(parameters + 4);
  return pose;
}

ceres::Manifold* PoseManifold() {
  static auto* const manifold = new ceres::AutoDiffManifold<Perturbation, 7, 6>;
  return manifold;
}

std::unique_ptr<ceres::CostFunction> MakePriorBlock(const Pose& mean,
                                                    const Matrix6d& root) {
  return std::make_unique<ceres::AutoDiffCostFunction<PriorResidual, 6, 7>>(
      new PriorResidual{ToParameters(mean), root});
}

}  // namespace mpr::internal
