#ifndef MPR_CERES_IO_MAP_FILE_H_
#define MPR_CERES_IO_MAP_FILE_H_

#include <Eigen/Core>
#include <functional>
#include <string>
#include <vector>

#include "mpr_ceres/measurement/point_cloud.h"

namespace mpr {

// What ReadCloud() reads, but the faces of a PLY, OBJ or STL mesh become points
// all over them, with normals. `faces` gets how many there were. Throws
// InputError.
PointCloud ReadMap(const std::string& path, size_t* faces = nullptr);

// A part of a map, which is read only while it is within reach.
struct MapTile {
  // The corners of a box that holds its points. They may be infinite in z.
  Eigen::Vector3d min;
  Eigen::Vector3d max;
  std::function<PointCloud()> read;  // May throw InputError.
};

// The clouds in a folder. Autoware's index, there or in the folder above, says
// where they lie, and the others are read once to find out. Throws InputError.
std::vector<MapTile> ReadMapTiles(const std::string& folder);

namespace internal {

// The same with more formats than ReadMap() has.
std::vector<MapTile> ReadMapTiles(
    const std::string& folder,
    const std::function<PointCloud(const std::string&)>& read);

}  // namespace internal
}  // namespace mpr

#endif  // MPR_CERES_IO_MAP_FILE_H_
