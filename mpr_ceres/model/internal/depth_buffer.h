#ifndef MPR_CERES_MODEL_INTERNAL_DEPTH_BUFFER_H_
#define MPR_CERES_MODEL_INTERNAL_DEPTH_BUFFER_H_

#include <cstdint>
#include <vector>

#include "mpr_ceres/image/internal/level.h"
#include "mpr_ceres/projection/internal/projector.h"

namespace mpr::internal {

// The nearest distance in each pixel: the paper's depth or range buffer,
// whichever the projection measures.
class DepthBuffer {
 public:
  // Where a block of points lands. Those that miss have an infinite distance.
  struct Hits {
    alignas(64) int32_t pixels[kBlockSize];  // row * width + column
    Column distances;
  };

  void Reset(const Projector& projector, const LevelGeometry& geometry);

  // Projects up to kBlockSize points, given in the sensor's frame.
  void Project(ConstVectors points, int count, Hits* hits) const;
  void Add(const Hits& hits, int count);
  // Points of one surface share a pixel without hiding each other.
  bool Shows(int pixel, float distance) const {
    return distance < nearest_[pixel] * same_surface_;
  }

 private:
  const Projector* projector_ = nullptr;
  const LevelGeometry* geometry_ = nullptr;
  float same_surface_ = 1;
  std::vector<float> nearest_;
  std::vector<int32_t> touched_;  // Far fewer to clear than all pixels.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_DEPTH_BUFFER_H_
