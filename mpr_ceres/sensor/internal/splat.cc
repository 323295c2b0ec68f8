#include "mpr_ceres/sensor/internal/splat.h"

#include <algorithm>

#include "mpr_ceres/image/internal/continuity.h"
#include "mpr_ceres/projection/internal/projector.h"

namespace mpr::internal {
namespace {

// A pixel's sums lie side by side, so that one instruction adds a point to all.
constexpr int kSumInverse = 0;
constexpr int kSumU = 1;
constexpr int kSumV = 2;
constexpr int kSumCount = 3;
constexpr int kSumLanes = 4;
using PixelSums = Lanes<kSumLanes>;

// Where a block of points lands.
struct Landed {
  alignas(64) int32_t pixels[kBlockSize];  // As offsets in the grid.
  Column inverse;
  // The inverse distances between which a surface is the point's own.
  Column farthest;
  Column nearest;
  Column offset_u;
  Column offset_v;
};

// Points that miss the image go to the border, which is written over later.
void FindPixels(ConstVectors points, int count, const SensorData& sensor,
                int stride, Landed* landed) {
  const LevelGeometry& geometry = sensor.levels[0];
  const Continuity continuity(sensor.noise);
  const float angle = geometry.angle();
  Projected<Column> projected;
  sensor.projector->Project(points, count, &projected);
  ForEachLanes(count, [&](auto lanes, int i) {
    using L = decltype(lanes);
    const NearestPixel<L> pixel(geometry, L::Load(projected.u.at(i)),
                                L::Load(projected.v.at(i)));
    const L distance = L::Load(projected.distance.at(i));
    const L inverse = 1 / distance;
    const L tolerance = continuity.Tolerance(inverse, angle);
    StoreOffsets(pixel.y, stride,
                 Select(pixel.inside && distance > 0, pixel.x, geometry.width),
                 landed->pixels + i);
    inverse.Store(landed->inverse.at(i));
    (inverse - tolerance).Store(landed->farthest.at(i));
    (inverse + tolerance).Store(landed->nearest.at(i));
    pixel.offset_u.Store(landed->offset_u.at(i));
    pixel.offset_v.Store(landed->offset_v.at(i));
  });
}

// A point joins those in its pixel, replaces them or is hidden by them. No
// branch could predict which. `also(i, keeps, adds)` gets the outcome.
template <typename Also>
void AddPoints(const Landed& landed, int count, bool first_wins, float* sums,
               const Also& also) {
  const auto stays = PixelSums(first_wins ? 1 : 0) > 0;
  for (int i = 0; i < count; ++i) {
    float* pixel = sums + kSumLanes * ptrdiff_t{landed.pixels[i]};
    const PixelSums before = PixelSums::Load(pixel);
    const PixelSums inverses = before.v[kSumInverse];
    const PixelSums points = before.v[kSumCount];
    const auto in_front = inverses < points * *landed.farthest.at(i);
    const auto behind = inverses > points * *landed.nearest.at(i);
    const auto keeps = !in_front || stays;
    const auto adds = !(behind || (in_front && stays));
    const PixelSums point(PixelSums::Float{*landed.inverse.at(i),
                                           *landed.offset_u.at(i),
                                           *landed.offset_v.at(i), 1});
    (Keep(keeps, before) + Keep(adds, point)).Store(pixel);
    also(i, keeps, adds);
  }
}

void TakeMeans(const float* sums, Grid* grid) {
  float* inverses = grid->row(kInverseDistance, 0);
  float* offsets_u = grid->row(kOffsetU, 0);
  float* offsets_v = grid->row(kOffsetV, 0);
  ForEachLanes(grid->height() * grid->stride(), [=](auto lanes, int i) {
    using L = decltype(lanes);
    const auto sum = L::LoadFours(sums + kSumLanes * ptrdiff_t{i});
    const L share = 1 / sum[kSumCount];  // A hole gets NaN.
    (share * sum[kSumInverse]).Store(inverses + i);
    (share * sum[kSumU]).Store(offsets_u + i);
    (share * sum[kSumV]).Store(offsets_v + i);
    for (int c = kGridValues; c < grid->channels(); ++c) {
      (share * L::Load(grid->row(c, 0) + i)).Store(grid->row(c, 0) + i);
    }
  });
}

}  // namespace

Splat::Splat(const SensorData& sensor, Winner winner, Planes* scratch,
             Grid* grid)
    : sensor_(sensor), first_wins_(winner == kFirst), grid_(*grid) {
  const size_t pixels = static_cast<size_t>(grid->height()) * grid->stride();
  scratch->Reset(1, kSumLanes * pixels);
  sums_ = (*scratch)[0];
  std::fill_n(sums_, kSumLanes * pixels, 0.0F);
  for (int c = kGridValues; c < grid->channels(); ++c) {
    std::fill_n(grid->row(c, 0), pixels, 0.0F);
  }
}

void Splat::Add(ConstVectors points, const Column* values, int count,
                const Eigen::Vector3d* coming) {
  Landed landed;
  FindPixels(points, count, sensor_, grid_.stride(), &landed);
  const int channels = grid_.channels() - kGridValues;
  const auto fetch = [=](int i, auto... /*outcome*/) {
    if (coming != nullptr) __builtin_prefetch(coming + i);
  };
  const auto add_values = [&](int i, auto keeps, auto adds) {
    fetch(i);
    for (int c = 0; c < channels; ++c) {
      float& sum = grid_.row(kGridValues + c, 0)[landed.pixels[i]];
      sum = (Keep(keeps, PixelSums(sum)) +
             Keep(adds, PixelSums(*values[c].at(i))))
                .v[0];
    }
  };
  Dispatch([&](auto /*width*/) {
    if (channels == 0)
      return AddPoints(landed, count, first_wins_, sums_, fetch);
    AddPoints(landed, count, first_wins_, sums_, add_values);
  });
}

void Splat::Finish() { TakeMeans(sums_, &grid_); }

}  // namespace mpr::internal
