#include "mpr_ceres/model/internal/depth_buffer.h"

#include <algorithm>
#include <cmath>

namespace mpr::internal {

void DepthBuffer::Reset(const Projector& projector,
                        const LevelGeometry& geometry) {
  projector_ = &projector;
  geometry_ = &geometry;
  same_surface_ = 1.05F + 5 * std::max(geometry.angle_u, geometry.angle_v);
  for (const int32_t pixel : touched_) nearest_[pixel] = INFINITY;
  touched_.clear();
}

void DepthBuffer::Add(const Hits& hits, int count) {
  const size_t pixels = geometry_->width * geometry_->height;
  if (nearest_.size() < pixels) nearest_.resize(pixels, INFINITY);
  touched_.insert(touched_.end(), hits.pixels, hits.pixels + count);
  for (int i = 0; i < count; ++i) {
    float& nearest = nearest_[hits.pixels[i]];
    nearest = std::min(nearest, *hits.distances.at(i));
  }
}

void DepthBuffer::Project(ConstVectors points, int count, Hits* hits) const {
  Projected<Column> projected;
  projector_->Project(points, count, &projected);
  ForEachLanes(count, [&](auto lanes, int i) {
    using L = decltype(lanes);
    const NearestPixel<L> pixel(*geometry_, L::Load(projected.u.at(i)),
                                L::Load(projected.v.at(i)));
    const L distance = L::Load(projected.distance.at(i));
    StoreOffsets(pixel.y, geometry_->width, pixel.x, hits->pixels + i);
    Select(pixel.inside && distance > 0, distance, INFINITY)
        .Store(hits->distances.at(i));
  });
}

}  // namespace mpr::internal
