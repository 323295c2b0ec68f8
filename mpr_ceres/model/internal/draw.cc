#include "mpr_ceres/model/internal/draw.h"

#include <algorithm>
#include <cmath>

#include "mpr_ceres/model/internal/depth_buffer.h"
#include "mpr_ceres/model/internal/importance.h"

namespace mpr::internal {
namespace {

// Projects up to kBlockSize points, `step` apart.
DepthBuffer::Hits Land(const DepthBuffer& buffer, const Pose& T_sensor_part,
                       const PointSet& set, int begin, int step, int count) {
  const Eigen::Isometry3f motion = T_sensor_part.cast<float>();
  VectorColumns points = {};
  for (int i = 0; i < count; ++i) {
    points.arrays().Set(
        i, motion * VectorsOf(set.planes, kPosition)[begin + i * step]);
  }
  DepthBuffer::Hits hits;
  buffer.Project(points.arrays(), count, &hits);
  return hits;
}

std::vector<int> Pick(const PointSet& set, int count, double phase) {
  if (!set.odds.empty()) {
    std::vector<float> odds = set.odds;
    odds.resize(set.size + kMaxLanes);
    return SampleByScore(odds.data(), set.size, count, phase);
  }
  std::vector<int> indices(count);
  for (int i = 0; i < count; ++i) indices[i] = (i + phase) * set.size / count;
  return indices;
}

}  // namespace

Draw::Draw(const std::vector<ModelPart>& model)
    : model_(&model), shares_(model.size(), 1) {}

Draw::Draw(const std::vector<ModelPart>& model, const FrameData& frame,
           const Pose& T_sensor_model)
    : Draw(model) {
  DepthBuffer buffer;
  buffer.Reset(*DataOf(frame.sensor).projector,
               DataOf(frame.sensor).levels.back());
  std::vector<double> shares;
  for (const ModelPart& part : model) {
    const PointSet& set = part.levels.back();
    const int step = set.size / kBlockSize + 1;
    const int count = set.size / step;
    const DepthBuffer::Hits hits =
        Land(buffer, T_sensor_model * part.T_model_part, set, 0, step, count);
    const auto seen =
        std::count_if(hits.distances.at(0), hits.distances.at(count),
                      [](float d) { return d < INFINITY; });
    shares.push_back(1.0 * seen / std::max(count, 1));
  }
  // A pose that sees nothing says nothing of what will be seen.
  if (std::any_of(shares.begin(), shares.end(),
                  [](double s) { return s > 0; })) {
    shares_ = shares;
  }
}

std::vector<ModelPart> Draw::Points(int budget) const {
  return Sample(budget, SIZE_MAX, 0.5);
}

std::vector<ModelPart> Draw::FreshPoints(int budget) const {
  return Sample(budget, 1, 0);
}

std::vector<ModelPart> Draw::Sample(int budget, size_t levels,
                                    double phase) const {
  const std::vector<ModelPart>& model = *model_;
  std::vector<ModelPart> drawn;
  for (size_t p = 0; p < model.size(); ++p) {
    if (shares_[p] == 0) continue;
    const ModelPart& part = model[p];
    drawn.push_back({part.layout,
                     {},
                     part.T_model_part,
                     part.R_part_channels,
                     part.gain,
                     nullptr,
                     part.blur});
    for (size_t level = 0; level < std::min(levels, part.levels.size());
         ++level) {
      double load = 0;
      for (size_t other = 0; other < model.size(); ++other) {
        // A point that proves to be out of view has still taken some time.
        const double share = shares_[other];
        if (share > 0)
          load += (0.25 + 0.75 * share) * model[other].levels[level].size;
      }
      const PointSet& set = part.levels[level];
      const double step =
          budget == 0 ? 1 : std::max(load / LevelBudget(budget, level), 1.0);
      drawn.back().levels.push_back(
          set.Subset(Pick(set, std::ceil(set.size / step), phase)));
    }
  }
  return drawn;
}

std::vector<ModelPart> KeepTrusted(std::vector<ModelPart> model,
                                   const FrameData& frame,
                                   const Pose& T_sensor_model,
                                   const TrustMap& trust) {
  const LevelGeometry& geometry = frame.geometry(0);
  DepthBuffer buffer;
  buffer.Reset(*DataOf(frame.sensor).projector, geometry);
  for (ModelPart& part : model) {
    for (PointSet& set : part.levels) {
      std::vector<int> kept;
      for (int begin = 0; begin < set.size; begin += kBlockSize) {
        const int count = std::min(kBlockSize, set.size - begin);
        const DepthBuffer::Hits hits = Land(
            buffer, T_sensor_model * part.T_model_part, set, begin, 1, count);
        for (int i = 0; i < count; ++i) {
          const int row = hits.pixels[i] / geometry.width;
          const int column = hits.pixels[i] % geometry.width;
          if (std::isinf(*hits.distances.at(i)) ||
              trust.At((column + 0.5F) / geometry.width,
                       (row + 0.5F) / geometry.height) > 0.5F) {
            kept.push_back(begin + i);
          }
        }
      }
      set = set.Subset(kept);
    }
  }
  return model;
}

}  // namespace mpr::internal
