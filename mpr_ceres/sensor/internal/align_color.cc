#include "mpr_ceres/sensor/internal/align_color.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "mpr_ceres/projection/internal/projector.h"

namespace mpr::internal {
namespace {

// A pixel with inverse distance w moves to far + w * parallax. Both vary slowly
// across the image, so only one row in kBand is projected.
enum FlowPlane { kFarU, kFarV, kParallaxU, kParallaxV, kFlowPlanes };
constexpr int kBand = 12;

void FindFlow(const SensorData& sensor, const Pose& T_later_now, int y,
              Planes* flow) {
  const LevelGeometry& geometry = sensor.levels[0];
  const LanePose turn(Pose(T_later_now.linear()));
  const Eigen::Vector3f move = T_later_now.translation().cast<float>();
  flow->Reset(kFlowPlanes, geometry.width);
  const RayRow rays = geometry.Rays(y);
  VectorColumns points;
  Projected<DualColumn> pixels;
  for (int x = 0; x < geometry.width; x += kBlockSize) {
    const int size = std::min(kBlockSize, geometry.width - x);
    ForEachLanes(size, [&](auto lanes, int i) {
      points.arrays().Store(i, turn.Rotate(rays.Load<decltype(lanes)>(x + i)));
    });
    sensor.projector->Differentiate(points.arrays(), size, &pixels);
    ForEachLanes(size, [&](auto lanes, int i) {
      constexpr int kN = decltype(lanes)::kCount;
      const auto store = [&](const Dual<kN, 3>& pixel, int far, int parallax) {
        pixel.value.Store((*flow)[far] + x + i);
        (pixel.partial[0] * move.x() + pixel.partial[1] * move.y() +
         pixel.partial[2] * move.z())
            .Store((*flow)[parallax] + x + i);
      };
      store(geometry.U(pixels.u.Load<kN, 3>(i)), kFarU, kParallaxU);
      store(geometry.V(pixels.v.Load<kN, 3>(i)), kFarV, kParallaxV);
    });
  }
}

}  // namespace

void AlignColor(const Vector6d& motion, Grid* scratch, FrameData* frame) {
  const SensorData& sensor = DataOf(frame->sensor);
  Grid* grid = frame->levels.data();
  const int first = frame->first_color;
  const int count = grid->channels() - first;
  if (count == 0) return;
  Grid& color = *scratch;
  color.Reset(grid->width(), grid->height(), count, grid->wraps());
  for (int c = 0; c < count; ++c) {
    std::copy(grid->row(first + c, 0), grid->row(first + c, grid->height()),
              color.row(c, 0));
    color.FillBorder(c);
  }
  const Pose T_later_now = Exp(-motion);
  const int last = grid->height() - 1;
  Planes above;
  Planes below;
  FindFlow(sensor, T_later_now, 0, &below);
  std::vector<int32_t> offsets(grid->width() + kMaxLanes);
  Planes within(2, grid->width());  // Where in its cell each pixel lands.
  for (int y = 0, top = 0, bottom = 0; y <= last; ++y) {
    if (y == bottom && y < last) {
      std::swap(above, below);
      top = std::exchange(bottom, std::min(y + kBand, last));
      FindFlow(sensor, T_later_now, bottom, &below);
    }
    const float share = 1.0F * (y - top) / (bottom - top);
    const float* inverses = grid->row(kInverseDistance, y);
    ForEachLanes(grid->width(), [&](auto lanes, int x) {
      using L = decltype(lanes);
      const auto flow = [&](int plane) {
        return (1 - share) * L::Load(above[plane] + x) +
               share * L::Load(below[plane] + x);
      };
      const L w = L::Load(inverses + x);
      auto cell = LaneCell<L::kCount>::At(
          *grid, flow(kFarU) + w * flow(kParallaxU),
          flow(kFarV) + w * flow(kParallaxV), &offsets[x]);
      cell.fu.Store(within[0] + x);
      cell.fv.Store(within[1] + x);
    });
    for (int c = 0; c < count; ++c) {
      ForEachLanes(grid->width(), [&](auto lanes, int x) {
        using L = decltype(lanes);
        const LaneCell<L::kCount> cell = {
            color, &offsets[x], L::Load(within[0] + x), L::Load(within[1] + x)};
        Sample(cell, c, ImageGradient::kBilinear)
            .value.Store(grid->row(first + c, y) + x);
      });
    }
  }
  for (int c = 0; c < count; ++c) grid->FillBorder(first + c);
}

}  // namespace mpr::internal
