#include "mpr_ceres/model/map_model.h"

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/model/internal/point_tree.h"

namespace mpr {

MapModel::MapModel(const PointCloud& cloud) {
  cloud.Validate();
  tree_ = std::make_shared<internal::PointTree>(cloud);
  if (size() == 0) internal::Fail("the map is empty: it has no finite point");
}

size_t MapModel::size() const { return tree_->size(); }

}  // namespace mpr
