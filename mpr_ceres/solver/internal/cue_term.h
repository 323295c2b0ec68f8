#ifndef MPR_CERES_SOLVER_INTERNAL_CUE_TERM_H_
#define MPR_CERES_SOLVER_INTERNAL_CUE_TERM_H_

#include <vector>

#include "mpr_ceres/cue/cue.h"
#include "mpr_ceres/cue/internal/cue_kernel.h"
#include "mpr_ceres/solver/choices.h"
#include "mpr_ceres/solver/internal/normal_equations.h"
#include "mpr_ceres/solver/summary.h"

namespace mpr::internal {

// A weighted residual whose square exceeds this is a gross outlier.
inline constexpr float kGrossSquared = 16;

// What the weights of a round depend on besides the residuals.
struct WeighingContext {
  Weighting weighting;
  NoiseModel noise;
  float typical_distance;
  // Radians by which the pose may still be off: 0 at the finest level, and in
  // proportion to the pixels above it.
  float slack;
  // Each point's distance from the sensor, and its Landing::Stretch.
  const float* distances;
  const Column* stretches;
  int count;
};

// One cue's share of the cost, with its weights for the current round.
class CueTerm {
 public:
  explicit CueTerm(const Cue& cue);

  // Starts a round, with storage for each block's rows.
  void Start(int blocks);
  ResidualRow* rows(int block) { return &rows_[block * size()]; }
  const ResidualRow* rows(int block) const { return &rows_[block * size()]; }

  // Sets the weights from the rows, which it then whitens.
  void Weigh(const WeighingContext& context);

  const Cue& cue() const { return cue_; }
  int size() const { return TraitsOf(cue_).size; }
  CueKind kind() const { return TraitsOf(cue_).kind; }
  bool is_geometric() const {
    return kind() == CueKind::kDistance || kind() == CueKind::kDirection;
  }
  const CueWeights& weights() const { return weights_; }
  const Loss& loss() const { return loss_; }
  const CueSummary& summary() const { return summary_; }
  // For a brightness cue, measured over predicted; otherwise 1.
  float gain() const { return statistics_.gain; }
  // Whether its values vary by more than noise could make them.
  bool has_pattern() const;
  // How much of their variation the pose explains: 1 for all, and 0 for no more
  // than chance.
  float explained() const;

  CueInputs inputs = {};
  // How much later than the distances its channel was measured.
  float delay = 0;

 private:
  struct Statistics {
    float sigma = 0;      // Of one component of a normalised residual.
    float spread = 0;     // The same, of the predicted values.
    float magnitude = 0;  // Their typical size.
    float gain = 1;
  };

  float MedianSquaredSlope(int count);
  void Normalise(const WeighingContext& context);
  void Measure(int count);
  float Sigma(const WeighingContext& context) const;
  void Apply(const WeighingContext& context, float sigma);

  Cue cue_;
  std::vector<int> ignored_;  // Components that have no information.
  AlignedVector<ResidualRow> rows_;
  Planes planes_;  // CueWeights::scale and held.
  CueWeights weights_;
  Loss loss_;
  Statistics statistics_;
  CueSummary summary_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SOLVER_INTERNAL_CUE_TERM_H_
