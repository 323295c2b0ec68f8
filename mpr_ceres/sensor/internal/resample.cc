#include "mpr_ceres/sensor/internal/resample.h"

#include <utility>
#include <vector>

#include "mpr_ceres/image/internal/continuity.h"
#include "mpr_ceres/image/internal/pyramid.h"
#include "mpr_ceres/sensor/internal/splat.h"

namespace mpr::internal {
namespace {

// The normals' last channel is free until the surface is computed.
constexpr int kStaged = kGridNormal + 2;

// The planes that are interpolated.
std::vector<float*> MeasuredPlanes(Grid* grid) {
  std::vector<float*> planes;
  for (int c = 0; c < grid->channels(); ++c) {
    if (c != kCellMask && c != kStaged) planes.push_back(grid->row(c, 0));
  }
  return planes;
}

// One direction in the image.
struct Axis {
  float Angle(int y) const {
    return step == 1 ? geometry.angle_u : geometry.row_angles[y];
  }

  const LevelGeometry& geometry;
  int step;  // Floats to the next pixel.
  int offset_channel;
};

// Beams and pixels never line up exactly, which leaves holes one pixel wide.
// Fills those whose two neighbours lie on one surface.
void FillHoles(const Axis& axis, const Continuity& continuity, Grid* grid) {
  for (int c = 0; c < grid->channels(); ++c) {
    if (c != kCellMask && c != kStaged) grid->FillBorder(c);
  }
  const std::vector<float*> planes = MeasuredPlanes(grid);
  const float* inverses = grid->row(kInverseDistance, 0);
  const int stride = grid->stride();
  const int step = axis.step;
  ForEachPixelLanes(
      grid->width(), grid->height(), [&](auto lanes, int x, int y) {
        using L = decltype(lanes);
        const int pixel = y * stride + x;
        const float* w = inverses + pixel;
        const L before = L::Load(w - step);
        const L after = L::Load(w + step);
        const auto fill =
            !IsFinite(L::Load(w)) &&
            continuity.Holds(0.5F * (before + after), axis.Angle(y),
                             before - L::Load(w - 2 * step),
                             0.5F * (after - before),
                             L::Load(w + 2 * step) - after);
        for (float* plane : planes) {
          float* value = plane + pixel;
          const L mean = 0.5F * (L::Load(value - step) + L::Load(value + step));
          Select(fill, mean, L::Load(value)).Store(value);
        }
      });
}

// Interpolates the pixels between `last` and the one that is `length` steps
// before it.
void Bridge(const std::vector<float*>& planes, int last, int length, int step) {
  for (float* plane : planes) {
    float* values = plane + last - length * step;
    const float slope = (plane[last] - values[0]) / length;
    for (int i = 1; i < length; ++i) values[i * step] = values[0] + i * slope;
  }
}

// Thinning leaves longer gaps along the rows, the more so the nearer a surface.
// Bridges those whose two ends lie on one surface.
void BridgeGaps(const LevelGeometry& geometry, const Continuity& continuity,
                Grid* grid) {
  // Wider ones are doors and windows.
  constexpr float kWidestAngle = Radians(8);
  constexpr float kWidestMetres = 0.5F;
  const std::vector<float*> planes = MeasuredPlanes(grid);
  const int width = grid->width();
  std::vector<std::pair<int, int>> gaps(width);  // Each one's end and length.
  for (int y = 0; y < grid->height(); ++y) {
    const float* w = grid->row(kInverseDistance, y);
    int count = 0;
    // Holes come at random, so no branch may depend on them.
    for (int x = 0, from = width; x < width; ++x) {
      const int is_measured = w[x] > 0 ? 1 : 0;
      gaps[count] = {x, x - from};
      count += is_measured & (x - from > 2 ? 1 : 0);
      from += (x - from) & -is_measured;
    }
    for (int i = 0; i < count; ++i) {
      const auto [x, length] = gaps[i];
      const float angle = length * geometry.angle_u;
      if (angle < std::min(kWidestAngle, kWidestMetres * w[x]) &&
          std::abs(w[x] - w[x - length]) < continuity.Tolerance(w[x], angle))
        Bridge(planes, y * grid->stride() + x, length, 1);
    }
  }
}

// Beams may lie many rows apart. Bridges the gaps between them, also on ground
// that they graze, where one step must be much like the one above.
void BridgeRows(const LevelGeometry& geometry, const Continuity& continuity,
                Grid* grid) {
  constexpr float kWidestAngle = Radians(5);
  const std::vector<float*> planes = MeasuredPlanes(grid);
  const int width = grid->width();
  // Of the last point in each column, and of the gap to bridge above this row.
  enum { kRow, kInverse, kOffset, kSlope, kLength, kPlanes };
  Planes last(kPlanes, width);
  std::fill(last[kRow], last[kLength], kNaN);
  std::vector<int> columns(width);
  for (int y = 0; y < grid->height(); ++y) {
    ForEachLanes(width, [&](auto lanes, int x) {
      using L = decltype(lanes);
      const auto above = [&](int plane) { return L::Load(last[plane] + x); };
      const L w = L::Load(grid->row(kInverseDistance, y) + x);
      const L offset = L::Load(grid->row(kOffsetV, y) + x);
      const L length = y - above(kRow);
      const L rows = length + offset - above(kOffset);
      const L step = w - above(kInverse);
      const L angle = rows * geometry.angle_v;
      Keep(angle < kWidestAngle &&
               continuity.Holds(0.5F * (w + above(kInverse)), angle,
                                above(kSlope) * rows, step, L(kNaN)),
           length)
          .Store(last[kLength] + x);
      const L now[] = {L(y), w, offset,
                       Select(rows > 0.5F, step / rows, above(kSlope))};
      Unroll<kLength>([&](int plane) {
        Select(w > 0, now[plane], above(plane)).Store(last[plane] + x);
      });
    });
    int count = 0;
    for (int x = 0; x < width; ++x) {
      columns[count] = x;
      count += last[kLength][x] > 1 ? 1 : 0;
    }
    for (int i = 0; i < count; ++i)
      Bridge(planes, y * grid->stride() + columns[i], last[kLength][columns[i]],
             grid->stride());
  }
}

// Moves a channel's values from where the points were to the pixels' centres.
// Otherwise the phase at which a LiDAR fires would turn the pose.
void RecentreValues(const Axis& axis, int from, int to, Grid* grid) {
  grid->FillBorder(from);
  ForEachPixelLanes(
      grid->width(), grid->height(), [&](auto lanes, int x, int y) {
        using L = decltype(lanes);
        const float* value = grid->row(from, y) + x;
        const L shift =
            0.5F * L::Load(grid->row(axis.offset_channel, y) + x) *
            (L::Load(value + axis.step) - L::Load(value - axis.step));
        (L::Load(value) - Keep(IsFinite(shift), shift))
            .Store(grid->row(to, y) + x);
      });
}

// Slides each distance along its surface, from where the points were to the
// pixel's centre. On distant ground half a pixel is metres of range.
void Recentre(const Axis& axis, const Continuity& continuity, int from, int to,
              Grid* grid) {
  grid->FillBorder(from);
  grid->FillBorder(axis.offset_channel);
  const float* inverses = grid->row(from, 0);
  const float* offsets = grid->row(axis.offset_channel, 0);
  float* centred = grid->row(to, 0);
  const int stride = grid->stride();
  const int step = axis.step;
  ForEachPixelLanes(
      grid->width(), grid->height(), [&](auto lanes, int x, int y) {
        using L = decltype(lanes);
        const int pixel = y * stride + x;
        const float* w = inverses + pixel;
        const float* offset = offsets + pixel;
        const auto slope = [&](int first, int last) {
          const L apart = (last - first) + L::Load(offset + last * step) -
                          L::Load(offset + first * step);
          // Points that nearly coincide would turn noise into slope.
          return (L::Load(w + last * step) - L::Load(w + first * step)) /
                 Max(apart, 0.3F);
        };
        const L here = L::Load(w);
        const L before = slope(-1, 0);
        const L after = slope(0, 1);
        const L across = slope(-1, 1);
        const L tolerance = continuity.Tolerance(here, axis.Angle(y));
        const L gentler =
            Select(abs(before) < abs(after) || !IsFinite(after), before, after);
        const L chosen =
            Select(abs(before - after) < tolerance + 0.5F * abs(across), across,
                   Keep(abs(gentler) < 3 * tolerance, gentler));
        (here - chosen * L::Load(offset)).Store(centred + pixel);
      });
}

}  // namespace

void Resample(const SensorData& sensor, Gaps gaps, Grid* grid) {
  const LevelGeometry& geometry = sensor.levels[0];
  // Rows come first: surfaces graze the beams mostly in that direction.
  const Continuity continuity(sensor.noise);
  const Axis vertical = {geometry, grid->stride(), kOffsetV};
  const Axis horizontal = {geometry, 1, kOffsetU};
  if (gaps != Gaps::kNone) BridgeGaps(geometry, continuity, grid);
  if (gaps == Gaps::kAnywhere) BridgeRows(geometry, continuity, grid);
  FillHoles(vertical, continuity, grid);
  FillHoles(horizontal, continuity, grid);
  Recentre(vertical, continuity, kInverseDistance, kStaged, grid);
  Recentre(horizontal, continuity, kStaged, kInverseDistance, grid);
  for (int c = kGridValues; c < grid->channels(); ++c) {
    RecentreValues(vertical, c, kStaged, grid);
    RecentreValues(horizontal, kStaged, c, grid);
  }
  FillMeasuredBorders(grid);
}

}  // namespace mpr::internal
