#include "mpr_ceres/io/map_file.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "mpr_ceres/io/internal/calibrations/sensor_formats.h"
#include "mpr_ceres/io/internal/clouds/mesh.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/text/file.h"

namespace mpr {
namespace internal {
namespace {

using TileIndex = std::map<std::string, Eigen::AlignedBox3d>;  // By file name.

// Each file's key has its least x and y.
TileIndex ParseTileIndex(std::string_view bytes) {
  std::string storage;
  // A town has tens of thousands.
  const Json tree =
      ParseYaml(DecodeText(bytes, &storage), 1000 + 8 * bytes.size());
  Eigen::Vector2d size;
  for (int axis = 0; axis < 2; ++axis) {
    const char* key = axis == 0 ? "x_resolution" : "y_resolution";
    if (!tree.contains(key)) Fail("the index of tiles lacks ", key);
    size[axis] = ToNumber(tree[key], key);
    if (!(size[axis] > 0)) Fail(key, " must be positive");
  }
  TileIndex index;
  for (const auto& [name, value] : tree.items()) {
    if (Extension(name).empty()) continue;
    const std::vector<double> at = ToNumbers(value, name);
    if (at.size() != 2) Fail(Quote(name), " needs two numbers, x and y");
    index[Path(name).filename()] = {
        Eigen::Vector3d(at[0], at[1], -INFINITY),
        Eigen::Vector3d(at[0] + size.x(), at[1] + size.y(), INFINITY)};
  }
  return index;
}

std::string FindTileIndex(const Path& folder) {
  const Path own =
      FindEntry(folder, {"pointcloud_map_metadata.yaml", "metadata.yaml"});
  if (!own.empty() || !LowerName(folder).starts_with("pointcloud_map"))
    return own;
  return FindEntry(Parent(folder), {"pointcloud_map_metadata.yaml"});
}

Eigen::AlignedBox3d BoundsOf(const PointCloud& cloud) {
  Eigen::AlignedBox3d bounds;
  for (const Eigen::Vector3d& point : cloud.points) bounds.extend(point);
  return bounds;
}

// Text files beside a map are seldom clouds, so they count only on their own.
Paths TileFilesIn(const std::string& folder) {
  Paths binary;
  Paths text;
  for (const std::string& file : ListFolder(folder).files) {
    const std::string extension = Extension(file);
    if (IsOneOf(extension, {".pcd", ".ply", ".las", ".laz", ".obj", ".stl"}))
      binary.push_back(file);
    if (IsOneOf(extension, {".xyz", ".pts", ".asc", ".csv"}))
      text.push_back(file);
  }
  return binary.empty() ? text : binary;
}

}  // namespace

std::vector<MapTile> ReadMapTiles(
    const std::string& folder,
    const std::function<PointCloud(const std::string&)>& read) {
  const Paths files = TileFilesIn(folder);
  if (files.empty()) {
    const Path below =
        FindEntry(folder, {"pointcloud_map", "pointcloud_map.pcd"});
    if (!below.empty() && IsFolder(below)) return ReadMapTiles(below, read);
    Fail(folder, ": it holds no clouds to make a map of");
  }
  const std::string index_path =
      FindTileIndex((Path(folder) / "").parent_path());
  TileIndex index;
  if (!index_path.empty()) index = ParseFile(index_path, ParseTileIndex);
  std::vector<MapTile> tiles;
  for (const std::string& file : files) {
    const auto listed = index.extract(Path(file).filename());
    const Eigen::AlignedBox3d box =
        listed ? listed.mapped() : BoundsOf(read(file));
    if (box.isEmpty()) continue;
    tiles.push_back({box.min(), box.max(), [=] {
                       PointCloud cloud = read(file);
                       if (!cloud.points.empty() &&
                           !box.contains(BoundsOf(cloud).center()))
                         Fail(file, ": it does not lie where its index says");
                       return cloud;
                     }});
  }
  if (!index.empty()) {
    Fail(index_path, ": it lists ", Quote(index.begin()->first),
         ", which is not in ", folder);
  }
  if (tiles.empty()) Fail(folder, ": the map is empty: it has no finite point");
  return tiles;
}

}  // namespace internal

PointCloud ReadMap(const std::string& path, size_t* faces) {
  return internal::ParseFile(path, [&](std::string_view bytes) {
    return internal::ParseMap(bytes, internal::Extension(path), faces);
  });
}

std::vector<MapTile> ReadMapTiles(const std::string& folder) {
  return internal::ReadMapTiles(
      folder, [](const std::string& path) { return ReadMap(path); });
}

}  // namespace mpr
