#include "mpr_ceres/sensor/internal/frame_data.h"

#include <cmath>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/image/internal/pyramid.h"
#include "mpr_ceres/image/internal/smooth.h"
#include "mpr_ceres/image/internal/surface.h"

namespace mpr::internal {
namespace {

float TypicalDistance(const Grid& coarsest) {
  std::vector<float> inverses;
  for (int y = 0; y < coarsest.height(); ++y) {
    const float* row = coarsest.row(kInverseDistance, y);
    std::copy_if(row, row + coarsest.width(), std::back_inserter(inverses),
                 [](float w) { return w > 0; });
  }
  return inverses.empty() ? 0 : 1 / Median(inverses);
}

}  // namespace

void SmoothFrame(FrameData* frame) {
  // Beams that are further apart see different things.
  constexpr double kNeighbours = Radians(1);
  const LevelGeometry& geometry = frame->geometry(0);
  Smooth(DataOf(frame->sensor).noise, frame->levels.data(),
         geometry.angle_u < kNeighbours, geometry.angle_v < kNeighbours);
}

void BuildPyramid(FrameScratch* scratch, FrameData* frame) {
  const NoiseModel& noise = DataOf(frame->sensor).noise;
  std::vector<Grid>& levels = frame->levels;
  for (int l = 0; l < frame->sensor.levels(); ++l) {
    const LevelGeometry& geometry = frame->geometry(l);
    if (l > 0) {
      Downsample(MergeBetween(frame->geometry(l - 1), geometry, noise, true),
                 levels[l - 1], geometry, &levels[l]);
    }
    ComputeSurface(geometry, noise, &levels[l], &scratch->first);
  }
  frame->typical_distance = TypicalDistance(levels.back());
}

void BuildFrame(const DepthImage& image, const FrameHints& hints,
                FrameScratch* scratch, FrameData* frame) {
  frame->levels.resize(frame->sensor.levels());
  frame->T_cloud_view = frame->sensor.traits().mount;
  ImportImage(image, hints, scratch, frame);
  if (hints.is_smoothed) SmoothFrame(frame);
  BuildPyramid(scratch, frame);
}

void BuildFrame(const PointCloud& cloud, const FrameHints& hints,
                FrameScratch* scratch, FrameData* frame) {
  frame->levels.resize(frame->sensor.levels());
  ImportScan(cloud, hints, scratch, frame);
  if (hints.is_smoothed) SmoothFrame(frame);
  BuildPyramid(scratch, frame);
}

PointCloud ToCloud(const FrameData& frame) {
  const Grid& grid = frame.levels[0];
  PointCloud cloud;
  for (int y = 0; y < grid.height(); ++y) {
    for (int x = 0; x < grid.width(); ++x) {
      const Eigen::Vector3f point =
          frame.geometry(0).Rays(y)[x] / grid.row(kInverseDistance, y)[x];
      if (!point.allFinite()) continue;
      cloud.points.emplace_back(point.cast<double>());
      cloud.normals.push_back(VectorsOf(grid, kGridNormal, y)[x]);
      for (const NamedChannel& channel : frame.layout.channels()) {
        const int first = kGridValues + channel.first;
        if (channel.name == kIntensityChannel && channel.size == 1) {
          cloud.intensities.push_back(grid.row(first, y)[x]);
        } else if (channel.name == kColorChannel && channel.size == 3) {
          cloud.colors.push_back(VectorsOf(grid, first, y)[x]);
        } else {
          std::vector<float>& values = cloud.channels[channel.name];
          for (int c = 0; c < channel.size; ++c) {
            values.push_back(grid.row(first + c, y)[x]);
          }
        }
      }
    }
  }
  return cloud;
}

}  // namespace mpr::internal
