#ifndef MPR_CERES_PROJECTION_EQUIDISTANT_H_
#define MPR_CERES_PROJECTION_EQUIDISTANT_H_

#include <array>

#include "mpr_ceres/projection/pinhole.h"

namespace mpr {

// A depth camera with OpenCV's fisheye lens, which ROS calls "equidistant".
struct EquidistantProjection {
  template <typename T>
  Projected<T> operator()(const Vec3<T>& p) const {
    // The tiny offset keeps the optical axis from dividing zero by zero.
    const T radius = sqrt(p.x * p.x + p.y * p.y + 1e-10 * p.z * p.z);
    const T angle = atan2(radius, p.z);
    const T a2 = angle * angle;
    const T scale = angle / radius *
                    (1.0 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3]))));
    return {pinhole.fx * scale * p.x + pinhole.cx,
            pinhole.fy * scale * p.y + pinhole.cy, p.z};
  }

  PinholeProjection pinhole;
  std::array<double, 4> k;
};

}  // namespace mpr

#endif  // MPR_CERES_PROJECTION_EQUIDISTANT_H_
