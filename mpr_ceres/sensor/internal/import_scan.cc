// Projects the points of a scan into a frame's finest level.

#include <algorithm>
#include <vector>

#include "mpr_ceres/sensor/internal/cloud_channels.h"
#include "mpr_ceres/sensor/internal/frame_data.h"
#include "mpr_ceres/sensor/internal/resample.h"
#include "mpr_ceres/sensor/internal/scan_correction.h"
#include "mpr_ceres/sensor/internal/splat.h"

namespace mpr::internal {

void ImportScan(const PointCloud& cloud, const FrameHints& hints,
                FrameScratch* scratch, FrameData* frame) {
  cloud.Validate();
  const SensorData& sensor = DataOf(frame->sensor);
  const LevelGeometry& geometry = sensor.levels[0];
  const CloudChannels channels(cloud, hints);
  frame->layout = channels.layout();
  Grid* grid = frame->levels.data();
  grid->Reset(geometry.width, geometry.height,
              kGridValues + frame->layout.size(), geometry.wraps);
  const View view = ViewOf(cloud, sensor.traits);
  frame->T_cloud_view = view.T_cloud_view;
  const ScanCorrection scan(cloud, sensor.traits, view, hints);
  Splat splat(sensor, Splat::kNearest, &scratch->sums, grid);
  VectorColumns points = {};
  std::vector<Column> values(frame->layout.size());
  // Block by block, the cloud passes through the cache only once.
  for (size_t begin = 0; begin < scan.size(); begin += kBlockSize) {
    const int count = std::min<size_t>(kBlockSize, scan.size() - begin);
    scan.Apply(begin, count, points.arrays());
    for (size_t c = 0; c < values.size(); ++c) {
      for (int i = 0; i < count; ++i)
        *values[c].at(i) = channels.At(c, begin + i);
    }
    splat.Add(
        points.arrays(), values.data(), count,
        scan.raw() + std::min(begin + 2 * kBlockSize, scan.size() - count));
  }
  splat.Finish();
  const size_t pixels = static_cast<size_t>(geometry.width) * geometry.height;
  const bool is_thin = !sensor.traits.is_camera && 2 * scan.size() < pixels;
  Resample(sensor, is_thin ? Gaps::kAlongRows : Gaps::kNone, grid);
}

}  // namespace mpr::internal
