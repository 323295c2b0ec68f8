#ifndef MPR_CERES_CUE_CUE_POINT_H_
#define MPR_CERES_CUE_CUE_POINT_H_

#include "mpr_ceres/geometry/vec3.h"

namespace mpr {

// What a cue's map functor is given: a surface point in the sensor's frame.
//
// A cue is any copyable struct with
//
//   static constexpr char kName[] = "...";
//   static constexpr int kSize = ...;  // How many values it compares.
//   template <typename T>
//   void operator()(const CuePoint<T>& point, T* mapped) const;
//
// The library maps the model's point and the point that the sensor measured
// along the same ray, and minimises the difference. A cue may also declare
//
//   static constexpr char kChannel[] = "...";  // The channel in `value`.
//   static constexpr int kChannelSize = ...;   // Its size, if not kSize.
//   static constexpr bool kChannelRotates = true;  // It holds a 3D vector.
//   static constexpr CueKind kKind = ...;
template <typename T>
struct CuePoint {
  Vec3<T> position;
  Vec3<T> normal;  // Faces the sensor. NaN if unknown, which skips the point.
  const T* value;
};

// Tells the library how to weigh a cue.
enum class CueKind {
  // Any quantity. It is weighed by its own residuals and spread.
  kGeneric,
  // Proportional to its channel, which changes with the exposure.
  kBrightness,
  // Metres along the ray. It is weighed as a distance to the surface, with the
  // sensor's noise model.
  kDistance,
  // A unit vector.
  kDirection,
};

}  // namespace mpr

#endif  // MPR_CERES_CUE_CUE_POINT_H_
