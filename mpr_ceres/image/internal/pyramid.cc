#include "mpr_ceres/image/internal/pyramid.h"

#include <array>

#include "mpr_ceres/image/internal/continuity.h"

namespace mpr::internal {

namespace {

// An axis that is not halved repeats its pixel.
template <typename L, bool kHalveColumns>
std::array<L, 4> LoadQuad(const float* row, int x, int below) {
  if constexpr (kHalveColumns) {
    auto top = L::LoadPairs(row + 2 * x);
    auto bottom = L::LoadPairs(row + 2 * x + below);
    return {top[0], top[1], bottom[0], bottom[1]};
  }
  return {L::Load(row + x), L::Load(row + x), L::Load(row + x + below),
          L::Load(row + x + below)};
}

template <bool kHalveColumns>
void MergeQuads(const RowMerge& merge, const Grid& fine, int fine_y,
                Grid* coarse, int coarse_y) {
  Dispatch([&](auto width) {
    using L = typename decltype(width)::Type;
    // Stores may alias anything, so all that the loop reads is copied first.
    const Continuity continuity(merge.noise);
    const float angle = merge.fine_angle;
    const int below = merge.halve_rows ? fine.stride() : 0;
    const int channels = fine.channels();
    const float* in = fine.row(0, fine_y);
    float* out = coarse->row(0, coarse_y);
    const ptrdiff_t in_step = fine.row(1, fine_y) - in;
    const ptrdiff_t out_step = coarse->row(1, coarse_y) - out;
    const float* cells =
        merge.has_cell_mask ? fine.row(kCellMask, fine_y) : nullptr;
    for (int x = 0, end = coarse->width(); x < end; x += L::kCount) {
      auto w = LoadQuad<L, kHalveColumns>(in, x, below);
      L nearest = 0;
      Unroll<4>([&](int i) { nearest = Max(w[i], nearest); });
      L limit = nearest - continuity.Tolerance(nearest, angle);
      if (cells != nullptr) {
        limit =
            Keep(!IsFinite(LoadQuad<L, kHalveColumns>(cells, x, 0)[0]), limit);
      }
      const auto sum_kept = [&](const std::array<L, 4>& values) {
        return (Keep(w[0] > limit, values[0]) + Keep(w[1] > limit, values[1])) +
               (Keep(w[2] > limit, values[2]) + Keep(w[3] > limit, values[3]));
      };
      // A pixel with nothing kept becomes NaN.
      const L share = 1 / sum_kept({1, 1, 1, 1});
      (share * sum_kept(w)).Store(out + x);
      for (int c = kGridValues; c < channels; ++c) {
        (share *
         sum_kept(LoadQuad<L, kHalveColumns>(in + c * in_step, x, below)))
            .Store(out + c * out_step + x);
      }
    }
  });
}

}  // namespace

void MergeRow(const RowMerge& merge, const Grid& fine, int fine_y, Grid* coarse,
              int coarse_y) {
  static_assert(kInverseDistance == 0);
  const auto kernel =
      merge.halve_columns ? MergeQuads<true> : MergeQuads<false>;
  kernel(merge, fine, fine_y, coarse, coarse_y);
}

RowMerge MergeBetween(const LevelGeometry& fine, const LevelGeometry& coarse,
                      const NoiseModel& noise, bool has_cell_mask) {
  const bool columns = coarse.width < fine.width;
  const bool rows = coarse.height < fine.height;
  return {columns, rows, has_cell_mask,
          std::max(columns ? fine.angle_u : 0, rows ? fine.angle_v : 0), noise};
}

void Downsample(const RowMerge& merge, const Grid& fine,
                const LevelGeometry& geometry, Grid* coarse) {
  coarse->Reset(geometry.width, geometry.height, fine.channels(),
                geometry.wraps);
  for (int y = 0; y < geometry.height; ++y) {
    MergeRow(merge, fine, merge.halve_rows ? 2 * y : y, coarse, y);
  }
  FillMeasuredBorders(coarse);
}

void FillMeasuredBorders(Grid* grid) {
  grid->FillBorder(kInverseDistance);
  for (int c = kGridValues; c < grid->channels(); ++c) grid->FillBorder(c);
}

}  // namespace mpr::internal
