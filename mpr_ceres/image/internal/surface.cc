#include "mpr_ceres/image/internal/surface.h"

#include <algorithm>
#include <array>

#include "mpr_ceres/image/internal/continuity.h"

namespace mpr::internal {
namespace {

// A link is the step in inverse distance to the next pixel, or NaN across a
// hole or an edge. A slope is the mean of the links around a pixel.
enum Scratch { kLinkU, kLinkV, kSlopeU, kSlopeV, kScratchChannels };

// The mean of those values that are valid and wanted; NaN if there is none.
template <typename L>
class Mean {
 public:
  void Add(const L& value) { AddIf(IsFinite(value), value); }
  // `link` is NaN where the value belongs to another surface.
  void Add(const L& value, const L& link) {
    AddIf(IsFinite(value + link), value);
  }
  L Get() const { return sum_ / count_; }
  const L& sum() const { return sum_; }
  const L& count() const { return count_; }

 private:
  void AddIf(const Mask<L::kCount>& wanted, const L& value) {
    sum_ += Keep(wanted, value);
    count_ += Keep(wanted, L(1));
  }

  L sum_ = 0;
  L count_ = 0;
};

// The last few rows of links and slopes. Unlike whole images of them, they stay
// in the cache.
class RecentRows {
 public:
  RecentRows(const Grid& image, Grid* storage) : storage_(*storage) {
    storage->Reset(image.width(), kRows, kScratchChannels, image.wraps());
  }
  float* operator()(int channel, int y) const {
    return storage_.row(channel, y & (kRows - 1));
  }
  // Each of these takes a channel along u, and also serves the one along v.
  void FillEnds(int channel, int y) const {
    for (const int c : {channel, channel + 1}) {
      storage_.FillEnds(c, y & (kRows - 1));
    }
  }
  void Blank(int channel, int y) const {
    for (const int c : {channel, channel + 1}) {
      std::fill_n((*this)(c, y), storage_.width(), kNaN);
    }
    FillEnds(channel, y);
  }

 private:
  static constexpr int kRows = 4;

  Grid& storage_;
};

void FindLinks(const LevelGeometry& geometry, const Continuity& continuity,
               const Grid& grid, int y, const RecentRows& rows) {
  if (y < 0 || y >= grid.height()) return rows.Blank(kLinkU, y);
  const float* inverses = grid.row(kInverseDistance, y);
  float* links_u = rows(kLinkU, y);
  float* links_v = rows(kLinkV, y);
  const int stride = grid.stride();
  const float angle_u = geometry.angle_u;
  const float angle_v = geometry.row_angles[y];
  ForEachLanes(grid.width(), [=](auto lanes, int x) {
    using L = decltype(lanes);
    const float* pixel = inverses + x;
    const auto link = [&](int step, float angle) {
      const L here = L::Load(pixel);
      const L next = L::Load(pixel + step);
      const auto joined = continuity.Holds(
          0.5F * (here + next), angle, here - L::Load(pixel - step),
          next - here, L::Load(pixel + 2 * step) - next);
      return Select(joined, next - here, kNaN);
    };
    link(1, angle_u).Store(links_u + x);
    link(stride, angle_v).Store(links_v + x);
  });
  rows.FillEnds(kLinkU, y);
}

void FindSlopesAndCells(bool rows_are_close, int y, const RecentRows& rows,
                        Grid* grid) {
  if (y < 0 || y >= grid->height()) return rows.Blank(kSlopeU, y);
  // From two links before a pixel to the second after it.
  using Links = std::array<const float*, 4>;
  const float* u = rows(kLinkU, y);
  const Links along_u = {u - 2, u - 1, u, u + 1};
  const Links along_v = {rows(kLinkV, y - 2), rows(kLinkV, y - 1),
                         rows(kLinkV, y), rows(kLinkV, y + 1)};
  const float* below = rows(kLinkU, y + 1);
  float* slopes_u = rows(kSlopeU, y);
  float* slopes_v = rows(kSlopeV, y);
  float* cells = grid->row(kCellMask, y);
  ForEachLanes(grid->width(), [=](auto lanes, int x) {
    using L = decltype(lanes);
    const auto slope = [x](const Links& links, bool wide) {
      const L before = L::Load(links[1] + x);
      const L after = L::Load(links[2] + x);
      Mean<L> mean;
      mean.Add(before);
      mean.Add(after);
      if (wide) {
        mean.Add(L::Load(links[0] + x), before);
        mean.Add(L::Load(links[3] + x), after);
      }
      return mean.Get();
    };
    slope(along_u, true).Store(slopes_u + x);
    slope(along_v, rows_are_close).Store(slopes_v + x);
    const L sides = L::Load(u + x) + L::Load(below + x) +
                    L::Load(along_v[2] + x) + L::Load(along_v[2] + x + 1);
    (sides * 0).Store(cells + x);
  });
  rows.FillEnds(kSlopeU, y);
}

// The slopes of a pixel and of those on either side, and the links to them.
struct Across {
  template <typename L>
  Mean<L> Slope(int x) const {
    Mean<L> mean;
    mean.Add(L::Load(slopes[1] + x));
    mean.Add(L::Load(slopes[0] + x), L::Load(links[0] + x));
    mean.Add(L::Load(slopes[2] + x), L::Load(links[1] + x));
    return mean;
  }

  const float* slopes[3];
  const float* links[2];
};

void FindNormals(const LevelGeometry& geometry, int y, const RecentRows& rows,
                 Grid* grid) {
  const float* v = rows(kSlopeV, y);
  const Across across_u = {
      {rows(kSlopeU, y - 1), rows(kSlopeU, y), rows(kSlopeU, y + 1)},
      {rows(kLinkV, y - 1), rows(kLinkV, y)}};
  const Across across_v = {{v - 1, v, v + 1},
                           {rows(kLinkU, y) - 1, rows(kLinkU, y)}};
  const RayRow above = geometry.Rays(y - 1);
  const RayRow rays = geometry.Rays(y);
  const RayRow below = geometry.Rays(y + 1);
  const float* inverses = grid->row(kInverseDistance, y);
  const MutableVectors normals = VectorsOf(*grid, kGridNormal, y);
  ForEachLanes(grid->width(), [=](auto lanes, int x) {
    using L = decltype(lanes);
    const Vec3<L> ray = rays.Load<L>(x);
    const L w = L::Load(inverses + x);
    // The derivative of ray / w along one image axis. Its length does not
    // matter, which saves two divisions.
    const auto tangent = [&](const Vec3<L>& change, const Across& across) {
      const Mean<L> slope = across.Slope<L>(x);
      return change * (0.5F * w * slope.count()) - ray * slope.sum();
    };
    const Vec3<L> normal =
        Cross(tangent(rays.Load<L>(x + 1) - rays.Load<L>(x - 1), across_u),
              tangent(below.Load<L>(x) - above.Load<L>(x), across_v));
    const auto faces_away = Dot(normal, ray) > 0;
    normals.Store(x, normal * Select(faces_away, L(-1), L(1)));
  });
  // In one loop, the root would wait for all the above, and hold up the next.
  ForEachLanes(grid->width(), [=](auto lanes, int x) {
    const auto normal = normals.Load<decltype(lanes)>(x);
    normals.Store(x, normal * (1 / Norm(normal)));
  });
}

}  // namespace

void ComputeSurface(const LevelGeometry& geometry, const NoiseModel& noise,
                    Grid* grid, Grid* scratch) {
  const RecentRows rows(*grid, scratch);
  const Continuity continuity(noise);
  const bool rows_are_close = geometry.angle_v < 1.5F * geometry.angle_u;
  // Each step reads one row further than it writes, and so lags the one before.
  for (int y = -2; y < grid->height() + 2; ++y) {
    FindLinks(geometry, continuity, *grid, y, rows);
    FindSlopesAndCells(rows_are_close, y - 1, rows, grid);
    if (y >= 2) FindNormals(geometry, y - 2, rows, grid);
  }
  for (int c = kCellMask; c < kGridValues; ++c) grid->FillBorder(c);
}

}  // namespace mpr::internal
