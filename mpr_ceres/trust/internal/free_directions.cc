#include "mpr_ceres/trust/internal/free_directions.h"

#include <algorithm>
#include <cmath>

#include "mpr_ceres/geometry/internal/eigenproblem.h"
#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {
namespace {

// What a step, taken both ways, does to the residuals of one cue.
struct Probe {
  double tested = 0;
  double spoiled = 0;  // Inliers that became gross outliers.
  double mended = 0;   // The reverse.
  double rise = 0;     // Of the squared residuals, each cut off where gross.
};

void ProbeTerm(Objective& objective, const CueTerm& term,
               const LanePose& motion, const LocatedBlock& block,
               Probe* probe) {
  const ResidualRow* rows = objective.EvaluateTerm(term, motion);
  const int size = term.size();
  Column stretch = block.stretch().value;
  objective.DropStrangers(&stretch);
  const float limit = kGrossSquared + 2 * (size - 1);
  Dispatch([&](auto width) {
    using L = typename decltype(width)::Type;
    L sums[4] = {0, 0, 0, 0};
    for (int i = 0; i < block.count; i += L::kCount) {
      const L scale = L::Load(term.weights().scale + block.begin + i);
      const L before = L::Load(term.weights().held + block.begin + i);
      const L after = scale * scale * SquaredResidual<L>(rows, size, i);
      // A jump across an edge is no slope for the solver to follow.
      const auto valid = scale > 0 && IsFinite(after) &&
                         abs(L::Load(stretch.at(i)) - 1) < 0.2F;
      sums[0] += Keep(valid, L(1));
      sums[1] += Keep(valid && after > limit && before < limit, L(1));
      sums[2] += Keep(valid && after < limit && before > limit, L(1));
      sums[3] += Keep(valid, Min(after, limit) - Min(before, limit));
    }
    probe->tested += Sum(sums[0]);
    probe->spoiled += Sum(sums[1]);
    probe->mended += Sum(sums[2]);
    probe->rise += Sum(sums[3]) / size;
  });
}

// Whether moving along `step`, by these `signs`, spoils the fit. Noise makes
// every direction look stiff to a derivative, but it neither turns inliers into
// gross outliers, as shape does, nor raises all residuals, as smooth texture
// does.
bool Resists(Objective& objective, const Vector6d& step,
             const std::vector<double>& signs = {1, -1}, int retries = 2) {
  const std::vector<CueTerm>& terms = objective.terms();
  const auto is_direction = [](const CueTerm& term) {
    return term.kind() == CueKind::kDirection;
  };
  // The noise of normals varies too much across a frame for this test.
  const bool skip_directions =
      !std::all_of(terms.begin(), terms.end(), is_direction);
  std::vector<Probe> probes(terms.size());
  for (const double sign : signs) {
    const LanePose motion(Exp(sign * step));
    for (int b = 0; b < objective.blocks(); ++b) {
      const LocatedBlock& block = objective.LocateBlock(b, motion);
      for (size_t t = 0; t < terms.size(); ++t) {
        if (skip_directions && is_direction(terms[t])) continue;
        ProbeTerm(objective, terms[t], motion, block, &probes[t]);
      }
    }
  }
  // Each must be exceeded by more than chance would.
  constexpr double kSpoiledShare = 0.003;
  constexpr double kMeanRise = 0.45;
  double most_tested = 0;
  bool resists = false;
  for (size_t t = 0; t < terms.size(); ++t) {
    const auto& [tested, spoiled, mended, rise] = probes[t];
    most_tested = std::max(most_tested, tested);
    resists |= spoiled - mended >
               kSpoiledShare * tested + 4 * std::sqrt(spoiled + mended);
    // The noise of fine distances changes with the angle of incidence.
    if (terms[t].kind() == CueKind::kDistance && objective.context().slack == 0)
      continue;
    resists |= rise > kMeanRise * tested + 8 * std::sqrt(tested);
  }
  // At a grazing angle the step takes every point off its surface.
  if (!resists && retries > 0 && most_tested < 0.5 * objective.inliers()) {
    return Resists(objective, step / 4, signs, retries - 1);
  }
  return resists;
}

// A coarse level mixes the directions that it cannot tell apart, and one that
// is free would then pass for held. This parts them by their stiffness here.
std::vector<Vector6d> Unmixed(const Objective& objective,
                              std::vector<Vector6d> steps) {
  const int count = static_cast<int>(steps.size());
  if (count < 2) return steps;
  Matrix6d basis = Matrix6d::Zero();
  for (int k = 0; k < count; ++k) basis.col(k) = steps[k];
  Matrix6d stiffness = basis.transpose() * objective.Initial().hessian * basis;
  stiffness.diagonal().tail(6 - count).setConstant(2 * stiffness.trace() + 1);
  const Eigenpairs axes = SolveEigenproblem(stiffness, Matrix6d::Identity());
  for (int k = 0; k < count; ++k) steps[k] = basis * axes.vectors.col(k);
  return steps;
}

}  // namespace

Matrix6d ImageMotionMetric(Objective& objective) {
  const LevelGeometry& geometry = *objective.view().geometry;
  const LanePose identity(Pose::Identity());
  Accumulator sums;
  LaneSum points;
  for (int b = 0; b < objective.blocks(); ++b) {
    const LocatedBlock& block = objective.LocateBlock(b, identity);
    Column weight;
    ForEachLanes(block.count, [&](auto lanes, int i) {
      using L = decltype(lanes);
      const L used = Keep(IsFinite(L::Load(block.stretch().value.at(i))) &&
                              L::Ramp() < block.count - i,
                          L(1));
      used.Store(weight.at(i));
      points.Add(used);
    });
    for (const DualColumn* axis : {&block.pixel.u, &block.pixel.v}) {
      ResidualRow row;
      ForEachLanes(block.count, [&](auto lanes, int i) {
        using L = decltype(lanes);
        StoreRow(axis->Load<L::kCount, 6>(i),
                 block.position.arrays().Load<L>(i), i, &row);
      });
      sums.AddWeighted(weight, row.jacobian, weight, block.count);
    }
  }
  const double pixel = geometry.angle();
  return sums.Take().hessian * (pixel * pixel / std::max(points.Total(), 1.0)) +
         1e-6 * Ignorance(objective.context().typical_distance).inverse();
}

std::vector<Vector6d> WeakDirections(Objective& coarse) {
  const Eigenpairs axes =
      SolveEigenproblem(coarse.Initial().hessian, ImageMotionMetric(coarse));
  constexpr double kProbeAngle = 0.05;
  std::vector<Vector6d> steps;
  for (int k = 0; k < 6; ++k) {
    const Vector6d step = kProbeAngle * axes.vectors.col(k);
    if (Resists(coarse, step)) break;
    steps.push_back(step);
  }
  // The gradient a whole step away does not share that noise. It says how far
  // the step strays into the stiff directions.
  constexpr int kRefinements = 10;
  for (Vector6d& step : steps) {
    for (int round = 0; round < kRefinements; ++round) {
      const Vector6d pull = (coarse.Linearize(Exp(step)).gradient -
                             coarse.Linearize(Exp(-step)).gradient) /
                            2;
      double strayed = 0;
      for (int k = steps.size(); k < 6; ++k) {
        const double amount = axes.vectors.col(k).dot(pull) / axes.values[k];
        step -= amount * axes.vectors.col(k);
        strayed += std::abs(amount);
      }
      if (strayed < 0.01 * kProbeAngle) break;
    }
  }
  return steps;
}

std::vector<Vector6d> FreeDirections(Objective& finest,
                                     const std::vector<Vector6d>& weak) {
  // What a map lacks may leave one way open, as walls do without their ground.
  // Against a frame, such care only holds on to more of a wrong prediction.
  const bool is_of_map = finest.is_of_map();
  std::vector<Vector6d> free;
  for (const Vector6d& step : is_of_map ? Unmixed(finest, weak) : weak) {
    if (is_of_map ? Resists(finest, step, {1}) && Resists(finest, step, {-1})
                  : Resists(finest, step))
      break;
    free.emplace_back(step.normalized());
  }
  return free;
}

}  // namespace mpr::internal
