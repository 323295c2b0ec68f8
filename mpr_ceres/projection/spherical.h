#ifndef MPR_CERES_PROJECTION_SPHERICAL_H_
#define MPR_CERES_PROJECTION_SPHERICAL_H_

#include "mpr_ceres/projection/projected.h"

namespace mpr {

// A LiDAR that spins about z and measures range. fx and fy are pixels a radian
// of azimuth and of elevation.
struct SphericalProjection {
  template <typename T>
  Projected<T> operator()(const Vec3<T>& p) const {
    return {fx * atan2(p.y, p.x) + cx,
            fy * atan2(p.z, sqrt(p.x * p.x + p.y * p.y)) + cy, Norm(p)};
  }

  double fx;
  double fy;
  double cx;
  double cy;
};

}  // namespace mpr

#endif  // MPR_CERES_PROJECTION_SPHERICAL_H_
