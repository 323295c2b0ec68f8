#include "mpr_ceres/cue/internal/lane_residual.h"

namespace mpr::internal {

void Locate(const LevelView& view, const Planes& points, int begin, int count,
            const LanePose& motion, LocatedBlock* block,
            const BlockSkew* skew) {
  block->begin = begin;
  block->count = count;
  const ConstVectors positions = VectorsOf(points, kPosition) + begin;
  const ConstVectors normals = VectorsOf(points, kPointNormal) + begin;
  ForEachLanes(count, [&](auto lanes, int i) {
    using L = decltype(lanes);
    block->position.arrays().Store(i, motion * positions.Load<L>(i));
    block->normal.arrays().Store(i, motion.Rotate(normals.Load<L>(i)));
  });
  if (skew != nullptr) {
    skew->twist.Move(block->position.arrays(), skew->times.values, count);
    skew->twist.Turn().Move(block->normal.arrays(), skew->times.values, count);
  }

  Projected<DualColumn>& pixel = block->pixel;
  view.projector->Differentiate(block->position.arrays(), count, &pixel);

  // All offsets are stored before any is read back, which avoids a stall.
  ForEachLanes(count, [&](auto lanes, int i) {
    constexpr int kN = decltype(lanes)::kCount;
    const Dual<kN, 3> u = view.geometry->U(pixel.u.Load<kN, 3>(i));
    const Dual<kN, 3> v = view.geometry->V(pixel.v.Load<kN, 3>(i));
    const auto cell =
        LaneCell<kN>::At(*view.grid, u.value, v.value, block->offsets + i);
    pixel.u.Store(i, u);
    pixel.v.Store(i, v);
    cell.fu.Store(block->fu.at(i));
    cell.fv.Store(block->fv.at(i));
  });
  ForEachLanes(count, [&](auto lanes, int i) {
    constexpr int kN = decltype(lanes)::kCount;
    const Landing<Dual<kN, 3>, LaneCell<kN>> landing = {
        block->Cell<kN>(*view.grid, i), view.gradient, pixel.u.Load<kN, 3>(i),
        pixel.v.Load<kN, 3>(i)};
    pixel.distance.Store(i, landing.Stretch(pixel.distance.Load<kN, 3>(i)));
  });
}

}  // namespace mpr::internal
