#ifndef MPR_CERES_MODEL_MAP_MODEL_H_
#define MPR_CERES_MODEL_MAP_MODEL_H_

#include <cstddef>
#include <memory>

#include "mpr_ceres/measurement/point_cloud.h"

namespace mpr {
namespace internal {
class PointTree;
}  // namespace internal

// A cloud in any coordinates, prepared once to be registered against many
// times: each time costs what is in view, however large the cloud. It is
// immutable, cheap to copy and safe to share between threads.
class MapModel {
 public:
  // Keeps its own copy of the finite points, and estimates the normals that the
  // cloud lacks. Throws InputError if the cloud is invalid or has no such
  // point.
  explicit MapModel(const PointCloud& cloud);

  size_t size() const;

 private:
  friend const internal::PointTree& TreeOf(const MapModel& map) {
    return *map.tree_;
  }

  std::shared_ptr<const internal::PointTree> tree_;
};

}  // namespace mpr

#endif  // MPR_CERES_MODEL_MAP_MODEL_H_
