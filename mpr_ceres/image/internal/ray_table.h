#ifndef MPR_CERES_IMAGE_INTERNAL_RAY_TABLE_H_
#define MPR_CERES_IMAGE_INTERNAL_RAY_TABLE_H_

#include <vector>

#include "mpr_ceres/image/grid.h"
#include "mpr_ceres/simd/lane_vectors.h"

namespace mpr::internal {

// The rays of one row of pixels.
struct RayRow {
  template <typename L>
  Vec3<L> Load(int x) const {
    const Vec3<L> ray = columns.Load<L>(x);
    return {ray.x * factors.x, ray.y * factors.y, ray.z * factors.z};
  }
  Eigen::Vector3f operator[](int x) const {
    return {columns.x[x] * factors.x, columns.y[x] * factors.y,
            columns.z[x] * factors.z};
  }

  ConstVectors columns;
  Vec3<float> factors;
};

// For each pixel, and one more all round, its point at distance 1.
//
// For a pinhole or a spinning LiDAR, each coordinate is a factor of the row
// times one of the column. The table then keeps only those, which stay in the
// cache, where whole images of rays would push the measurements out.
class RayTable {
 public:
  RayTable() = default;
  // `rays` has three channels, filled to one pixel past each side.
  explicit RayTable(Grid rays);

  RayRow Row(int y) const {
    const int row = is_factored_ ? 0 : y;
    return {{columns_.row(0, row), columns_.row(1, row), columns_.row(2, row)},
            factors_[y + 1]};
  }

 private:
  bool is_factored_ = false;
  Grid columns_;
  std::vector<Vec3<float>> factors_;  // From row -1.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_IMAGE_INTERNAL_RAY_TABLE_H_
