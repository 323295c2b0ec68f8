#ifndef MPR_CERES_IMAGE_INTERNAL_CONTINUITY_H_
#define MPR_CERES_IMAGE_INTERNAL_CONTINUITY_H_

// When neighbouring pixels lie on one surface.

#include "mpr_ceres/image/internal/level.h"

namespace mpr::internal {

class Continuity {
 public:
  explicit Continuity(const NoiseModel& noise) : noise_(noise) {}

  // The largest step in inverse distance `w` that needs no further evidence,
  // between pixels `angle` apart: a steep surface, plus noise.
  template <typename L, typename Angle>
  L Tolerance(const L& w, const Angle& angle) const {
    return kSteepSlope * angle * w +
           kNoiseSigmas * (noise_.constant * w * w + noise_.quadratic);
  }

  // A larger step is a surface at a grazing angle, such as distant ground,
  // only if the step `before` or `after` it is much the same.
  template <typename L, typename Angle>
  auto Holds(const L& w, const Angle& angle, const L& before, const L& step,
             const L& after) const {
    const L size = abs(step);
    return size < Tolerance(w, angle) || (size < kGrazingSlope * angle * w &&
                                          (abs(step - before) < kSame * size ||
                                           abs(step - after) < kSame * size));
  }

 private:
  // Tangents of the angle of incidence.
  static constexpr float kSteepSlope = 4;
  static constexpr float kGrazingSlope = 40;
  static constexpr float kNoiseSigmas = 3;
  static constexpr float kSame = 0.4F;  // As a share of the step.

  NoiseModel noise_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_IMAGE_INTERNAL_CONTINUITY_H_
