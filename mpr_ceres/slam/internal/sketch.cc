#include "mpr_ceres/slam/internal/sketch.h"

#include <algorithm>

#include "mpr_ceres/base/statistics.h"

namespace mpr::internal {

PointCloud SketchOf(const AtlasData& atlas, int first,
                    const SlamResult& result) {
  constexpr size_t kMostPoints = 1'000'000;
  constexpr size_t kMostKeyframes = 1'000;
  const size_t count = atlas.keyframes.size() - first;
  PointCloud sketch;
  for (size_t k = 0; k < count; k += 1 + count / kMostKeyframes) {
    const Keyframe& keyframe = atlas.keyframes[first + k];
    if (!keyframe.sight || keyframe.frame >= result.pieces.size() ||
        result.pieces[keyframe.frame] == SlamResult::kLost) {
      continue;
    }
    const Pose pose =
        result.trajectory.poses.at(keyframe.frame) * keyframe.T_sensor_view;
    const PointCloud view = ToCloud(keyframe.sight->image.Unpack());
    const size_t step = SampleStep(
        view.points.size(), kMostPoints / std::min(count, kMostKeyframes));
    for (size_t i = 0; i < view.points.size(); i += step) {
      if (!view.normals[i].allFinite()) continue;
      sketch.points.emplace_back(pose * view.points[i]);
      sketch.normals.emplace_back(pose.linear().cast<float>() *
                                  view.normals[i]);
    }
  }
  return sketch;
}

}  // namespace mpr::internal
