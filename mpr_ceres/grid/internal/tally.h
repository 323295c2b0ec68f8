#ifndef MPR_CERES_GRID_INTERNAL_TALLY_H_
#define MPR_CERES_GRID_INTERNAL_TALLY_H_

#include <cstdint>
#include <vector>
#include "mpr_ceres/grid/internal/floor_map.h"
#include "mpr_ceres/grid/occupancy_grid.h"

namespace mpr::internal {

// For each cell, how many views saw an obstacle in it, and how many saw through
// where that should be.
class Tally {
 public:
  Tally(const Raster& raster, const GridOptions& options)
      : raster_(raster), options_(options), cells_(raster.size()) {}

  // All views' obstacles must come before any view's rays.
  void AddObstacles(const LevelledView& view, const FloorMap& floor);
  void AddRays(const LevelledView& view, const FloorMap& floor);

  cv::Mat ToImage() const;

 private:
  struct Cell {
    uint16_t view = 0;  // The last to have voted.
    uint16_t hits = 0;
    uint16_t misses = 0;
    // Of its obstacles, in 255ths of the greatest height.
    uint8_t lowest = 255;
    uint8_t highest = 0;
    bool was_crossed = false;
  };

  // Calls visit(cell, height) for each of the view's obstacles.
  template <typename Visit>
  void ForEachObstacle(const LevelledView& view, const FloorMap& floor,
                       const Visit& visit);

  Raster raster_;
  GridOptions options_;
  std::vector<Cell> cells_;
  uint16_t view_ = 0;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_GRID_INTERNAL_TALLY_H_
