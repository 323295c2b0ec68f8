#include "mpr_ceres/trust/internal/uncertainty.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/geometry/internal/eigenproblem.h"
#include "mpr_ceres/trust/internal/free_directions.h"

namespace mpr::internal {
namespace {

// How far the cost would fall if these points had a pose to themselves.
double Pull(const Matrix6d& hessian, const Vector6d& gradient) {
  return gradient.dot(hessian.ldlt().solve(gradient)) / 2;
}

// Noise averages out over many points, but errors of calibration and timing do
// not: they make large parts of the image ask for different poses. This is the
// cost that two halves would save by parting, as a mean over three ways to cut.
double Discord(const Objective& objective, const NormalEquations& all) {
  const int count = objective.points().size;
  const ConstVectors positions =
      VectorsOf(objective.points().planes, kPosition);
  const float* distances = objective.context().distances;
  // A half may leave free what the whole holds.
  const Matrix6d shared = 0.01 * all.hessian;
  std::vector<float> side(count + kMaxLanes);
  double discord = 0;
  const float* axes[2] = {positions.x, positions.y};
  for (int k = 0; k < 3; ++k) {
    // By bearing along x, along y, and into near and far.
    const auto key = [&](int i) {
      return k == 2 ? distances[i] : axes[k][i] / distances[i];
    };
    std::vector<float> sample;
    for (int i = 0; i < count; i += SampleStep(count, kBlockSize))
      sample.push_back(key(i));
    const float middle = Median(sample);
    for (int i = 0; i < count; ++i) side[i] = key(i) < middle ? 1 : 0;
    const NormalEquations half = objective.Initial(side.data());
    discord += Pull(half.hessian + shared, half.gradient) +
               Pull(all.hessian - half.hessian + shared,
                    all.gradient - half.gradient) -
               Pull(all.hessian + 2 * shared, all.gradient);
  }
  return discord / 3;
}

}  // namespace

Uncertainty MeasureUncertainty(Objective& objective,
                               const std::vector<Vector6d>& free) {
  // Neighbouring residuals share their errors, so the scatter of the gradient
  // is taken between whole patches: a cluster-robust sandwich estimate.
  constexpr int kMaxPatches = 40;
  const int blocks = objective.blocks();
  const int patches = std::min(blocks, kMaxPatches);
  NormalEquations all;
  Matrix6d scatter = Matrix6d::Zero();
  for (int p = 0; p < patches; ++p) {
    const NormalEquations patch =
        objective.Initial(p * blocks / patches, (p + 1) * blocks / patches);
    all.cost += patch.cost;
    all.gradient += patch.gradient;
    all.hessian += patch.hessian;
    scatter += patch.gradient * patch.gradient.transpose();
  }

  const Matrix6d metric = ImageMotionMetric(objective);
  const Eigenpairs axes = SolveEigenproblem(all.hessian, metric);
  Matrix6d inverse = Matrix6d::Zero();
  for (int k = free.size(); k < 6; ++k) {
    inverse += axes.vectors.col(k) * axes.vectors.col(k).transpose() /
               std::max(axes.values[k], 1e-9);
  }
  // A few patches can miss a direction, so part of the Gauss-Newton matrix
  // stands in for their scatter. The margin is set on rendered pairs.
  constexpr double kMargin = 2.2;
  const Matrix6d noise =
      inverse * (kMargin * scatter + all.hessian / 2) * inverse;
  // What warps the halves apart shifts the whole image too, and by more, since
  // only its uneven part shows. The factor is set on real pairs.
  constexpr double kUnseenShift = 28;
  // Noise alone saves a half for each of the six degrees of freedom, and seldom
  // twice that.
  constexpr double kByChance = 3;
  const double discord = Discord(objective, all);
  const double shift = kUnseenShift * std::max(discord - 2 * kByChance, 0.0) /
                       std::max(axes.values.mean(), 1e-9);
  const double distance = objective.context().typical_distance;
  const Matrix6d along = ProjectionOnto(free, distance);
  const Matrix6d covariance = noise +
                              shift * axes.vectors * axes.vectors.transpose() +
                              along * Ignorance(distance) * along.transpose();
  const int inliers = std::max(objective.inliers(), 1);
  return {(covariance + covariance.transpose()) / 2,
          Pull(all.hessian, all.gradient) / inliers,
          inliers / std::max(discord / kByChance, 1.0)};
}

Matrix6d Ignorance(double typical_distance) {
  Vector6d variances = Vector6d::Ones();
  variances.head<3>() *= typical_distance * typical_distance;
  return variances.asDiagonal();
}

Matrix6d ProjectionOnto(const std::vector<Vector6d>& directions,
                        double typical_distance) {
  const Matrix6d metric = Ignorance(typical_distance).inverse();
  Matrix6d projection = Matrix6d::Zero();
  for (const Vector6d& direction : directions) {
    const Vector6d fresh = direction - projection * direction;
    projection +=
        fresh * fresh.transpose() * metric / fresh.dot(metric * fresh);
  }
  return projection;
}

}  // namespace mpr::internal
