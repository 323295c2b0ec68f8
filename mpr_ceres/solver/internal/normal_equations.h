#ifndef MPR_CERES_SOLVER_INTERNAL_NORMAL_EQUATIONS_H_
#define MPR_CERES_SOLVER_INTERNAL_NORMAL_EQUATIONS_H_

#include <array>
#include <numeric>
#include <utility>
#include <vector>

#include "mpr_ceres/cue/internal/lane_residual.h"
#include "mpr_ceres/cue/internal/point_residual.h"
#include "mpr_ceres/geometry/pose.h"

namespace mpr::internal {

// The robust cost, and its gradient and Gauss-Newton matrix by the paper's
// perturbation.
struct NormalEquations {
  double cost = 0;
  Vector6d gradient = Vector6d::Zero();
  Matrix6d hessian = Matrix6d::Zero();
};

using Vector12d = Eigen::Matrix<double, 12, 1, Eigen::DontAlign>;
using Matrix12d = Eigen::Matrix<double, 12, 12, Eigen::DontAlign>;

// The same by that perturbation and then a velocity.
struct TimedEquations {
  double cost = 0;
  Vector12d gradient = Vector12d::Zero();
  Matrix12d hessian = Matrix12d::Zero();
};

// weight * rho(s) of a squared residual s, as Ceres defines each loss.
struct Loss {
  enum Shape { kCauchy, kHuber };

  // rho(s) and its derivative.
  template <typename L>
  std::array<L, 2> Evaluate(const L& s) const {
    if (shape == kCauchy) {
      const L sum = 1 + s * (1 / (width * width));
      return {width * width * LogOfPositive(sum), 1 / sum};
    }
    const L r = sqrt(s);
    return {Select(r > width, 2 * width * r - width * width, s),
            Min(width / r, 1)};
  }

  Shape shape = kCauchy;
  float width = 1;
  float weight = 1;
};

// Adds across lanes only at the end, since that is slow.
class LaneSum {
 public:
  template <typename L>
  void Add(const L& value) {
    (L::Load(lanes_) + value).Store(lanes_);
  }
  double Total() const {
    return std::accumulate(lanes_, lanes_ + kMaxLanes, 0.0);
  }

 private:
  alignas(64) float lanes_[kMaxLanes] = {};
};

// Sums normal equations lane by lane, and across lanes only when asked.
class Accumulator {
 public:
  // Adds one cue's rows for `count` points from `begin`. `stretch` is theirs
  // from LocatedBlock, and `times` may be null.
  void Add(const ResidualRow* rows, int size, const Column& stretch, int begin,
           int count, const CueWeights& weights, const Loss& loss,
           const Column* times = nullptr);
  // Adds rows with the given weight for each point; 0 skips a point.
  void AddWeighted(const Column& residual, const Column* jacobian,
                   const Column& weight, int count,
                   const Column* times = nullptr);
  // The sums so far, with each point's share times this power of its time.
  NormalEquations Take(int power = 0) const;

 private:
  // Which two of the six derivatives and the residual each sum multiplies.
  static constexpr std::pair<int, int> kTerms[27] = {
      {0, 0}, {0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 5}, {0, 6}, {1, 1}, {1, 2},
      {1, 3}, {1, 4}, {1, 5}, {1, 6}, {2, 2}, {2, 3}, {2, 4}, {2, 5}, {2, 6},
      {3, 3}, {3, 4}, {3, 5}, {3, 6}, {4, 4}, {4, 5}, {4, 6}, {5, 5}, {5, 6}};
  static constexpr int kCost = 27;

  alignas(64) float sums_[3][28][kMaxLanes] = {};
};

// Multiplies a cue's residuals and Jacobians by CueWeights::root.
void WhitenRows(const std::vector<float>& root, int size, int count,
                ResidualRow* rows);

}  // namespace mpr::internal

#endif  // MPR_CERES_SOLVER_INTERNAL_NORMAL_EQUATIONS_H_
