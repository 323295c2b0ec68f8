#include "mpr_ceres/calibration/internal/sensor_problem.h"

#include <ceres/covariance.h>
#include <ceres/normal_prior.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace mpr::internal {
namespace {

void HoldNear(const ceres::Vector& mean, double deviation, double* block,
              ceres::Problem* problem) {
  problem->AddResidualBlock(
      new ceres::NormalPrior(
          ceres::Matrix::Identity(mean.size(), mean.size()) / deviation, mean),
      nullptr, block);
}

}  // namespace

SensorProblem::SensorProblem(const std::vector<ShotPair>& pairs,
                             SensorUnknowns start,
                             const std::vector<bool>& is_held,
                             const std::function<bool(const ShotPair&)>& uses)
    : unknowns_(std::move(start)), problem_(unknowns_.poses, is_held.size()) {
  ceres::Problem& problem = problem_.problem();
  const int size = static_cast<int>(is_held.size());
  double* offsets = problem_.extra();
  std::copy_n(unknowns_.offsets.begin(), size, offsets);
  HoldNear(ceres::Vector::Zero(size), kPriorDeviation, offsets, &problem);
  std::vector<int> held;
  for (int k = 0; k < size; ++k) {
    if (is_held[k]) held.push_back(k);
  }
  problem.SetManifold(offsets, &holder_.emplace(size, held));
  for (const ShotPair& pair : pairs) {
    if (!pair.link || (uses && !uses(pair))) continue;
    problem_.Add(pair.points, pair.image, pair.T_points_image, pair.link.get(),
                 nullptr, {offsets});
  }
  // Nothing else says where a clip is as a whole.
  for (size_t shot = 0; shot < unknowns_.poses.size(); ++shot) {
    double* pose = problem_.ParametersOf(static_cast<int>(shot));
    HoldNear(ceres::Vector::Map(pose, kPoseParameters), 1, pose, &problem);
  }
}

SensorUnknowns SensorProblem::Solve() {
  ceres::Solver::Options options;
  options.max_num_iterations = 1;  // The links are linear.
  options.function_tolerance = 0;
  // A parameter and the poses can nearly stand in for each other, and damping
  // would make their common direction crawl.
  options.initial_trust_region_radius = 1e8;
  SensorUnknowns solution = {problem_.Solve(options), {}};
  solution.offsets.assign(problem_.extra(),
                          problem_.extra() + unknowns_.offsets.size());
  return solution;
}

std::vector<double> SensorProblem::Variances() {
  const Eigen::Index size = static_cast<Eigen::Index>(unknowns_.offsets.size());
  const double* offsets = problem_.extra();
  ceres::Covariance::Options options;
  options.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;
  ceres::Covariance covariance(options);
  ceres::Matrix block = ceres::Matrix::Zero(size, size);
  if (covariance.Compute(std::vector{offsets}, &problem_.problem()))
    covariance.GetCovarianceBlock(offsets, offsets, block.data());
  std::vector<double> variances;
  for (const double variance : block.diagonal()) {
    const double of_prior = variance / (kPriorDeviation * kPriorDeviation);
    variances.push_back(
        of_prior > 0 && of_prior < 0.99 ? variance / (1 - of_prior) : INFINITY);
  }
  return variances;
}

double SensorProblem::Cost() {
  double cost = 0;
  problem_.problem().Evaluate({}, &cost, nullptr, nullptr, nullptr);
  return cost;
}

}  // namespace mpr::internal
