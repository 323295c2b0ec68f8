#ifndef MPR_CERES_GRID_INTERNAL_FLOOR_MAP_H_
#define MPR_CERES_GRID_INTERNAL_FLOOR_MAP_H_

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <cmath>
#include <vector>

namespace mpr::internal {

// Square cells over a box, row by row.
struct Raster {
  Raster(const Eigen::AlignedBox2f& box, float side);

  int size() const { return width * height; }
  // `point` must lie in the box.
  int CellOf(const Eigen::Vector3f& point) const {
    return static_cast<int>((point.y() - corner.y()) / side) * width +
           static_cast<int>((point.x() - corner.x()) / side);
  }

  float side;
  Eigen::Vector2f corner;
  int width;
  int height;
};

// What a sensor saw from one place, with z up.
struct LevelledView {
  Eigen::Vector3f eye;
  std::vector<Eigen::Vector3f> points;
  std::vector<bool> is_upright;  // Whether a point is known to be no floor.
};

Eigen::AlignedBox2f BoxAround(const std::vector<LevelledView>& views);

// The height of the floor all around some views. It is the lowest surface that
// climbs no faster than a ramp, so a table is none.
class FloorMap {
 public:
  FloorMap(const std::vector<LevelledView>& views, float side);

  float HeightOf(const Eigen::Vector3f& point) const {
    return point.z() - floors_[raster_.CellOf(point)];
  }
  // If not, it is taken to be a metre below the first eye.
  bool is_seen() const { return is_seen_; }

 private:
  Raster raster_;
  std::vector<float> floors_;
  bool is_seen_ = false;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_GRID_INTERNAL_FLOOR_MAP_H_
