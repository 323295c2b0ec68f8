#ifndef MPR_CERES_IMAGE_GRID_H_
#define MPR_CERES_IMAGE_GRID_H_

#include <cstddef>

#include "mpr_ceres/simd/planes.h"

namespace mpr {

enum class ImageGradient {
  // The derivative of the bilinear interpolant, which the cost really has.
  kBilinear,
  // The paper's: central differences at the four pixels, interpolated.
  kCentral,
};

// An interpolated value and its derivatives along the columns and the rows.
template <typename T>
struct GridSample {
  T value;
  T du;
  T dv;
};

// An image with any number of float channels. NaN marks a value as invalid,
// and a lookup that touches one gives NaN.
class Grid {
 public:
  // The columns and rows around the image that may be read.
  static constexpr int kBorder = 2;

  Grid() = default;
  // If the grid `wraps`, its last column neighbours its first.
  Grid(int width, int height, int channels, bool wraps = false);

  // Reshapes the grid, keeping its storage. Pixels become unspecified.
  void Reset(int width, int height, int channels, bool wraps);
  // Sets the border to invalid, or to the far side if the grid wraps. Call it
  // after writing a channel and before looking it up.
  void FillBorder(int channel);
  // The same at the two ends of one row.
  void FillEnds(int channel, int y);

  // Interpolates at column u and row v; pixel centres are whole numbers.
  GridSample<double> Lookup(
      int channel, double u, double v,
      ImageGradient gradient = ImageGradient::kBilinear) const;

  int width() const { return width_; }
  int height() const { return height_; }
  int channels() const { return planes_.count(); }
  bool wraps() const { return wraps_; }
  // Floats from one row to the next.
  int stride() const { return stride_; }
  float* row(int channel, int y) { return planes_[channel] + Offset(y); }
  const float* row(int channel, int y) const {
    return planes_[channel] + Offset(y);
  }

 private:
  ptrdiff_t Offset(int y) const {
    return ptrdiff_t{y + kBorder} * stride_ + internal::kMaxLanes;
  }

  int width_ = 0;
  int height_ = 0;
  int stride_ = 0;
  bool wraps_ = false;
  internal::Planes planes_;
};

}  // namespace mpr

#endif  // MPR_CERES_IMAGE_GRID_H_
