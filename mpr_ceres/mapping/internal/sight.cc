#include "mpr_ceres/mapping/internal/sight.h"

#include <cmath>
#include <cstdint>

#include "mpr_ceres/projection/internal/projector.h"

namespace mpr::internal {
namespace {

// In typical distances. Farther off, the rays pass on either side of a pole.
constexpr float kCarvingRange = 2;
// The same for all that a depth camera measures.
constexpr float kCameraRange = 8;

}  // namespace

Sight::Sight(const FrameData& frame, const Pose& T_world_view)
    : frame_(frame),
      origin_(T_world_view.translation()),
      R_world_view_(T_world_view.linear().cast<float>()),
      R_view_world_(Pose(T_world_view.linear().transpose())),
      cone_(DataOf(frame.sensor), T_world_view.linear(),
            (frame.sensor.traits().is_camera ? kCameraRange : kCarvingRange) *
                frame.typical_distance) {}

Sight::Evidence Sight::At(int pixel, float distance) const {
  const Grid& grid = frame_.levels[0];
  const NoiseModel& noise = DataOf(frame_.sensor).noise;
  const float* centre = grid.row(kInverseDistance, 0) + pixel;
  const float reach = SameSurfaceReach(noise, distance);
  const float gap = 1 / *centre - distance;
  Evidence evidence;
  // Between a LiDAR's beams the nearest pixel says too little of a surface.
  if (std::abs(gap) < reach && frame_.sensor.traits().is_camera) {
    evidence.weight = ReadingWeight(noise, distance);
    evidence.stretch = gap / distance;
    evidence.normal = R_world_view_ * VectorsOf(grid, kGridNormal, 0)[pixel];
  }
  if (!(gap > reach && distance < kCarvingRange * frame_.typical_distance)) {
    return evidence;
  }
  // The rays all around must pass too, or edges and the ground would erode. A
  // hole says nothing, but most must have a reading.
  const float limit = 1 / (distance + reach);
  int passed = 0;
  for (const int row : {-grid.stride(), 0, grid.stride()}) {
    for (const int column : {-1, 0, 1}) {
      if (centre[row + column] >= limit) return evidence;
      passed += centre[row + column] < limit ? 1 : 0;
    }
  }
  evidence.seen_through = passed > 6;
  return evidence;
}

void Sight::Examine(ConstVectors offsets, int count,
                    std::array<Evidence, kBlockSize>* evidence) const {
  const SensorData& sensor = DataOf(frame_.sensor);
  const Grid& grid = frame_.levels[0];
  VectorColumns points = {};
  ForEachLanes(count, [&](auto lanes, int i) {
    points.arrays().Store(i, R_view_world_ * offsets.Load<decltype(lanes)>(i));
  });
  Projected<Column> projected;
  sensor.projector->Project(points.arrays(), count, &projected);
  if (!frame_.readout_motion.isZero(0)) {
    Column phases = {};
    for (int i = 0; i < count; ++i) {
      phases.values[i] = projected.v.values[i] / sensor.traits.height - 0.5F;
    }
    LaneTwist(-frame_.readout_motion)
        .Move(points.arrays(), phases.values, count);
    sensor.projector->Project(points.arrays(), count, &projected);
  }
  alignas(64) int32_t pixels[kBlockSize];
  Column distances;  // 0 for those that miss the image.
  ForEachLanes(count, [&](auto lanes, int i) {
    using L = decltype(lanes);
    const NearestPixel<L> pixel(sensor.levels[0], L::Load(projected.u.at(i)),
                                L::Load(projected.v.at(i)));
    StoreOffsets(pixel.y, grid.stride(), pixel.x, pixels + i);
    const L distance = L::Load(projected.distance.at(i));
    Keep(pixel.inside && distance > 0, distance).Store(distances.at(i));
  });
  for (int i = 0; i < count; ++i) {
    const float distance = distances.values[i];
    (*evidence)[i] = distance > 0 ? At(pixels[i], distance) : Evidence();
  }
}

}  // namespace mpr::internal
