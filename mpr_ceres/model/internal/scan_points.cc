#include "mpr_ceres/model/internal/scan_points.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/model/internal/depth_buffer.h"
#include "mpr_ceres/model/internal/importance.h"

namespace mpr::internal {
namespace {

const PointCloud& Validated(const PointCloud& scan) {
  scan.Validate();
  return scan;  // NOLINT(bugprone-return-const-ref-from-parameter)
}

// What an image shows where points land in it.
struct Surfaces {
  Surfaces(const FrameData& image, const Pose& T_image_points,
           const PointSet& points);

  Planes normals;  // In the points' frame, and then how much they bend.
  std::vector<int> columns;
};

Surfaces::Surfaces(const FrameData& image, const Pose& T_image_points,
                   const PointSet& points)
    : normals(4, points.size), columns(points.size) {
  const Grid& grid = image.levels[0];
  const LevelGeometry& geometry = image.geometry(0);
  const LanePose there(T_image_points);
  const LanePose back(T_image_points.inverse());
  VectorColumns moved = {};
  Projected<Column> pixels;
  alignas(64) int32_t offsets[kBlockSize];
  for (int begin = 0; begin < points.size; begin += kBlockSize) {
    const int count = std::min(kBlockSize, points.size - begin);
    const ConstVectors positions = VectorsOf(points.planes, kPosition) + begin;
    ForEachLanes(count, [&](auto lanes, int i) {
      moved.arrays().Store(i, there * positions.Load<decltype(lanes)>(i));
    });
    DataOf(image.sensor).projector->Project(moved.arrays(), count, &pixels);
    ForEachLanes(count, [&](auto lanes, int i) {
      using L = decltype(lanes);
      const auto cell = LaneCell<L::kCount>::At(
          grid, geometry.U(L::Load(pixels.u.at(i))),
          geometry.V(L::Load(pixels.v.at(i))), offsets + i);
      const auto normal = [&](int dx, int dy) {
        return Vec3<L>{cell.Pair(kGridNormal, dx, dy)[0],
                       cell.Pair(kGridNormal + 1, dx, dy)[0],
                       cell.Pair(kGridNormal + 2, dx, dy)[0]};
      };
      const Vec3<L> here = normal(0, 0) * (1 + 0 * cell.fu);
      const Vec3<L> bend = normal(1, 1) - normal(-1, -1);
      VectorsOf(normals, 0).Store(begin + i, back.Rotate(here));
      Min(Dot(bend, bend), 1).Store(normals[3] + begin + i);
    });
    for (int i = 0; i < count; ++i)
      columns[begin + i] = offsets[i] % grid.stride();
  }
}

}  // namespace

ScanSampler::ScanSampler(const PointCloud& scan, const SensorTraits& sensor,
                         const FrameHints& hints, bool is_swept)
    : scan_(Validated(scan)),
      view_(ViewOf(scan, sensor)),
      channels_(scan, hints),
      correction_(scan, sensor, view_, hints) {
  if (is_swept) phases_ = SweepPhases::Of(scan, sensor);
}

PointSet ScanSampler::Sample(int count, float sweep) const {
  const size_t total = scan_.points.size();
  const size_t wanted = count == 0 ? total : std::min<size_t>(count, total);
  const int values = layout().size();
  PointSet sample = {Planes(kPointValues + values, wanted + kBlockSize)};
  const MutableVectors positions = VectorsOf(sample.planes, kPosition);
  size_t indices[kBlockSize];
  Eigen::Vector3d raw[kBlockSize];
  VectorColumns placed = {};
  if (phases_) sample.times.reserve(wanted);
  const double step = 1.0 * total / std::max<size_t>(wanted, 1);
  for (size_t begin = 0; begin < wanted; begin += kBlockSize) {
    const int size = std::min<size_t>(kBlockSize, wanted - begin);
    for (int i = 0; i < size; ++i) {
      indices[i] = std::min(ScatteredIndex(begin + i, step), total - 1);
      __builtin_prefetch(&scan_.points[indices[i]]);
    }
    for (int i = 0; i < size; ++i) raw[i] = scan_.points[indices[i]];
    correction_.Place(raw, size, placed.arrays());
    int kept = 0;
    for (int i = 0; i < size; ++i) {
      positions.Set(sample.size + kept, placed.arrays()[i]);
      indices[kept] = indices[i];
      kept += std::isnan(*placed.z.at(i)) ? 0 : 1;
    }
    for (int c = 0; c < values; ++c) {
      float* plane = sample.planes[kPointValues + c] + sample.size;
      for (int i = 0; i < kept; ++i) plane[i] = channels_.At(c, indices[i]);
    }
    if (phases_) {
      const Column phases = phases_->At(positions + sample.size, indices, kept);
      correction_.Steady(phases, kept, positions + sample.size);
      for (int i = 0; i < kept; ++i)
        sample.times.push_back(sweep * *phases.at(i));
    }
    sample.size += kept;
  }
  for (int c = 0; c < 3; ++c) {
    std::fill_n(sample.planes[kPointNormal + c], sample.size, kNaN);
  }
  return sample;
}

float TypicalRange(const PointSet& points) {
  std::vector<float> ranges;
  for (int i = 0; i < points.size; i += SampleStep(points.size, 500)) {
    ranges.push_back(VectorsOf(points.planes, kPosition)[i].norm());
  }
  return Median(ranges);
}

void BorrowNormals(const FrameData& image, const Pose& T_image_points,
                   PointSet* points) {
  const Surfaces surfaces(image, T_image_points, *points);
  for (int c = 0; c < 3; ++c) {
    std::copy_n(surfaces.normals[c], points->size,
                points->planes[kPointNormal + c]);
  }
}

std::vector<PointSet> ChoosePoints(const PointSet& points,
                                   const FrameData& image,
                                   const Pose& T_image_points, int max_points) {
  const Surfaces surfaces(image, T_image_points, points);
  const ConstVectors positions = VectorsOf(points.planes, kPosition);
  const ConstVectors normals = VectorsOf(surfaces.normals, 0);
  std::vector<Leverage::Surfel> surfels;
  for (int i = 0; i < points.size; i += SampleStep(points.size, 1000)) {
    if (std::isfinite(normals.x[i]))
      surfels.push_back({positions[i], normals[i]});
  }
  const Leverage leverage(surfels, DataOf(image.sensor).noise);
  std::vector<float> scores(points.size + kMaxLanes);
  const float per_distance = 1 / image.typical_distance;
  ForEachLanes(points.size, [&](auto lanes, int i) {
    using L = decltype(lanes);
    const Vec3<L> position = positions.Load<L>(i);
    const L shape = leverage(position, normals.Load<L>(i));
    // Most of a scan's points are near, and most of the scene is not. Foliage
    // and edges have high leverage, but normals that mean little.
    const L score =
        (0.2F + 0.5F * (Min(shape, 20) + per_distance * Norm(position))) /
        (1 + 4 * L::Load(surfaces.normals[3] + i));
    Select(IsFinite(shape), score, 0.1F).Store(&scores[i]);
  });
  // In strips, so that runs of points are patches whatever the scan's order.
  constexpr int kStrip = 16;
  std::vector<int> starts(image.levels[0].width() / kStrip + 2);
  for (const int column : surfaces.columns) ++starts[column / kStrip + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> order(points.size);
  std::vector<float> sorted(scores.size());
  for (int i = 0; i < points.size; ++i) {
    const int place = starts[surfaces.columns[i] / kStrip]++;
    order[place] = i;
    sorted[place] = scores[i];
  }
  std::vector<PointSet> levels;
  for (int level = 0; level < image.sensor.levels(); ++level) {
    std::vector<int> picks = SampleByScore(sorted.data(), points.size,
                                           LevelBudget(max_points, level));
    for (int& pick : picks) pick = order[pick];
    levels.push_back(points.Subset(picks));
  }
  return levels;
}

}  // namespace mpr::internal
