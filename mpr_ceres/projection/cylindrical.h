#ifndef MPR_CERES_PROJECTION_CYLINDRICAL_H_
#define MPR_CERES_PROJECTION_CYLINDRICAL_H_

#include "mpr_ceres/projection/projected.h"

namespace mpr {

// A panorama on a cylinder about z that measures range. fx is pixels a radian
// of azimuth, and fy pixels a unit of height on the unit cylinder.
struct CylindricalProjection {
  template <typename T>
  Projected<T> operator()(const Vec3<T>& p) const {
    return {fx * atan2(p.y, p.x) + cx,
            fy * p.z / sqrt(p.x * p.x + p.y * p.y) + cy, Norm(p)};
  }

  double fx;
  double fy;
  double cx;
  double cy;
};

}  // namespace mpr

#endif  // MPR_CERES_PROJECTION_CYLINDRICAL_H_
