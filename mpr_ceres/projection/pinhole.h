#ifndef MPR_CERES_PROJECTION_PINHOLE_H_
#define MPR_CERES_PROJECTION_PINHOLE_H_

#include "mpr_ceres/projection/projected.h"

namespace mpr {

// A camera that looks along z and measures depth.
struct PinholeProjection {
  template <typename T>
  Projected<T> operator()(const Vec3<T>& p) const {
    return {fx * (p.x / p.z) + cx, fy * (p.y / p.z) + cy, p.z};
  }

  double fx;
  double fy;
  double cx;
  double cy;
};

}  // namespace mpr

#endif  // MPR_CERES_PROJECTION_PINHOLE_H_
