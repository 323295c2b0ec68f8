#ifndef MPR_CERES_IMAGE_INTERNAL_CELL_H_
#define MPR_CERES_IMAGE_INTERNAL_CELL_H_

// Bilinear lookup, written once for one point and for lanes of points.

#include <array>
#include <cmath>

#include "mpr_ceres/image/grid.h"
#include "mpr_ceres/simd/lanes.h"

namespace mpr::internal {

// The four pixels around one position. Outside the image, fu is NaN.
struct ScalarCell {
  using Scalar = double;

  ScalarCell(const Grid& grid, double u, double v) : grid(grid) {
    if (grid.wraps()) u -= grid.width() * std::floor(u / grid.width());
    if (!(u >= 0 && u <= grid.width() && v >= 0 && v < grid.height())) return;
    const int x = std::min(static_cast<int>(u), grid.width() - 1);
    const int y = static_cast<int>(v);
    offset = y * grid.stride() + x;
    fu = u - x;
    fv = v - y;
  }
  // The pixel at (dx, dy) from the top left one, and its right neighbour.
  std::array<double, 2> Pair(int channel, int dx, int dy) const {
    const float* pixel = grid.row(channel, dy) + offset + dx;
    return {pixel[0], pixel[1]};
  }

  const Grid& grid;
  int offset = 0;
  double fu = kNaN;
  double fv = 0;
};

// The same for N positions.
template <int N>
struct LaneCell {
  using Scalar = Lanes<N>;

  // Writes N offsets to `storage`, which must outlive the cell.
  static LaneCell At(const Grid& grid, Scalar u, const Scalar& v,
                     int32_t* storage) {
    const float width = grid.width();
    if (grid.wraps()) u = u - width * floor(u * (1 / width));
    // The margin admits u = 0 and a wrapped u that was rounded to the width.
    const Mask<N> inside = u > -1e-3F && u < width + 1e-3F && !(v < 0) &&
                           v < static_cast<float>(grid.height());
    const Scalar x = floor(Keep(inside, Min(Max(u, 0), width - 1)));
    const Scalar y = floor(Keep(inside, v));
    StoreOffsets(y, grid.stride(), x, storage);
    return {grid, storage, Select(inside, u - x, kNaN), v - y};
  }
  std::array<Scalar, 2> Pair(int channel, int dx, int dy) const {
    return Scalar::GatherPairs(grid.row(channel, dy) + dx, offsets);
  }

  const Grid& grid;
  const int32_t* offsets;
  Scalar fu;
  Scalar fv;
};

template <typename Cell>
GridSample<typename Cell::Scalar> Sample(const Cell& cell, int channel,
                                         ImageGradient gradient) {
  using S = typename Cell::Scalar;
  const auto mix = [](const S& a, const S& b, const S& t) {
    return a + t * (b - a);
  };
  const auto along_row = [&](int dx, int dy) {
    const auto [left, right] = cell.Pair(channel, dx, dy);
    return mix(left, right, cell.fu);
  };
  const auto [a, b] = cell.Pair(channel, 0, 0);
  const auto [c, d] = cell.Pair(channel, 0, 1);
  const S top = mix(a, b, cell.fu);
  const S bottom = mix(c, d, cell.fu);
  const S value = mix(top, bottom, cell.fv);
  if (gradient == ImageGradient::kBilinear) {
    return {value, mix(b - a, d - c, cell.fv), bottom - top};
  }
  return {
      value,
      0.5F * mix(along_row(1, 0) - along_row(-1, 0),
                 along_row(1, 1) - along_row(-1, 1), cell.fv),
      0.5F * mix(bottom - along_row(0, -1), along_row(0, 2) - top, cell.fv)};
}

}  // namespace mpr::internal

#endif  // MPR_CERES_IMAGE_INTERNAL_CELL_H_
