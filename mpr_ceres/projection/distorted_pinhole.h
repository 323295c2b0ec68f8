#ifndef MPR_CERES_PROJECTION_DISTORTED_PINHOLE_H_
#define MPR_CERES_PROJECTION_DISTORTED_PINHOLE_H_

#include <algorithm>
#include <array>
#include <vector>

#include "mpr_ceres/projection/pinhole.h"

namespace mpr {

// A pinhole camera with OpenCV's radial and tangential distortion.
class DistortedPinholeProjection {
 public:
  // `distortion` is k1 k2 p1 p2 k3 k4 k5 k6; those left off are zero.
  DistortedPinholeProjection(const PinholeProjection& pinhole,
                             const std::vector<double>& distortion)
      : pinhole_(pinhole), rational_(distortion.size() > 5) {
    std::copy_n(distortion.begin(), std::min(distortion.size(), d_.size()),
                d_.begin());
    // Beyond its first maximum the polynomial folds points back into view.
    const auto distorted = [this](double r) { return r * Radial(r * r); };
    double radius = 0;
    while (radius < 10 && distorted(radius + 0.01) > distorted(radius)) {
      radius += 0.01;
    }
    max_squared_radius_ = radius * radius;
  }

  template <typename T>
  Projected<T> operator()(const Vec3<T>& p) const {
    const T inverse_z = 1.0 / p.z;
    const T x = p.x * inverse_z;
    const T y = p.y * inverse_z;
    const T r2 = x * x + y * y;
    const T scale = Radial(r2) + 2 * d_[2] * y + 2 * d_[3] * x;
    return {pinhole_.fx * (x * scale + d_[3] * r2) + pinhole_.cx,
            pinhole_.fy * (y * scale + d_[2] * r2) + pinhole_.cy,
            Select(r2 < T(max_squared_radius_), p.z, T(0.0))};
  }

 private:
  template <typename T>
  T Radial(const T& r2) const {
    T rise = 1.0 + r2 * (d_[0] + r2 * (d_[1] + r2 * d_[4]));
    if (!rational_) return rise;
    return rise / (1.0 + r2 * (d_[5] + r2 * (d_[6] + r2 * d_[7])));
  }

  PinholeProjection pinhole_;
  bool rational_;
  std::array<double, 8> d_ = {};
  double max_squared_radius_;
};

}  // namespace mpr

#endif  // MPR_CERES_PROJECTION_DISTORTED_PINHOLE_H_
