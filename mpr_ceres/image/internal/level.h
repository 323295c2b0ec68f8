#ifndef MPR_CERES_IMAGE_INTERNAL_LEVEL_H_
#define MPR_CERES_IMAGE_INTERNAL_LEVEL_H_

#include <algorithm>
#include <string>
#include <type_traits>
#include <vector>

#include "mpr_ceres/image/grid.h"
#include "mpr_ceres/image/internal/cell.h"
#include "mpr_ceres/image/internal/ray_table.h"
#include "mpr_ceres/simd/dispatch.h"
#include "mpr_ceres/simd/lane_vectors.h"

namespace mpr::internal {

// The channels of a frame's grid at each level.
enum GridChannel {
  // One over the measured distance. Unlike the distance it is linear over a
  // plane, so interpolating and averaging it add no bias.
  kInverseDistance = 0,
  // Zero where the cell with this top left pixel lies on one surface, and NaN
  // where it holds a hole or a depth edge.
  kCellMask = 1,
  kGridNormal = 2,
  kGridValues = 5,  // The first of the named channels.
};

// A named run of channels, counted from the first named one.
struct NamedChannel {
  std::string name;
  int first;
  int size;
};

class ChannelLayout {
 public:
  void Add(const std::string& name, int size) {
    channels_.push_back({name, size_, size});
    size_ += size;
  }
  const NamedChannel* Find(const std::string& name) const {
    for (const NamedChannel& channel : channels_) {
      if (channel.name == name) return &channel;
    }
    return nullptr;
  }
  const std::vector<NamedChannel>& channels() const { return channels_; }
  int size() const { return size_; }

 private:
  std::vector<NamedChannel> channels_;
  int size_ = 0;
};

// The standard deviation of a reading, in metres.
struct NoiseModel {
  template <typename T>
  T At(const T& distance) const {
    return constant + quadratic * distance * distance;
  }
  float constant;
  float quadratic;
};

// What the pixels of one pyramid level look at. It depends on the sensor alone.
struct LevelGeometry {
  // From the sensor's pixel coordinates to this level's. Scaling is about the
  // image's corner, which is half a pixel from the first centre.
  template <typename T>
  T U(const T& u) const {
    return u * scale_u + (0.5 * scale_u - 0.5);
  }
  template <typename T>
  T V(const T& v) const {
    return v * scale_v + (0.5 * scale_v - 0.5);
  }
  RayRow Rays(int y) const { return rays.Row(y); }
  // The size of a pixel in radians.
  float angle() const { return std::sqrt(angle_u * angle_v); }

  int width = 0;
  int height = 0;
  bool wraps = false;
  double scale_u = 1;
  double scale_v = 1;
  RayTable rays;
  // Radians between neighbouring columns, and typically between rows.
  float angle_u = 0;
  float angle_v = 0;
  std::vector<float> row_angles;  // From each row to the next.
};

// The pixel of a level that is nearest to the sensor's (u, v), or pixel (0, 0)
// if that is outside the image.
template <typename L>
struct NearestPixel {
  NearestPixel(const LevelGeometry& level, const L& sensor_u,
               const L& sensor_v) {
    const float width = level.width;
    const L u = level.U(sensor_u);
    const L v = level.V(sensor_v);
    x = floor(u + 0.5F);
    y = floor(v + 0.5F);
    offset_u = u - x;
    offset_v = v - y;
    if (level.wraps) x = x - width * floor((x + 0.5F) * (1 / width));
    inside = x > -1 && x < width && y > -1 && y < level.height &&
             abs(u) + abs(v) < 1e8F;
    x = Keep(inside, x);
    y = Keep(inside, y);
  }

  L x;
  L y;
  L offset_u;  // From the pixel's centre.
  L offset_v;
  Mask<L::kCount> inside;
};

// Three channels of one row of a grid.
template <typename GridType>
auto VectorsOf(GridType& grid, int channel, int y) {
  using Float = std::remove_pointer_t<decltype(grid.row(0, 0))>;
  return VectorArrays<Float>{grid.row(channel, y), grid.row(channel + 1, y),
                             grid.row(channel + 2, y)};
}

// Zero if a lookup in `cell` stays on one surface, and otherwise NaN.
template <typename Cell>
typename Cell::Scalar CellMask(const Cell& cell, ImageGradient gradient) {
  const auto at = [&](int dx, int dy) {
    return cell.Pair(kCellMask, dx, dy)[0];
  };
  if (gradient == ImageGradient::kBilinear) return at(0, 0);
  return at(0, 0) + at(-1, 0) + at(1, 0) + at(0, -1) + at(0, 1);
}

// Calls body(lanes, x, y) over a whole image, as ForEachLanes does over a row.
template <typename Body>
void ForEachPixelLanes(int width, int height, const Body& body) {
  Dispatch([&](auto lanes) {
    using L = typename decltype(lanes)::Type;
    for (int y = 0, rows = height, columns = width; y < rows; ++y) {
      for (int x = 0; x < columns; x += L::kCount) body(L(0), x, y);
    }
  });
}

}  // namespace mpr::internal

#endif  // MPR_CERES_IMAGE_INTERNAL_LEVEL_H_
