#ifndef MPR_CERES_SOLVER_CHOICES_H_
#define MPR_CERES_SOLVER_CHOICES_H_

namespace mpr {

// What Ceres is given. Both engines minimise the same cost.
enum class Engine {
  // One auto-differentiated block for each point and cue. The reference.
  kPerPoint,
  // The same residuals over SIMD lanes, reduced to one block. Far faster.
  kPacked,
};

enum class Weighting {
  // From the residuals and the sensor's noise model, with a Cauchy loss.
  kAdaptive,
  // The paper's: one information matrix for each cue, with a Huber loss.
  kFixed,
};

}  // namespace mpr

#endif  // MPR_CERES_SOLVER_CHOICES_H_
