#ifndef MPR_CERES_SOLVER_INTERNAL_OUTER_LOOP_H_
#define MPR_CERES_SOLVER_INTERNAL_OUTER_LOOP_H_

#include <cmath>
#include <memory>
#include <vector>

#include "mpr_ceres/solver/internal/engine.h"
#include "mpr_ceres/solver/internal/objective.h"

namespace mpr::internal {

// A pose has settled when a round lowers the cost by less than this for each
// inlier. That cost is about 1 at a good fit.
inline constexpr double kSettledGain = 0.05;

// A solution in progress.
struct Estimate {
  Pose T_sensor_model = Pose::Identity();
  float gain = 1;
  // The twist that the sensor follows in unit time, in its own frame.
  Vector6d velocity = Vector6d::Zero();
  bool settled = false;  // Whether the last level stopped of its own accord.
  std::vector<LevelSummary> levels = {};
};

// Residuals on the pose and the velocity that do not come from the image.
class MotionTerms {
 public:
  virtual ~MotionTerms() = default;

  // Adds them, to a problem that owns nothing, for a round in which `motion` is
  // applied to `T_sensor_model` and the image has this many inliers.
  virtual void AddTo(ceres::Problem* problem, double* motion, double* velocity,
                     const Pose& T_sensor_model, int inliers) = 0;
};

// What is believed before the frame is looked at.
struct Prior {
  Pose T_sensor_model;
  Matrix6d root;  // Of its information, by the paper's perturbation.
  // Without these, the velocity is not solved for.
  MotionTerms* motion = nullptr;
};

// When a descent stops: at this gain in cost for each inlier.
struct Tolerance {
  // One round, which is enough to tell a hopeless start.
  static constexpr double kGlance = INFINITY;
  // Enough to tell one minimum from another.
  static constexpr double kRough = kSettledGain;
  // Far within the noise.
  static constexpr double kFine = 2e-3;
  // So near the minimum that the way there, and its rounding, do not show.
  static constexpr double kExact = 2e-6;
};

// Walks the pyramid. Each round recomputes visibility and weights, and hands
// the solve to Ceres.
class OuterLoop {
 public:
  OuterLoop(const std::vector<Cue>& cues, Weighting weighting,
            ImageGradient gradient, int max_rounds);
  OuterLoop(const OuterLoop&) = delete;
  OuterLoop& operator=(const OuterLoop&) = delete;

  // One with the same settings, for another thread.
  std::unique_ptr<OuterLoop> Twin() const;

  // Improves `estimate` at each level from `coarsest` to `finest`.
  void Descend(const Scene& scene, const Prior& prior, Engine engine,
               int coarsest, int finest, double tolerance, Estimate* estimate);

  // The objective at `estimate`, whose summary for that level it updates.
  Objective& Inspect(const Scene& scene, int level, Estimate* estimate);

  // As the last call left it.
  Objective& objective() { return objective_; }

 private:
  struct Round {
    double decrease;  // Of the cost.
    int iterations;
  };

  // Returns the factor by which it changed the estimate's gain.
  float Prepare(const Scene& scene, int level, Estimate* estimate);
  Round Solve(const Prior& prior, Engine engine, double tolerance,
              Estimate* estimate);

  int max_rounds_;
  Objective objective_;
  std::unique_ptr<EngineBlocks> per_point_;
  std::unique_ptr<EngineBlocks> packed_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SOLVER_INTERNAL_OUTER_LOOP_H_
