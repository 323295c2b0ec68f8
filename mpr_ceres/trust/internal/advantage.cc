#include "mpr_ceres/trust/internal/advantage.h"

#include <glog/logging.h>

#include <algorithm>

#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {
namespace {

struct CueCosts {
  double shape;
  double texture;
};

// For each inlier, after `motion`.
CueCosts CostsAfter(const Pose& motion, Objective& objective) {
  const LanePose lane_motion(motion);
  Accumulator shape;
  Accumulator texture;
  for (int b = 0; b < objective.blocks(); ++b) {
    const LocatedBlock& block = objective.LocateBlock(b, lane_motion);
    for (const CueTerm& term : objective.terms()) {
      (term.is_geometric() ? shape : texture)
          .Add(objective.EvaluateTerm(term, lane_motion), term.size(),
               block.stretch().value, block.begin, block.count, term.weights(),
               term.loss());
    }
  }
  const double inliers = std::max(objective.inliers(), 1);
  return {shape.Take().cost / inliers, texture.Take().cost / inliers};
}

CueCosts Rise(const Pose& motion, Objective& objective) {
  const CueCosts before = CostsAfter(Pose::Identity(), objective);
  const CueCosts after = CostsAfter(motion, objective);
  return {after.shape - before.shape, after.texture - before.texture};
}

}  // namespace

double Advantage(const Scene& scene, Estimate a, Estimate b, OuterLoop* loop) {
  // Weights favour the pose that they were made at, so each has a turn.
  const Pose motion = b.T_sensor_model * a.T_sensor_model.inverse();
  const CueCosts there = Rise(motion, loop->Inspect(scene, 0, &a));
  const CueCosts back = Rise(motion.inverse(), loop->Inspect(scene, 0, &b));
  const double shape = (there.shape - back.shape) / 2;
  const double texture = (there.texture - back.texture) / 2;
  VLOG(1) << "the other pose costs each point " << shape
          << " more in shape, and " << texture << " in texture";
  // Shape fits best from where the model was taken, right or wrong. It needs a
  // wide margin, and says nothing between the two ends of a room.
  constexpr double kClearInShape = 0.3;
  const bool comparable =
      ApparentMotion(Log(motion), scene.frame.typical_distance) < 1;
  return (comparable ? shape / kClearInShape : 0) +
         texture / (kSettledGain / 2);
}

}  // namespace mpr::internal
