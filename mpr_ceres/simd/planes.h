#ifndef MPR_CERES_SIMD_PLANES_H_
#define MPR_CERES_SIMD_PLANES_H_

#include <cstddef>

#include "mpr_ceres/simd/aligned_vector.h"
#include "mpr_ceres/simd/lanes.h"

namespace mpr::internal {

// Kernels pass points to each other in blocks that stay in the L1 cache.
inline constexpr int kBlockSize = 128;

// One float for each point of a block.
struct alignas(64) Column {
  float* at(int i) { return values + i; }
  const float* at(int i) const { return values + i; }
  float values[kBlockSize];
};

// Several arrays of floats of one length, each padded for whole lanes.
class Planes {
 public:
  Planes() = default;
  Planes(int planes, size_t length) { Reset(planes, length); }

  // Keeps the storage if it is large enough. The contents are unspecified.
  void Reset(int planes, size_t length) {
    count_ = planes;
    // An odd number of lines keeps the planes in different cache sets.
    lines_per_plane_ = (length / kMaxLanes + 2) | 1;
    MakeRoom(planes * lines_per_plane_, &lines_);
  }
  int count() const { return count_; }
  float* operator[](int plane) {
    return reinterpret_cast<float*>(lines_.data() + plane * lines_per_plane_);
  }
  const float* operator[](int plane) const {
    return reinterpret_cast<const float*>(lines_.data() +
                                          plane * lines_per_plane_);
  }

 private:
  struct alignas(64) Line {
    float values[kMaxLanes];
  };

  int count_ = 0;
  size_t lines_per_plane_ = 0;
  AlignedVector<Line> lines_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SIMD_PLANES_H_
