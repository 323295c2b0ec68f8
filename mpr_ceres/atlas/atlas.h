#ifndef MPR_CERES_ATLAS_ATLAS_H_
#define MPR_CERES_ATLAS_ATLAS_H_

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include "mpr_ceres/measurement/point_cloud.h"

namespace mpr {
class Atlas;
namespace internal {
struct AtlasData;
Atlas AtlasOf(AtlasData data);
}  // namespace internal

// What Slam has learnt of a place from one or more recordings: their sensors,
// keyframes and graph. Another Slam goes on from it, and a Localizer takes it
// as its map. It is immutable, cheap to copy and safe to share between threads.
class Atlas {
 public:
  Atlas();  // Empty.

  size_t keyframes() const;  // That have an image.
  size_t recordings() const;
  // How many of those are not joined to the first, and so not in its frame.
  size_t recordings_apart() const;
  bool is_camera() const;
  // Such as "32N", if positions have put its frame in UTM, and otherwise empty.
  std::string utm_zone() const;

  // The keyframes of the others, fused. By default the voxels are of 0.008 m
  // for a camera and 0.1 m for a LiDAR.
  PointCloud ToCloud(std::optional<double> voxel_size = {}) const;

 private:
  friend Atlas internal::AtlasOf(internal::AtlasData);
  friend const internal::AtlasData& DataOf(const Atlas& atlas) {
    return *atlas.data_;
  }

  std::shared_ptr<const internal::AtlasData> data_;
};

// Both throw InputError. docs/formats.md describes the file. An older one is
// replaced only by a complete one. An empty atlas cannot be written, nor one
// with a projection of your own.
Atlas ReadAtlas(const std::string& path);
void WriteAtlas(const std::string& path, const Atlas& atlas);

// Whether the file begins as an atlas does, or is named as one.
bool IsAtlasFile(const std::string& path);

}  // namespace mpr

#endif  // MPR_CERES_ATLAS_ATLAS_H_
