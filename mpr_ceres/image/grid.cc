#include "mpr_ceres/image/grid.h"

#include <algorithm>

#include "mpr_ceres/image/internal/cell.h"

namespace mpr {

using internal::kMaxLanes;
using internal::kNaN;

Grid::Grid(int width, int height, int channels, bool wraps) {
  Reset(width, height, channels, wraps);
  for (int c = 0; c < channels; ++c) {
    std::fill(row(c, 0), row(c, height), kNaN);
    FillBorder(c);
  }
}

void Grid::Reset(int width, int height, int channels, bool wraps) {
  width_ = width;
  height_ = height;
  wraps_ = wraps;
  // Kernels write whole lanes, which must not reach the next row's border.
  stride_ = (width + 2 * kMaxLanes - 1) / kMaxLanes * kMaxLanes;
  planes_.Reset(channels, Offset(height + kBorder) + kMaxLanes);
}

void Grid::FillBorder(int channel) {
  std::fill(row(channel, -kBorder) - kBorder, row(channel, 0), kNaN);
  std::fill(row(channel, height_) - kBorder, row(channel, height_ + kBorder),
            kNaN);
  for (int y = 0; y < height_; ++y) FillEnds(channel, y);
}

void Grid::FillEnds(int channel, int y) {
  float* pixels = row(channel, y);
  for (int i = 0; i < kBorder; ++i) {
    pixels[-1 - i] = wraps_ ? pixels[width_ - 1 - i] : kNaN;
    pixels[width_ + i] = wraps_ ? pixels[i] : kNaN;
  }
}

GridSample<double> Grid::Lookup(int channel, double u, double v,
                                ImageGradient gradient) const {
  const GridSample<double> sample =
      internal::Sample(internal::ScalarCell(*this, u, v), channel, gradient);
  if (std::isfinite(sample.value + sample.du + sample.dv)) return sample;
  return {kNaN, kNaN, kNaN};
}

}  // namespace mpr
