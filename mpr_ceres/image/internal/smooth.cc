#include "mpr_ceres/image/internal/smooth.h"

#include "mpr_ceres/image/internal/pyramid.h"

namespace mpr::internal {
namespace {

// Between neighbours that are `step` floats apart. A slope stays as it is, and
// so does a pixel whose distance is further from theirs than noise and a
// `share` of it explain.
void SmoothAlong(int step, bool is_wanted, NoiseModel noise, float share,
                 int guide, int from, int to, Grid* grid) {
  // About the part of the bend that leaves the least noise.
  const float part = is_wanted ? 0.6F : 0;
  const float* inverses = grid->row(guide, 0);
  const float* in = grid->row(from, 0);
  float* out = grid->row(to, 0);
  const int stride = grid->stride();
  ForEachPixelLanes(
      grid->width(), grid->height(), [=](auto lanes, int x, int y) {
        using L = decltype(lanes);
        const int pixel = y * stride + x;
        const auto bend = [&](const float* plane) {
          const float* value = plane + pixel;
          return 0.5F * (L::Load(value - step) + L::Load(value + step)) -
                 L::Load(value);
        };
        const L w = L::Load(inverses + pixel);
        const L off =
            bend(inverses) /
            (5 * (noise.constant * w * w + noise.quadratic) + share * w);
        const L change = part * Max(1 - off * off, 0) * bend(in);
        (L::Load(in + pixel) + Keep(IsFinite(change), change))
            .Store(out + pixel);
      });
}

}  // namespace

void Smooth(const NoiseModel& noise, Grid* grid, bool along_rows,
            bool along_columns) {
  const auto smooth = [&](int channel, float share, int second_guide) {
    SmoothAlong(grid->stride(), along_columns, noise, share, kInverseDistance,
                channel, kGridNormal, grid);
    grid->FillBorder(kGridNormal);
    SmoothAlong(1, along_rows, noise, share, second_guide, kGridNormal, channel,
                grid);
  };
  // Only an edge must stop a channel.
  constexpr float kEdge = 0.03F;
  for (int c = kGridValues; c < grid->channels(); ++c) {
    smooth(c, kEdge, kInverseDistance);
  }
  smooth(kInverseDistance, 0, kGridNormal);
  FillMeasuredBorders(grid);
}

}  // namespace mpr::internal
