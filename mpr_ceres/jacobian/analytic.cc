#include "mpr_ceres/jacobian/analytic.h"

#include <cmath>

#include "mpr_ceres/geometry/pose.h"

namespace mpr {

using Eigen::Vector3d;
using internal::Skew;

Jacobian<3, 6> TransformJacobian(const Vector3d& point) {
  Jacobian<3, 6> jacobian;
  jacobian << Eigen::Matrix3d::Identity(), -Skew(point);
  return jacobian;
}

Jacobian<1, 6> IntensityMapJacobian() { return Jacobian<1, 6>::Zero(); }

Jacobian<3, 6> ColorMapJacobian() { return Jacobian<3, 6>::Zero(); }

Jacobian<1, 6> DepthMapJacobian(const Vector3d& point) {
  return TransformJacobian(point).row(2);
}

Jacobian<1, 6> RangeMapJacobian(const Vector3d& point) {
  return point.normalized().transpose() * TransformJacobian(point);
}

Jacobian<3, 6> NormalMapJacobian(const Vector3d& normal) {
  Jacobian<3, 6> jacobian;
  jacobian << Eigen::Matrix3d::Zero(), -Skew(normal);
  return jacobian;
}

// This reads pixels, and not Grid::Lookup, which it is there to check.
Jacobian<1, 2> ImageJacobian(const Grid& image, int channel, double u, double v,
                             ImageGradient gradient) {
  const double left = std::floor(u);
  const double top = std::floor(v);
  const auto pixel = [&](int dx, int dy) -> double {
    double x = left + dx;
    const double y = top + dy;
    if (image.wraps()) x -= image.width() * std::floor(x / image.width());
    if (!(x >= 0 && x < image.width() && y >= 0 && y < image.height())) {
      return NAN;
    }
    return image.row(channel, static_cast<int>(y))[static_cast<int>(x)];
  };
  const double weight_u[2] = {1 - (u - left), u - left};
  const double weight_v[2] = {1 - (v - top), v - top};
  Jacobian<1, 2> jacobian = Jacobian<1, 2>::Zero();
  for (int y = 0; y < 2; ++y) {
    for (int x = 0; x < 2; ++x) {
      const Jacobian<1, 2> within_cell(pixel(1, y) - pixel(0, y),
                                       pixel(x, 1) - pixel(x, 0));
      const Jacobian<1, 2> central((pixel(x + 1, y) - pixel(x - 1, y)) / 2,
                                   (pixel(x, y + 1) - pixel(x, y - 1)) / 2);
      jacobian += weight_u[x] * weight_v[y] *
                  (gradient == ImageGradient::kCentral ? central : within_cell);
    }
  }
  return jacobian;
}

Jacobian<2, 3> ProjectionJacobian(const PinholeProjection& pinhole,
                                  const Vector3d& point) {
  Eigen::Matrix3d camera;
  camera << pinhole.fx, 0, pinhole.cx, 0, pinhole.fy, pinhole.cy, 0, 0, 1;
  const Vector3d q = camera * point;
  Jacobian<2, 3> division;
  division << q.z(), 0, -q.x(), 0, q.z(), -q.y();
  return division * camera / (q.z() * q.z());
}

Jacobian<2, 3> ProjectionJacobian(const SphericalProjection& spherical,
                                  const Vector3d& point) {
  const double a = point.head<2>().norm();
  const Jacobian<1, 3> azimuth(-point.y(), point.x(), 0);
  const Jacobian<1, 3> elevation(-point.x() * point.z() / a,
                                 -point.y() * point.z() / a, a);
  // The camera matrix scales the angles, so it multiplies from the left.
  Jacobian<2, 3> jacobian;
  jacobian << spherical.fx / (a * a) * azimuth,
      spherical.fy / point.squaredNorm() * elevation;
  return jacobian;
}

Jacobian<1, 6> ResidualJacobian(const Jacobian<1, 6>& map,
                                const Jacobian<1, 2>& image,
                                const Jacobian<2, 3>& projection,
                                const Jacobian<3, 6>& transform) {
  return map - image * projection * transform;
}

}  // namespace mpr
