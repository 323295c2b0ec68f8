#include "mpr_ceres/place/internal/outline.h"

#include <Eigen/Geometry>
#include <cmath>
#include <map>
#include <utility>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/geometry/pose.h"

namespace mpr::internal {

Eigen::Vector3f Vertical(const std::vector<Outline::Patch>& patches,
                         Eigen::Vector3f up) {
  const size_t step = SampleStep(patches.size(), 20'000);
  for (const double degrees : {35, 20, 10}) {
    const double least = std::cos(Radians(degrees));
    // A few stray normals must not outvote the guess.
    Eigen::Vector3f sum = 20 * up;
    for (size_t i = 0; i < patches.size(); i += step) {
      const float along = patches[i].normal.dot(up);
      if (std::abs(along) > least) sum += along * patches[i].normal;
    }
    up = sum.normalized();
  }
  return up;
}

namespace {

struct UprightSums {
  Eigen::Vector2f position = Eigen::Vector2f::Zero();
  // At twice the normal's azimuth, so that its sign does not matter.
  Eigen::Vector2f facing = Eigen::Vector2f::Zero();
  float count = 0;
};

}  // namespace

Outline::Outline(const std::vector<Patch>& patches,
                 const Eigen::Vector3f& vertical, float cell) {
  R_level_own.row(0) = vertical.unitOrthogonal();
  R_level_own.row(1) = vertical.cross(vertical.unitOrthogonal());
  R_level_own.row(2) = vertical;
  std::map<std::pair<int, int>, UprightSums> cells;
  for (const Patch& patch : patches) {
    const Eigen::Vector3f p = R_level_own * patch.position / cell;
    const Eigen::Vector3f n = R_level_own * patch.normal;
    if (!(p.squaredNorm() < 1e14F)) continue;
    if (std::abs(n.z()) > 0.9F) floors.push_back(p);
    if (!(std::abs(n.z()) < 0.4F)) continue;
    UprightSums& sums = cells[{static_cast<int>(std::floor(p.x())),
                               static_cast<int>(std::floor(p.y()))}];
    sums.position += p.head<2>();
    sums.facing +=
        Eigen::Vector2f(n.x() * n.x() - n.y() * n.y(), 2 * n.x() * n.y());
    sums.count += 1;
  }
  for (const auto& [key, sums] : cells) {
    if (sums.count < 3) continue;
    Mark& mark = marks.emplace_back(Mark{sums.position / sums.count, {}});
    if (sums.facing.norm() > 0.6F * sums.count) {
      mark.facing = 0.5F * std::atan2(sums.facing.y(), sums.facing.x());
    }
  }
}

}  // namespace mpr::internal
