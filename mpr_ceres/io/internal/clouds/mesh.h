#ifndef MPR_CERES_IO_INTERNAL_CLOUDS_MESH_H_
#define MPR_CERES_IO_INTERNAL_CLOUDS_MESH_H_

#include <cstdint>
#include <string_view>
#include <vector>

#include "mpr_ceres/measurement/point_cloud.h"

namespace mpr::internal {

// Polygons, by the indices of their corners.
struct Faces {
  void End() { ends.push_back(corners.size()); }

  std::vector<int64_t> corners;
  std::vector<size_t> ends;  // Of each one's corners.
};

struct Mesh {
  PointCloud vertices;  // All of them, with any colours and intensities.
  Faces faces;
};

Mesh ParseObj(std::string_view bytes);
Mesh ParseStl(std::string_view bytes);

// Even points on the faces, which may be concave. Each has its face's normal,
// and the colour and intensity of the nearest corner.
PointCloud SampleMesh(const Mesh& mesh);

// ReadMap, for a file's bytes and its Extension(). `faces` may be null.
PointCloud ParseMap(std::string_view bytes, std::string_view extension,
                    size_t* faces);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_CLOUDS_MESH_H_
