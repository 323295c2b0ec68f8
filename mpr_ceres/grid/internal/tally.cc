#include "mpr_ceres/grid/internal/tally.h"

#include <algorithm>

namespace mpr::internal {

template <typename Visit>
void Tally::ForEachObstacle(const LevelledView& view, const FloorMap& floor,
                            const Visit& visit) {
  ++view_;
  for (const Eigen::Vector3f& point : view.points) {
    const float height = floor.HeightOf(point);
    if (height < options_.min_height || height > options_.max_height) continue;
    Cell& cell = cells_[raster_.CellOf(point)];
    visit(cell, static_cast<uint8_t>(255 * height / options_.max_height));
    cell.view = view_;
  }
}

void Tally::AddObstacles(const LevelledView& view, const FloorMap& floor) {
  ForEachObstacle(view, floor, [&](Cell& cell, uint8_t height) {
    cell.hits += cell.view != view_ ? 1 : 0;
    cell.lowest = std::min(cell.lowest, height);
    cell.highest = std::max(cell.highest, height);
  });
}

void Tally::AddRays(const LevelledView& view, const FloorMap& floor) {
  // A view does not contradict what it has seen itself.
  ForEachObstacle(view, floor, [](Cell& /*cell*/, uint8_t /*height*/) {});
  // A ray that climbs passes over things whose tops the sensor cannot see.
  const float top = std::min<float>(
      options_.max_height, floor.HeightOf(view.eye) + options_.min_height);
  const float per_metre = 255 / options_.max_height;
  for (const Eigen::Vector3f& point : view.points) {
    const Eigen::Vector3f ray = point - view.eye;
    const float cells = ray.head<2>().norm() / raster_.side;
    const Eigen::Vector3f step = ray / std::max(cells, 1.0F);
    // Noise would carry it a little into what it ends on.
    const int steps = static_cast<int>(
        floor.HeightOf(point) < options_.min_height ? cells + 1 : cells - 1);
    for (int n = 0; n < steps; ++n) {
      const Eigen::Vector3f at = view.eye + n * step;
      const float height = floor.HeightOf(at);
      if (height > top) continue;
      Cell& cell = cells_[raster_.CellOf(at)];
      cell.was_crossed = true;
      // Well under a table or over a kerb, it says nothing of them.
      const float level = per_metre * height;
      if (cell.view == view_ ||
          level < cell.lowest - 2 * per_metre * options_.min_height ||
          level > cell.highest + 4)
        continue;
      cell.view = view_;
      ++cell.misses;
    }
  }
}

cv::Mat Tally::ToImage() const {
  cv::Mat image(raster_.height, raster_.width, CV_8U);
  for (int n = 0; n < raster_.size(); ++n) {
    const Cell& cell = cells_[n];
    // Most rays miss a pole, and a passer-by is there for few views.
    constexpr int kMissesAHit = 3;
    image.at<uint8_t>(raster_.height - 1 - n / raster_.width,
                      n % raster_.width) =
        kMissesAHit * cell.hits > cell.misses ? OccupancyGrid::kOccupied
        : cell.was_crossed                    ? OccupancyGrid::kFree
                                              : OccupancyGrid::kUnknown;
  }
  return image;
}

}  // namespace mpr::internal
