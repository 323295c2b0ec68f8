#ifndef MPR_CERES_SOLVER_INTERNAL_OBJECTIVE_H_
#define MPR_CERES_SOLVER_INTERNAL_OBJECTIVE_H_

#include <vector>

#include "mpr_ceres/model/internal/visible_points.h"
#include "mpr_ceres/sensor/internal/frame_data.h"
#include "mpr_ceres/solver/internal/cue_term.h"

namespace mpr::internal {

// A model, and the frame that it is projected into.
struct Scene {
  const std::vector<ModelPart>& model;
  const FrameData& frame;
  // Whether the points are a sample of the sensor's reading, and the image
  // shows the model: the reverse of the paper's direction.
  bool is_reversed = false;
};

// The cost that one round of the outer loop minimises, with visibility and
// weights held fixed. Its variable is the `motion` applied to the visible
// points, which starts as the identity. If samples have times of their own, the
// sensor's velocity is another.
class Objective {
 public:
  Objective(const std::vector<Cue>& cues, Weighting weighting,
            ImageGradient gradient);

  // Starts a round. `gain` multiplies the model's brightness.
  void Prepare(const Scene& scene, int level, const Pose& T_sensor_model,
               float gain, const Vector6d& velocity = Vector6d::Zero());

  // At the identity, from the rows that Prepare() kept: for all blocks of
  // points, or for those from `first` up to `last`.
  NormalEquations Initial() const { return Initial(0, blocks()); }
  NormalEquations Initial(int first, int last) const;
  // The same for the points whose entry in `chosen` is 1 and not 0.
  NormalEquations Initial(const float* chosen) const;
  NormalEquations Linearize(const Pose& motion);
  // The same two with the velocity, on which an untimed cost does not depend.
  TimedEquations InitialTimed() const;
  TimedEquations Linearize(const Pose& motion, const Vector6d& velocity);

  bool is_timed() const { return is_timed_; }
  // The velocity that the round began with, which the points have followed.
  const Vector6d& velocity() const { return velocity_; }
  const VisiblePoints& visible() const { return visible_; }

  // Locates one block after `motion`, and evaluates a term for the block that
  // was located last. Each result lasts until the next call.
  const LocatedBlock& LocateBlock(int block, const LanePose& motion);
  const ResidualRow* EvaluateTerm(const CueTerm& term, const LanePose& motion);
  // Puts NaN in that block's `stretch` where a map's point has met something
  // that the map lacks.
  void DropStrangers(Column* stretch) const;

  const PointSet& points() const { return visible_.points(); }
  int blocks() const { return (points().size + kBlockSize - 1) / kBlockSize; }
  const LevelView& view() const { return view_; }
  const WeighingContext& context() const { return context_; }
  const std::vector<Cue>& cues() const { return cues_; }
  const std::vector<CueTerm>& terms() const { return terms_; }
  int inliers() const;
  bool is_reversed() const { return is_reversed_; }
  bool is_of_map() const { return is_of_map_; }
  // At this level, whether visible or not.
  int model_points() const { return model_points_; }

 private:
  int BlockSize(int block) const {
    return std::min(kBlockSize, points().size - block * kBlockSize);
  }

  Column TimesOf(const CueTerm& term, int block) const;
  TimedEquations Combine(const Accumulator& sums) const;
  Accumulator SumKept(int first, int last, bool with_times) const;
  Accumulator Sum(const Pose& motion, const Vector6d* velocity);
  // Evaluates a term for the block that was located last. Returns that block,
  // or for a delayed term one of its own.
  const LocatedBlock& Evaluate(const CueTerm& term, const LanePose& motion,
                               const BlockSkew* skew, ResidualRow* rows);

  std::vector<Cue> cues_;
  std::vector<CueTerm> terms_;
  LevelView view_ = {};
  WeighingContext context_ = {};
  VisiblePoints visible_;
  Planes delayed_points_;  // Where they are when the colour is taken.
  Vector6d velocity_ = Vector6d::Zero();
  bool is_timed_ = false;
  bool is_reversed_ = false;
  bool is_of_map_ = false;
  int model_points_ = 0;
  Planes distances_;
  AlignedVector<Column> stretches_;
  LocatedBlock located_ = {};
  LocatedBlock delayed_ = {};
  std::vector<ResidualRow> rows_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SOLVER_INTERNAL_OBJECTIVE_H_
