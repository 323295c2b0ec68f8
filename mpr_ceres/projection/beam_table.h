#ifndef MPR_CERES_PROJECTION_BEAM_TABLE_H_
#define MPR_CERES_PROJECTION_BEAM_TABLE_H_

#include <vector>

#include "mpr_ceres/projection/internal/linear_table.h"
#include "mpr_ceres/projection/spherical.h"

namespace mpr {

// A spherical projection with one row for each beam, however they are spaced.
// Row 0 is the highest beam.
class BeamTableProjection {
 public:
  // fx and cx as in SphericalProjection. `elevations` are in radians, in any
  // order. Throws InputError unless there are two or more, all different.
  BeamTableProjection(double fx, double cx, std::vector<double> elevations);

  template <typename T>
  Projected<T> operator()(const Vec3<T>& p) const {
    const Projected<T> even = even_(p);
    return {even.u, internal::Interpolate(rows_, even.v), even.distance};
  }

 private:
  // Projects to an index into `rows_`, which samples the row finely and evenly
  // in elevation, so that no search is needed.
  SphericalProjection even_;
  std::vector<float> rows_;
};

}  // namespace mpr

#endif  // MPR_CERES_PROJECTION_BEAM_TABLE_H_
