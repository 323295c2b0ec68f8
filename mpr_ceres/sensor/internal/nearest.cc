#include "mpr_ceres/sensor/internal/nearest.h"

#include <nanoflann.hpp>

namespace mpr::internal {
namespace {

// The interface that nanoflann asks for.
struct TreePoints {
  size_t kdtree_get_point_count() const { return points.size(); }
  float kdtree_get_pt(size_t i, size_t axis) const { return points[i][axis]; }
  template <typename Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }

  const std::vector<Eigen::Vector3f>& points;
};

}  // namespace

std::vector<uint32_t> NearestPoints(const std::vector<Eigen::Vector3f>& points,
                                    size_t step, size_t count) {
  const TreePoints adaptor = {points};
  // Large leaves suit a tree that answers few queries.
  const nanoflann::KDTreeSingleIndexAdaptor<
      nanoflann::L2_Simple_Adaptor<float, TreePoints>, TreePoints, 3, uint32_t>
      tree(3, adaptor, nanoflann::KDTreeSingleIndexAdaptorParams(48));
  std::vector<uint32_t> indices((points.size() + step - 1) / step * count);
  std::vector<float> squared(count);
  for (size_t i = 0; i < points.size(); i += step) {
    tree.knnSearch(points[i].data(), count, &indices[i / step * count],
                   squared.data());
  }
  return indices;
}

}  // namespace mpr::internal
