#include "mpr_ceres/slam/internal/inertial_path.h"

#include <algorithm>
#include <memory>
#include <optional>

#include "mpr_ceres/graph/internal/imu_chain.h"
#include "mpr_ceres/slam/internal/hindsight.h"

namespace mpr::internal {
namespace {

// Solves for the frames from `begin` to `end`, which stay near their poses. The
// first `held` of them stay exactly there.
std::vector<Pose> Smoothed(const std::vector<Footstep>& steps,
                           const ImuLog& log, const ImuEstimate& imu,
                           const SlamResult& result, int begin, int end,
                           int held) {
  std::vector<Pose> poses(result.trajectory.poses.begin() + begin,
                          result.trajectory.poses.begin() + end);
  const std::vector<double>& times = result.trajectory.timestamps;
  std::vector<std::unique_ptr<ceres::CostFunction>> priors;
  PoseProblem problem(poses);
  ImuChain chain(log, imu, true, &problem);
  for (int i = begin; i < end; ++i) {
    const int node = i - begin;
    const int before = std::max(i - 1, 0);
    chain.Add(node, Pose::Identity(), times[i],
              steps[before].imu_run == steps[i].imu_run);
    if (node < held) problem.Hold(node);
    // The error of a tracked pose lasts for a while, so frames that come more
    // often each say less.
    constexpr double kLasting = 2;  // In seconds.
    const double share =
        std::clamp((times[i] - times[before]) / kLasting, 1e-3, 1.0);
    const Vector6d weights =
        std::sqrt(share) * steps[i].sigmas.cwiseMax(1e-4).cwiseInverse();
    priors.push_back(
        MakePriorBlock(poses[node].inverse(), weights.asDiagonal()));
    problem.Add(node, priors.back().get());
  }
  ceres::Solver::Options options;
  options.initial_trust_region_radius = 1e12;
  options.max_num_iterations = 2;  // It is all but linear.
  std::vector<Pose> smoothed = problem.Solve(options);
  // Readings that pull a pose this far are at fault.
  constexpr double kMostSigmas = 30;
  for (int i = begin + held; i < end; ++i) {
    const Vector6d move = Log(poses[i - begin].inverse() * smoothed[i - begin]);
    if (!(move.cwiseQuotient(steps[i].sigmas.cwiseMax(1e-4)).norm() <
          kMostSigmas))
      return poses;
  }
  return smoothed;
}

}  // namespace

SlamResult InertialResult(const Trail& trail, const ImuLog& log,
                          AtlasData* atlas,
                          const std::function<void(PoseProblem*)>& add) {
  const std::vector<Footstep>& steps = trail.steps();
  ImuEstimate imu = *trail.imu();
  imu.gravity =
      CorrectionAt(*atlas, trail, steps.back().keyframe).linear() * imu.gravity;
  const std::vector<double> times =
      ResultOf(*atlas, trail).trajectory.timestamps;
  const std::vector<int> pieces = atlas->graph.Pieces();
  std::optional<ImuChain> chain;
  atlas->graph.Optimize(1, [&](PoseProblem* problem) {
    chain.emplace(log, imu, false, problem);
    const int first = trail.first();
    for (int node = first; node < atlas->graph.size() && !times.empty();
         ++node) {
      const Keyframe& keyframe = atlas->keyframes[node];
      // Other pieces are only predicted, and so is gravity in them.
      if (pieces[node] != pieces[first]) continue;
      chain->Add(node, keyframe.T_sensor_view.inverse(), times[keyframe.frame],
                 node > first && pieces[node - 1] == pieces[first] &&
                     steps[atlas->keyframes[node - 1].frame].imu_run ==
                         steps[keyframe.frame].imu_run);
    }
    add(problem);
  });
  SlamResult result = ResultOf(*atlas, trail);
  result.imu = chain->EstimateAt(INFINITY);
  // In windows, so that memory does not grow with time. Each goes on from two
  // frames of the last, and its own end is left to the next.
  constexpr int kWindow = 400;
  constexpr int kMargin = 100;
  const int count = times.size();
  for (int begin = 0, end = 0; end < count; begin += kWindow - kMargin - 2) {
    end = std::min(begin + kWindow, count);
    const std::vector<Pose> poses =
        Smoothed(steps, log, chain->EstimateAt(times[(begin + end) / 2]),
                 result, begin, end, begin == 0 ? 1 : 2);
    std::copy_n(poses.begin(), end < count ? kWindow - kMargin : end - begin,
                result.trajectory.poses.begin() + begin);
  }
  return result;
}

}  // namespace mpr::internal
