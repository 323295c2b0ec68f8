#ifndef MPR_CERES_JACOBIAN_ANALYTIC_H_
#define MPR_CERES_JACOBIAN_ANALYTIC_H_

#include <Eigen/Core>

#include "mpr_ceres/image/grid.h"
#include "mpr_ceres/projection/pinhole.h"
#include "mpr_ceres/projection/spherical.h"

// The Jacobians of the paper's appendix, derived by hand. The solver does not
// use them. Points and normals are in the sensor's frame, after the pose has
// been applied, and six columns are by the `delta` of Perturb(), at zero.
namespace mpr {

template <int Rows, int Columns>
using Jacobian =
    Eigen::Matrix<double, Rows, Columns, Eigen::DontAlign | Eigen::RowMajor>;

// J_tf: how the point moves.
Jacobian<3, 6> TransformJacobian(const Eigen::Vector3d& point);

// J_map: how each cue's predicted value changes.
Jacobian<1, 6> IntensityMapJacobian();
Jacobian<3, 6> ColorMapJacobian();
Jacobian<1, 6> DepthMapJacobian(const Eigen::Vector3d& point);
Jacobian<1, 6> RangeMapJacobian(const Eigen::Vector3d& point);
Jacobian<3, 6> NormalMapJacobian(const Eigen::Vector3d& normal);

// J_img: one channel by (u, v). NaN if it needs a pixel that is invalid or
// outside the image.
Jacobian<1, 2> ImageJacobian(const Grid& image, int channel, double u, double v,
                             ImageGradient gradient);

// J_proj: (u, v) by the point.
Jacobian<2, 3> ProjectionJacobian(const PinholeProjection& pinhole,
                                  const Eigen::Vector3d& point);
Jacobian<2, 3> ProjectionJacobian(const SphericalProjection& spherical,
                                  const Eigen::Vector3d& point);

// J_map - J_img J_proj J_tf: the Jacobian of one component of the residual
// map(point) - image(projection(point)).
Jacobian<1, 6> ResidualJacobian(const Jacobian<1, 6>& map,
                                const Jacobian<1, 2>& image,
                                const Jacobian<2, 3>& projection,
                                const Jacobian<3, 6>& transform);

}  // namespace mpr

#endif  // MPR_CERES_JACOBIAN_ANALYTIC_H_
