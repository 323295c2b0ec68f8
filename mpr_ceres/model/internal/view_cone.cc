#include "mpr_ceres/model/internal/view_cone.h"

#include <vector>

namespace mpr::internal {

ViewCone::ViewCone(const SensorData& sensor,
                   const Eigen::Matrix3d& R_world_view, float range)
    : range_(range) {
  const LevelGeometry& level = sensor.levels.back();
  std::vector<Eigen::Vector3f> rays;
  Eigen::Vector3f sum = Eigen::Vector3f::Zero();
  // The ring of rays around the image covers the outer half of its pixels.
  for (int y = -1; y <= level.height; ++y) {
    for (int x = -1; x <= level.width; ++x) {
      const Eigen::Vector3f ray = level.Rays(y)[x];
      if (ray.allFinite()) sum += rays.emplace_back(ray.normalized());
    }
  }
  const Eigen::Vector3f axis = sum.normalized();
  for (const Eigen::Vector3f& ray : rays) {
    cosine_ = std::min(cosine_, ray.dot(axis));
  }
  sine_ = std::sqrt(std::max(1 - cosine_ * cosine_, 0.0F));
  axis_ = R_world_view.cast<float>() * axis;
}

}  // namespace mpr::internal
