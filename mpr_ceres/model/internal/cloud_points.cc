#include "mpr_ceres/model/internal/cloud_points.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/model/internal/importance.h"
#include "mpr_ceres/model/internal/rendering.h"

namespace mpr::internal {
namespace {

Rendering::Settings SettingsFor(const FrameData& frame, int max_points) {
  const std::vector<LevelGeometry>& levels = DataOf(frame.sensor).levels;
  const auto pixels = [&](int level) {
    return levels[level].width * levels[level].height;
  };
  // Points right at the sensor, such as the trail of the mapping vehicle, would
  // hide everything.
  Rendering::Settings settings = {
      0, levels[0].angle(), 0.2F * frame.typical_distance, SightOf(frame)};
  if (max_points == 0) return settings;
  while (settings.level + 1 < frame.sensor.levels() &&
         pixels(settings.level + 1) >= max_points) {
    ++settings.level;
  }
  // A few candidates for each point of the budget are enough.
  constexpr float kCandidates = 2;
  settings.angle *=
      std::sqrt(std::max(pixels(0) / (kCandidates * max_points), 1.0F));
  return settings;
}

// Favours leverage and texture, on smooth surfaces.
std::vector<float> ScoreDiscs(const std::vector<Rendering::Drawn>& discs,
                              const PointSet& points, const FrameData& frame,
                              int level) {
  const ConstVectors positions = VectorsOf(points.planes, kPosition);
  const ConstVectors normals = VectorsOf(points.planes, kPointNormal);
  std::vector<Leverage::Surfel> sample;
  std::vector<float> roughnesses;
  float contrast = 0;
  for (int i = 0; i < points.size; i += SampleStep(points.size, 1000)) {
    sample.push_back({positions[i], normals[i]});
    contrast += discs[i].contrast;
    roughnesses.push_back(discs[i].roughness);
  }
  // Corners and foliage have high leverage, but normals that mean little.
  // They may be most of the view, so the smoothest tenth sets the scale.
  const float per_roughness = 1 / (2 * Quantile(roughnesses, 0.1) + 0.02F);
  // A LiDAR's intensity is no default cue.
  const float per_contrast = contrast > 0 && frame.sensor.traits().is_camera
                                 ? sample.size() / contrast
                                 : 0;
  const Leverage leverage(sample, DataOf(frame.sensor).noise);
  std::vector<float> scores(points.size + kMaxLanes);
  ForEachLanes(points.size, [&](auto lanes, int i) {
    using L = decltype(lanes);
    const L shape = leverage(positions.Load<L>(i), normals.Load<L>(i));
    Keep(IsFinite(shape), Min(shape, 10)).Store(&scores[i]);
  });
  const Grid& grid = frame.levels[level];
  for (int i = 0; i < points.size; ++i) {
    const Rendering::Drawn& disc = discs[i];
    const float texture = std::min(per_contrast * disc.contrast, 10.0F);
    const float bend = per_roughness * disc.roughness;
    scores[i] = (0.5F + scores[i] + texture) / (1 + bend * bend * bend * bend);
    // A map knows much that gives the sensor no return.
    const int y = disc.pixel / grid.width();
    if (std::isnan(grid.row(kCellMask, y)[disc.pixel - y * grid.width()])) {
      scores[i] *= 0.3F;
    }
  }
  return scores;
}

// A point of a coarse map is the mean of all that its cell held, and one of a
// thick map is a guess at a surface's middle.
float BlurOf(const std::vector<Rendering::Drawn>& discs) {
  std::vector<float> thicknesses;
  std::vector<float> spacings;
  for (size_t i = 0; i < discs.size(); i += SampleStep(discs.size(), 1000)) {
    thicknesses.push_back(discs[i].thickness);
    spacings.push_back(discs[i].spacing);
  }
  return 0.5F * Quantile(thicknesses, 0.25) + 0.02F * Median(spacings);
}

}  // namespace

float SightOf(const FrameData& frame) {
  const int level = frame.sensor.levels() - 1;
  const Grid& grid = frame.levels[level];
  std::vector<float> ranges;
  for (int y = 0; y < grid.height(); ++y) {
    for (int x = 0; x < grid.width(); ++x) {
      const float range = frame.geometry(level).Rays(y)[x].norm() /
                          grid.row(kInverseDistance, y)[x];
      if (range > 0) ranges.push_back(range);
    }
  }
  return Quantile(ranges, 0.995) + frame.typical_distance;
}

ModelPart ViewCloud(const PointTree& tree, const Pose& T_cloud_sensor,
                    const FrameData& frame, int max_points) {
  const Rendering::Settings settings = SettingsFor(frame, max_points);
  const Rendering rendering(tree, DataOf(frame.sensor), T_cloud_sensor,
                            settings);
  const std::vector<Rendering::Drawn>& discs = rendering.visible();
  ModelPart part;
  part.layout = tree.layout();
  part.blur = BlurOf(discs);
  part.T_model_part = T_cloud_sensor;
  part.R_part_channels = T_cloud_sensor.linear().transpose();
  PointSet points = {Planes(kPointValues + part.layout.size(), discs.size()),
                     static_cast<int>(discs.size())};
  for (int i = 0; i < points.size; ++i) {
    VectorsOf(points.planes, kPosition).Set(i, discs[i].position);
    VectorsOf(points.planes, kPointNormal).Set(i, discs[i].normal);
    for (int c = 0; c < part.layout.size(); ++c) {
      points.planes[kPointValues + c][i] = tree.Value(c, discs[i].index);
    }
  }
  const std::vector<float> scores =
      ScoreDiscs(discs, points, frame, settings.level);
  // Where a cloud shows no plane, its points still say where things are.
  for (int i = 0; i < points.size; ++i) {
    if (discs[i].roughness > Disc::kSmooth && !discs[i].has_side)
      VectorsOf(points.planes, kPointNormal)
          .Set(i, Eigen::Vector3f::Constant(kNaN));
  }
  for (int level = 0; level < frame.sensor.levels(); ++level) {
    part.levels.push_back(points.Subset(SampleByScore(
        scores.data(), points.size, LevelBudget(max_points, level))));
  }
  return part;
}

ModelPart ViewCloud(const PointCloud& cloud, const Pose& T_cloud_sensor,
                    const FrameData& frame, int max_points) {
  return ViewCloud(TreeAround(cloud, T_cloud_sensor, frame), T_cloud_sensor,
                   frame, max_points);
}

PointTree TreeAround(const PointCloud& cloud, const Pose& T_cloud_sensor,
                     const FrameData& frame) {
  return {cloud, T_cloud_sensor, SightOf(frame) + frame.typical_distance};
}

}  // namespace mpr::internal
