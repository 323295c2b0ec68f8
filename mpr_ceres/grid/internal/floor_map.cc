#include "mpr_ceres/grid/internal/floor_map.h"

#include <algorithm>
#include <array>

namespace mpr::internal {
namespace {

constexpr float kSteepest = 0.35F;  // 19 degrees.
constexpr float kUneven = 0.1F;     // In metres.

// Calls relax(cell, neighbour, metres) so that anything spreads all over.
template <typename Relax>
void Spread(const Raster& raster, const Relax& relax) {
  for (const int way : {1, -1}) {
    for (int n = 0; n < raster.size(); ++n) {
      const int cell = way > 0 ? n : raster.size() - 1 - n;
      for (const auto& [dx, dy] : {std::pair(1, 0), {1, 1}, {0, 1}, {-1, 1}}) {
        const int x = cell % raster.width - way * dx;
        const int y = cell / raster.width - way * dy;
        if (x < 0 || x >= raster.width || y < 0 || y >= raster.height) continue;
        relax(cell, y * raster.width + x,
              raster.side * (dx * dy == 0 ? 1 : 1.414F));
      }
    }
  }
}

// Calls visit(cell, z) for each point that may be floor.
template <typename Visit>
void ForEachLowPoint(const std::vector<LevelledView>& views,
                     const Raster& raster, const Visit& visit) {
  for (const LevelledView& view : views) {
    for (size_t i = 0; i < view.points.size(); ++i) {
      const Eigen::Vector3f ray = view.points[i] - view.eye;
      if (!view.is_upright[i] && ray.z() < kSteepest / 2 * ray.head<2>().norm())
        visit(raster.CellOf(view.points[i]), view.points[i].z());
    }
  }
}

// The mean height of each cell's lowest surface, or infinity.
std::vector<float> LowestSurfaces(const std::vector<LevelledView>& views,
                                  const Raster& raster) {
  // A reflection or two must not dig a pit, so the third lowest point counts.
  std::vector<std::array<float, 3>> lowest(raster.size(),
                                           {INFINITY, INFINITY, INFINITY});
  ForEachLowPoint(views, raster, [&](int cell, float z) {
    for (float& low : lowest[cell]) {
      if (z < low) std::swap(z, low);
    }
  });
  std::vector<float> sums(raster.size());
  std::vector<int> counts(raster.size());
  ForEachLowPoint(views, raster, [&](int cell, float z) {
    if (!(std::abs(z - lowest[cell][2]) <
          kUneven + kSteepest * raster.side / 2))
      return;
    sums[cell] += z;
    ++counts[cell];
  });
  for (int cell = 0; cell < raster.size(); ++cell)
    sums[cell] = counts[cell] >= 3 ? sums[cell] / counts[cell] : INFINITY;
  return sums;
}

// A speck of floor is a reflection or a false reading, and would dig a wide
// pit.
std::vector<float> WithoutSpecks(const std::vector<float>& floors,
                                 const Raster& raster) {
  constexpr int kReach = 2;  // In cells. A raster has such a margin.
  constexpr int kLeastCells = 5;
  std::vector<float> kept(floors.size(), INFINITY);
  for (int cell = 0; cell < raster.size(); ++cell) {
    if (std::isinf(floors[cell])) continue;
    int alike = 0;
    for (int dy = -kReach; dy <= kReach; ++dy) {
      for (int dx = -kReach; dx <= kReach; ++dx) {
        const int other =
            std::clamp(cell + dy * raster.width + dx, 0, raster.size() - 1);
        alike += std::abs(floors[other] - floors[cell]) <
                         kUneven + kSteepest * raster.side
                     ? 1
                     : 0;
      }
    }
    if (alike >= kLeastCells) kept[cell] = floors[cell];
  }
  return kept;
}

}  // namespace

Raster::Raster(const Eigen::AlignedBox2f& box, float side)
    : side(side),
      corner(side * ((box.min() / side).array().floor() - 2)),
      width(static_cast<int>(box.sizes().x() / side) + 6),
      height(static_cast<int>(box.sizes().y() / side) + 6) {}

Eigen::AlignedBox2f BoxAround(const std::vector<LevelledView>& views) {
  Eigen::AlignedBox2f box;
  for (const LevelledView& view : views) {
    box.extend(view.eye.head<2>());
    for (const Eigen::Vector3f& point : view.points)
      box.extend(point.head<2>());
  }
  return box;
}

FloorMap::FloorMap(const std::vector<LevelledView>& views, float side)
    : raster_(BoxAround(views), side),
      floors_(WithoutSpecks(LowestSurfaces(views, raster_), raster_)) {
  std::vector<float> reachable = floors_;
  Spread(raster_, [&](int cell, int from, float metres) {
    reachable[cell] =
        std::min(reachable[cell], reachable[from] + kSteepest * metres);
  });
  // All other cells take the nearest floor's height.
  std::vector<float> distances(raster_.size(), INFINITY);
  for (int cell = 0; cell < raster_.size(); ++cell) {
    if (!(floors_[cell] - reachable[cell] < kUneven / 2)) continue;
    distances[cell] = 0;
    is_seen_ = true;
  }
  Spread(raster_, [&](int cell, int from, float metres) {
    if (!(distances[from] + metres < distances[cell])) return;
    distances[cell] = distances[from] + metres;
    floors_[cell] = floors_[from];
  });
  if (!is_seen_)
    std::fill(floors_.begin(), floors_.end(), views[0].eye.z() - 1);
}

}  // namespace mpr::internal
