#include "mpr_ceres/evaluation/internal/matching.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mpr_ceres/base/error.h"

namespace mpr::internal {
namespace {

// A ground truth whose lost poses were left out has its frames' numbers for
// times.
bool HasNumbersWithin(const Trajectory& trajectory, size_t count) {
  const std::vector<double>& times = trajectory.timestamps;
  return !times.empty() && times.size() < count &&
         std::ranges::all_of(
             times,
             [&](double time) {
               return time >= 0 && time < count && time == std::floor(time);
             });
}

Trajectory Numbered(Trajectory trajectory) {
  trajectory.timestamps.resize(trajectory.poses.size());
  std::iota(trajectory.timestamps.begin(), trajectory.timestamps.end(), 0.0);
  return trajectory;
}

}  // namespace

void MatchInOrder(Trajectory* truth, Trajectory* estimate) {
  if (truth->timestamps.empty() || estimate->timestamps.empty()) return;
  // Frame numbers make poor times, so the others are kept.
  const bool is_numbered = truth->timestamps == Numbered(*truth).timestamps &&
                           truth->poses.size() == estimate->poses.size();
  (is_numbered ? truth : estimate)->timestamps.clear();
}

MatchedPoses MatchPoses(const Trajectory& truth, const Trajectory& estimate) {
  truth.Validate();
  estimate.Validate();
  if (estimate.poses.empty()) Fail("the estimate has no poses");
  if (truth.poses.empty()) Fail("the ground truth has no poses");
  if (truth.timestamps.empty() || estimate.timestamps.empty()) {
    if (truth.poses.size() != estimate.poses.size()) {
      if (HasNumbersWithin(truth, estimate.poses.size())) {
        MatchedPoses matched = MatchPoses(truth, Numbered(estimate));
        matched.times.clear();
        return matched;
      }
      Fail("the estimate has ", estimate.poses.size(),
           " poses and the ground truth ", truth.poses.size(),
           "; to be matched in order, without timestamps in both, they must be "
           "equally many");
    }
    return {truth.poses, estimate.poses,
            truth.timestamps.empty() ? estimate.timestamps : truth.timestamps};
  }
  MatchedPoses matched;
  for (size_t i = 0; i < estimate.poses.size(); ++i) {
    const double time = estimate.timestamps[i];
    const size_t nearest = Nearest(truth.timestamps, time);
    if (!(std::abs(truth.timestamps[nearest] - time) < 0.02)) continue;
    matched.truth.push_back(truth.poses[nearest]);
    matched.estimate.push_back(estimate.poses[i]);
    matched.times.push_back(time);
  }
  if (matched.times.empty()) {
    Fail(
        "no estimated pose is within 0.02 s of a true one: the estimate "
        "starts ",
        estimate.timestamps[0] - truth.timestamps[0],
        " s after the ground truth",
        truth.poses.size() == estimate.poses.size()
            ? ". They are equally long, so match them in order if their "
              "clocks differ (--match order, or match=\"order\" in Python)"
            : "");
  }
  return matched;
}

Pose AlignPositions(const MatchedPoses& poses) {
  const auto centroid = [](const std::vector<Pose>& path) -> Eigen::Vector3d {
    Eigen::Vector3d sum = Eigen::Vector3d::Zero();
    for (const Pose& pose : path)
      sum += pose.translation() - path[0].translation();
    return path[0].translation() + sum / path.size();
  };
  const Eigen::Vector3d to = centroid(poses.truth);
  const Eigen::Vector3d from = centroid(poses.estimate);
  Eigen::Matrix3d covariance = Eigen::Matrix3d::Zero();
  for (size_t i = 0; i < poses.truth.size(); ++i) {
    covariance += (poses.truth[i].translation() - to) *
                  (poses.estimate[i].translation() - from).transpose();
  }
  if (!covariance.allFinite())
    Fail("the trajectories are too large to compare");
  const Eigen::JacobiSVD<Eigen::Matrix3d> svd(
      covariance, Eigen::ComputeFullU | Eigen::ComputeFullV);
  Eigen::Matrix3d u = svd.matrixU();
  if (u.determinant() * svd.matrixV().determinant() < 0) u.col(2) *= -1;
  Pose alignment = Pose::Identity();
  alignment.linear() = u * svd.matrixV().transpose();
  alignment.translation() = to - alignment.linear() * from;
  return alignment;
}

size_t Nearest(const std::vector<double>& sorted, double wanted) {
  const size_t after =
      std::lower_bound(sorted.begin(), sorted.end() - 1, wanted) -
      sorted.begin();
  return after > 0 && wanted - sorted[after - 1] <= sorted[after] - wanted
             ? after - 1
             : after;
}

}  // namespace mpr::internal
