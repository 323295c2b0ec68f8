#ifndef MPR_CERES_CUE_INTERNAL_LANE_RESIDUAL_H_
#define MPR_CERES_CUE_INTERNAL_LANE_RESIDUAL_H_

// The residual over SIMD lanes, for the packed engine.

#include "mpr_ceres/cue/internal/residual.h"

namespace mpr::internal {

// A block of points, moved into the sensor's frame and located in the image.
// Every cue reads it.
struct LocatedBlock {
  int begin;  // The index of the first point.
  int count;
  VectorColumns position;
  VectorColumns normal;
  // In the level's pixels. `distance` is replaced by Landing::Stretch.
  Projected<DualColumn> pixel;
  alignas(64) int32_t offsets[kBlockSize];
  Column fu;
  Column fv;

  const DualColumn& stretch() const { return pixel.distance; }
  template <int N>
  LaneCell<N> Cell(const Grid& grid, int i) const {
    return {grid, offsets + i, Lanes<N>::Load(fu.at(i)),
            Lanes<N>::Load(fv.at(i))};
  }
};

// A twist that each point of a block follows for a time of its own.
struct BlockSkew {
  LaneTwist twist;
  const Column& times;
};

// Fills `block` for up to kBlockSize points from `begin`, moved by `motion` and
// then by any `skew`.
void Locate(const LevelView& view, const Planes& points, int begin, int count,
            const LanePose& motion, LocatedBlock* block,
            const BlockSkew* skew = nullptr);

// One component of a cue for a block. Invalid points hold NaN somewhere.
struct ResidualRow {
  Column residual;
  Column jacobian[6];  // By the paper's perturbation.
  Column predicted;
};

template <typename L>
L SquaredResidual(const ResidualRow* rows, int size, int i) {
  L squared = 0;
  for (int c = 0; c < size; ++c) {
    const L residual = L::Load(rows[c].residual.at(i));
    squared += residual * residual;
  }
  return squared;
}

// The dual numbers have six variables: three move the point, and three turn
// the vectors that are attached to it. Turning the point itself is left to one
// cross product at the end, which halves the derivatives of every lookup.
template <int N>
Vec3<Dual<N, 6>> AsTurning(const Vec3<Lanes<N>>& v) {
  using D = Dual<N, 6>;
  const Vec3<D> constant = {D(v.x), D(v.y), D(v.z)};
  const Vec3<D> turn = {D::Variable(0, 3), D::Variable(0, 4),
                        D::Variable(0, 5)};
  Vec3<D> turning = Cross(turn, constant);
  turning.x.value = v.x;
  turning.y.value = v.y;
  turning.z.value = v.z;
  return turning;
}

template <int N>
void StoreRow(const Dual<N, 6>& residual, const Vec3<Lanes<N>>& position, int i,
              ResidualRow* row) {
  const Lanes<N>* partial = residual.partial;
  const Vec3<Lanes<N>> lever =
      Cross(position, Vec3<Lanes<N>>{partial[0], partial[1], partial[2]});
  const Lanes<N> turn[3] = {lever.x, lever.y, lever.z};
  residual.value.Store(row->residual.at(i));
  Unroll<3>([&](int k) {
    partial[k].Store(row->jacobian[k].at(i));
    (residual.Has(3 + k) ? turn[k] + partial[3 + k] : turn[k])
        .Store(row->jacobian[3 + k].at(i));
  });
}

// Writes Cue::kSize rows.
template <typename Cue>
void EvaluateLanes(const Cue& cue, const CueInputs& inputs,
                   const LanePose& motion, const LocatedBlock& block,
                   ResidualRow* rows) {
  ForEachLanes(block.count, [&](auto lanes, int i) {
    using L = decltype(lanes);
    constexpr int kN = L::kCount;
    using T = Dual<kN, 6>;
    auto values = Zeros<T, kChannelSizeOf<Cue>>();
    Unroll<kChannelSizeOf<Cue>>([&](int c) {
      const float* plane = (*inputs.points)[inputs.point_plane + c];
      values[c] = T(L::Load(plane + block.begin + i));
    });
    if constexpr (kChannelRotatesOf<Cue>) {
      const Vec3<T> turned = AsTurning(motion.Rotate(
          Vec3<L>{values[0].value, values[1].value, values[2].value}));
      values[0] = turned.x;
      values[1] = turned.y;
      values[2] = turned.z;
    }
    const Vec3<L> position = block.position.arrays().Load<L>(i);
    const CuePoint<T> model = {AsVariables<6>(position),
                               AsTurning(block.normal.arrays().Load<L>(i)),
                               values.data()};
    const Landing<T, LaneCell<kN>> landing = {
        block.Cell<kN>(*inputs.view.grid, i), inputs.view.gradient,
        block.pixel.u.Load<kN, 6>(i), block.pixel.v.Load<kN, 6>(i)};
    auto predicted = Zeros<T, Cue::kSize>();
    auto measured = Zeros<T, Cue::kSize>();
    MapBoth(cue, model, landing, block.stretch().Load<kN, 6>(i),
            inputs.grid_channel, predicted.data(), measured.data());
    Unroll<Cue::kSize>([&](int c) {
      StoreRow(predicted[c] - measured[c], position, i, rows + c);
      predicted[c].value.Store(rows[c].predicted.at(i));
    });
  });
}

}  // namespace mpr::internal

#endif  // MPR_CERES_CUE_INTERNAL_LANE_RESIDUAL_H_
