#include "mpr_ceres/atlas/atlas.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <utility>
#include "mpr_ceres/atlas/internal/atlas_format.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/mapping/internal/fusion.h"

namespace mpr {

Atlas::Atlas() : data_(std::make_shared<internal::AtlasData>()) {}

Atlas internal::AtlasOf(AtlasData data) {
  for (const Keyframe& keyframe : data.keyframes) {
    if (keyframe.sight && !data.canvas)
      data.canvas = keyframe.sight->image.shell().sensor;
  }
  Atlas atlas;
  atlas.data_ = std::make_shared<AtlasData>(std::move(data));
  return atlas;
}

size_t Atlas::keyframes() const {
  return std::count_if(
      data_->keyframes.begin(), data_->keyframes.end(),
      [](const internal::Keyframe& k) { return k.sight != nullptr; });
}

size_t Atlas::recordings() const { return data_->recordings(); }

size_t Atlas::recordings_apart() const {
  const std::vector<int> groups = data_->Groups();
  return groups.size() - std::count(groups.begin(), groups.end(), 0);
}

bool Atlas::is_camera() const {
  return data_->canvas && data_->canvas->traits().is_camera;
}

std::string Atlas::utm_zone() const {
  return data_->FixesWith(0).empty() ? "" : data_->utm_zone;
}

PointCloud Atlas::ToCloud(std::optional<double> voxel_size) const {
  internal::Fusion fusion(
      voxel_size.value_or(internal::UsualVoxelSize(is_camera())));
  for (const int node : data_->SightsWith(0))
    fusion.Add(data_->keyframes[node].sight->image.Unpack(),
               data_->PoseOf(node));
  return fusion.grid().ToCloud();
}

Atlas ReadAtlas(const std::string& path) {
  return internal::AtlasOf(internal::ParseFile(path, internal::DecodeAtlas));
}

void WriteAtlas(const std::string& path, const Atlas& atlas) {
  internal::WriteFile(path, internal::At(path, [&] {
                        std::string bytes =
                            internal::EncodeAtlas(DataOf(atlas));
                        // What cannot be read back must not replace what can.
                        internal::DecodeAtlas(bytes);
                        return bytes;
                      }));
}

bool IsAtlasFile(const std::string& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) return false;
  std::string head(internal::kAtlasMagic.size(), '\0');
  // A pipe can be read only once.
  if (std::filesystem::is_regular_file(path, ignored))
    std::ifstream(path, std::ios::binary).read(head.data(), head.size());
  return head == internal::kAtlasMagic || internal::Extension(path) == ".atlas";
}

}  // namespace mpr
