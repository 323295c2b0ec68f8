#ifndef MPR_CERES_PROJECTION_PROJECTED_H_
#define MPR_CERES_PROJECTION_PROJECTED_H_

#include "mpr_ceres/geometry/vec3.h"

namespace mpr {

// What a projection functor returns. A projection is any copyable struct with
//
//   template <typename T>
//   Projected<T> operator()(const Vec3<T>& point) const;
//
// for points in the sensor's frame. The library derives its Jacobian and its
// inverse. Pixel (0, 0) is the centre of the first pixel.
template <typename T>
struct Projected {
  T u;
  T v;
  // What the sensor measures of the point, such as its depth or range. It must
  // grow in proportion along a ray. Not positive, or NaN, means out of view.
  T distance;
};

}  // namespace mpr

#endif  // MPR_CERES_PROJECTION_PROJECTED_H_
