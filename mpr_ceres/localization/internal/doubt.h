#ifndef MPR_CERES_LOCALIZATION_INTERNAL_DOUBT_H_
#define MPR_CERES_LOCALIZATION_INTERNAL_DOUBT_H_

// A fit can be good, and still not say where in a map the sensor is.

#include <cmath>
#include <utility>

#include "mpr_ceres/registration/result.h"
#include "mpr_ceres/sensor/internal/frame_data.h"
#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {

inline bool Fits(const RegistrationResult& fit) {
  return fit.status == Status::kConverged || fit.status == Status::kDegenerate;
}

// The same fit, given that a quite different pose may be the right one.
inline RegistrationResult Doubted(RegistrationResult fit,
                                  const FrameData& frame) {
  if (!Fits(fit)) return fit;
  fit.status = Status::kPoorFit;
  fit.covariance = Ignorance(frame.typical_distance);
  fit.unconstrained.clear();
  return fit;
}

// Whether it leaves nothing free, or only a LiDAR's height, as walls without
// their ground do.
inline bool HoldsPlace(const RegistrationResult& fit, const FrameData& frame) {
  constexpr double kUpright = 0.9;
  return fit.status == Status::kConverged ||
         (fit.unconstrained.size() == 1 && !frame.sensor.traits().is_camera &&
          std::abs(
              (fit.T_target_source.linear() * fit.unconstrained[0].head<3>())
                  .z()) > kUpright);
}

// Along a free direction the pose is the guess, which only a lock vouches for.
inline RegistrationResult WithoutHistory(RegistrationResult fit,
                                         const FrameData& frame) {
  if (HoldsPlace(fit, frame)) return fit;
  return Doubted(std::move(fit), frame);
}

}  // namespace mpr::internal

#endif  // MPR_CERES_LOCALIZATION_INTERNAL_DOUBT_H_
