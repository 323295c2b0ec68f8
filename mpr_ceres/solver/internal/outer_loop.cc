#include "mpr_ceres/solver/internal/outer_loop.h"

#include <ceres/iteration_callback.h>
#include <ceres/solver.h>
#include <glog/logging.h>

#include <algorithm>

#include "mpr_ceres/solver/internal/pose_manifold.h"

namespace mpr::internal {
namespace {

// Ends a round when little is left to gain. Ceres's own function tolerance
// would throw the last step away.
class StopWhenSlow final : public ceres::IterationCallback {
 public:
  explicit StopWhenSlow(double tolerance) : tolerance_(tolerance) {}

  ceres::CallbackReturnType operator()(
      const ceres::IterationSummary& step) override {
    if (step.iteration == 0) return ceres::SOLVER_CONTINUE;
    // A rejected step that promised much is tried again with more damping.
    const double gain = step.step_is_successful || step.relative_decrease == 0
                            ? step.cost_change
                            : step.cost_change / step.relative_decrease;
    constexpr int kStepsUntilStale = 4;  // For one set of weights.
    steps_ += step.step_is_successful ? 1 : 0;
    return gain < tolerance_ || steps_ == kStepsUntilStale
               ? ceres::SOLVER_TERMINATE_SUCCESSFULLY
               : ceres::SOLVER_CONTINUE;
  }

 private:
  double tolerance_;
  int steps_ = 0;
};

}  // namespace

OuterLoop::OuterLoop(const std::vector<Cue>& cues, Weighting weighting,
                     ImageGradient gradient, int max_rounds)
    : max_rounds_(max_rounds),
      objective_(cues, weighting, gradient),
      per_point_(MakePerPointEngine(&objective_)),
      packed_(MakePackedEngine(&objective_)) {}

std::unique_ptr<OuterLoop> OuterLoop::Twin() const {
  return std::make_unique<OuterLoop>(objective_.cues(),
                                     objective_.context().weighting,
                                     objective_.view().gradient, max_rounds_);
}

void OuterLoop::Descend(const Scene& scene, const Prior& prior, Engine engine,
                        int coarsest, int finest, double tolerance,
                        Estimate* estimate) {
  constexpr int kFewestInliers = 20;
  for (int level = coarsest; level >= finest; --level) {
    const double round_tolerance =
        level == 0 ? tolerance : std::max(tolerance, 2 * kSettledGain);
    const double step_tolerance =
        level == 0 ? std::min(tolerance, Tolerance::kFine) : 2e-2;
    estimate->settled = false;
    bool goes_on = true;
    for (int round = 0; round < max_rounds_ && goes_on; ++round) {
      const int inliers = Inspect(scene, level, estimate).inliers();
      if (inliers < kFewestInliers) break;
      const Round solved =
          Solve(prior, engine, step_tolerance * inliers, estimate);
      // The paper's rule. Both errors are under one set of weights, because new
      // weights bring any error back to about 1.
      const double gain = solved.decrease / inliers;
      estimate->settled = gain < std::max(round_tolerance, kSettledGain);
      goes_on = gain >= round_tolerance;
      estimate->levels[level].rounds += 1;
      estimate->levels[level].iterations += solved.iterations;
      VLOG(3) << "round " << round << ": " << inliers << " inliers, "
              << solved.iterations << " steps, cost fell by "
              << solved.decrease;
    }
    VLOG(2) << "level " << level << ": "
            << estimate->levels[level].visible_points << " points, "
            << (estimate->settled ? "settled" : "not settled");
  }
}

Objective& OuterLoop::Inspect(const Scene& scene, int level,
                              Estimate* estimate) {
  // After a jump in exposure, this round's weights would be of no use.
  constexpr float kJump = 0.05F;
  if (std::abs(Prepare(scene, level, estimate) - 1) > kJump) {
    Prepare(scene, level, estimate);
  }
  estimate->levels.resize(scene.frame.levels.size());
  LevelSummary& summary = estimate->levels[level];
  summary.width = objective_.view().grid->width();
  summary.height = objective_.view().grid->height();
  summary.visible_points = objective_.points().size;
  summary.cues.clear();
  for (const CueTerm& term : objective_.terms()) {
    summary.cues.push_back(term.summary());
  }
  return objective_;
}

float OuterLoop::Prepare(const Scene& scene, int level, Estimate* estimate) {
  objective_.Prepare(scene, level, estimate->T_sensor_model, estimate->gain,
                     estimate->velocity);
  if (objective_.context().weighting != Weighting::kAdaptive) return 1;
  float gain = 1;
  for (const CueTerm& term : objective_.terms()) {
    if (term.kind() == CueKind::kBrightness) gain = term.gain();
  }
  estimate->gain = std::clamp(estimate->gain * gain, 1e-3F, 1e3F);
  return gain;
}

OuterLoop::Round OuterLoop::Solve(const Prior& prior, Engine engine,
                                  double tolerance, Estimate* estimate) {
  Pose& T_sensor_model = estimate->T_sensor_model;
  PoseParameters motion = ToParameters(Pose::Identity());
  Vector6d velocity = estimate->velocity;
  const auto prior_block = MakePriorBlock(
      prior.T_sensor_model * T_sensor_model.inverse(), prior.root);
  ceres::Problem problem(BorrowingProblem());
  problem.AddParameterBlock(motion.data(), motion.size(), PoseManifold());
  problem.AddResidualBlock(prior_block.get(), nullptr, motion.data());
  if (prior.motion != nullptr) {
    prior.motion->AddTo(&problem, motion.data(), velocity.data(),
                        T_sensor_model, objective_.inliers());
  }
  const bool moves_points = prior.motion != nullptr && objective_.is_timed();
  (engine == Engine::kPacked ? packed_ : per_point_)
      ->AddTo(&problem, motion.data(),
              moves_points ? velocity.data() : nullptr);

  StopWhenSlow stop(tolerance);
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
  options.function_tolerance = 0;
  options.logging_type = ceres::SILENT;
  options.callbacks = {&stop};
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (!summary.IsSolutionUsable()) return {0, 0};
  T_sensor_model = ToPose(motion.data()) * T_sensor_model;
  estimate->velocity = velocity;
  return {summary.initial_cost - summary.final_cost,
          static_cast<int>(summary.iterations.size()) - 1};
}

}  // namespace mpr::internal
