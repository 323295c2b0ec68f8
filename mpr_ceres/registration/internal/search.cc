#include "mpr_ceres/registration/internal/search.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <memory>

#include "mpr_ceres/base/parallel.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {
namespace {

// Steps along and about each axis of the sensor, about a basin apart.
std::vector<Pose> AxisOffsets(const FrameData& frame) {
  constexpr double kBasin = 0.2;  // As an ApparentMotion().
  constexpr int kMoves = 4;
  std::vector<Pose> offsets = {Pose::Identity()};
  const auto add = [&](int axis, double amount) {
    offsets.push_back(Exp(amount * Vector6d::Unit(axis)));
    offsets.push_back(Exp(-amount * Vector6d::Unit(axis)));
  };
  for (int axis = 0; axis < 3; ++axis) {
    for (int step = 1; step <= kMoves; ++step)
      add(axis, step * kBasin * frame.typical_distance);
    for (int step = 1; step <= 3; ++step) add(3 + axis, step * kBasin);
  }
  // A panorama overlaps itself at any heading.
  if (frame.geometry(0).wraps) {
    for (int step = 2; 2 * step * kBasin < M_PI; ++step)
      add(5, 2 * step * kBasin);
  }
  return offsets;
}

// Poses scattered evenly over turns and moves together, by the additive
// recurrence of the square roots of primes.
std::vector<Pose> ScatteredOffsets(const FrameData& frame) {
  constexpr int kCount = 300;
  const Vector6d steps = Vector6d(2, 3, 5, 7, 11, 13).cwiseSqrt();
  // A panorama's carrier stays roughly upright and on one floor.
  constexpr double kSway = 0.1;
  Vector6d reach = frame.geometry(0).wraps
                       ? Vector6d(1, 1, kSway, kSway, kSway, M_PI)
                       : Vector6d(Vector6d::Ones() / 2);
  reach.head<3>() *= frame.typical_distance;
  std::vector<Pose> offsets;
  for (int i = 1; i <= kCount; ++i) {
    const Vector6d unit =
        (i * steps).unaryExpr([](double x) { return 2 * std::fmod(x, 1) - 1; });
    offsets.push_back(Perturb(Pose::Identity(), unit.cwiseProduct(reach)));
  }
  return offsets;
}

// Coarse levels show only what is large or near, so traffic that keeps pace
// draws every start to itself. This adds starts along the best one's loosest
// line, about the prior, for a level that also shows the poles and trees.
void Slide(const FrameData& frame, const Prior& prior,
           std::vector<Candidate>* candidates) {
  const Candidate best = candidates->front();
  const Eigen::Vector3d& line = best.fit.loosest;
  const double to_prior = line.dot(prior.T_sensor_model.translation() -
                                   best.estimate.T_sensor_model.translation());
  constexpr int kSteps = 10;
  for (int step = -kSteps; step <= kSteps; ++step) {
    Candidate slid = best;
    slid.estimate.T_sensor_model.pretranslate(
        (to_prior + kFarApart * step * frame.typical_distance) * line);
    candidates->push_back(slid);
  }
}

// Most rooms look much the same after half a turn about their middle.
std::vector<Candidate> TurnedRound(const FrameData& frame,
                                   const Candidate& candidate) {
  const Grid& grid = frame.levels[0];
  // Walls at right angles agree on four times their heading.
  std::complex<float> fourfold = 0;
  for (int y = 0; y < grid.height(); ++y) {
    for (int x = 0; x < grid.width(); x += 2) {
      const Eigen::Vector3f normal = VectorsOf(grid, kGridNormal, y)[x];
      const std::complex<float> level(normal.x(), normal.y());
      if (normal.allFinite()) fourfold += level * level * level * level;
    }
  }
  const Eigen::AngleAxisd heading(std::arg(fourfold) / 4,
                                  Eigen::Vector3d::UnitZ());
  std::vector<double> middles[2];
  for (const int axis : {0, 1}) {
    const Eigen::Vector3f across =
        (heading * Eigen::Vector3d::Unit(axis)).cast<float>();
    // Of the walls that face along this axis, behind and ahead.
    std::vector<float> walls[2];
    for (int y = 0; y < grid.height(); ++y) {
      for (int x = 0; x < grid.width(); x += 2) {
        const float offset = across.dot(frame.geometry(0).Rays(y)[x]) /
                             grid.row(kInverseDistance, y)[x];
        if (std::abs(across.dot(VectorsOf(grid, kGridNormal, y)[x])) >
            M_SQRT1_2) {
          walls[offset > 0 ? 1 : 0].push_back(std::abs(offset));
        }
      }
    }
    // Furniture stands before a wall, and doors show what lies beyond.
    constexpr std::array kQuantiles = {0.5, 0.99};
    for (const double behind : kQuantiles) {
      for (const double ahead : kQuantiles) {
        middles[axis].push_back(
            (Quantile(walls[1], ahead) - Quantile(walls[0], behind)) / 2);
      }
    }
  }
  std::vector<Candidate> turned;
  for (const double x : middles[0]) {
    for (const double y : middles[1]) {
      Pose turn(Eigen::AngleAxisd(M_PI, Eigen::Vector3d::UnitZ()));
      turn.translation() = heading * Eigen::Vector3d(2 * x, 2 * y, 0);
      turned.push_back(
          {{turn * candidate.estimate.T_sensor_model, candidate.estimate.gain,
            candidate.estimate.velocity}});
    }
  }
  return turned;
}

}  // namespace

void KeepBestDistinct(size_t count, double typical_distance,
                      std::vector<Candidate>* candidates) {
  std::stable_sort(candidates->begin(), candidates->end(),
                   [](const Candidate& a, const Candidate& b) {
                     return a.fit.Score() > b.fit.Score();
                   });
  std::vector<Candidate> kept;
  for (const Candidate& candidate : *candidates) {
    const auto same = [&](const Candidate& other) {
      return Apart(candidate.estimate, other.estimate, typical_distance) <
             kFarApart / 2;
    };
    if (kept.size() < count && std::none_of(kept.begin(), kept.end(), same)) {
      kept.push_back(candidate);
    }
  }
  *candidates = kept;
}

double Apart(const Estimate& a, const Estimate& b, double typical_distance) {
  return ApparentMotion(Log(a.T_sensor_model * b.T_sensor_model.inverse()),
                        typical_distance);
}

std::vector<Candidate> SearchAround(const Scene& scene, const Prior& prior,
                                    const Pose& start, const Candidate& current,
                                    Reach reach, int threads, OuterLoop* loop) {
  const FrameData& frame = scene.frame;
  const int coarsest = frame.sensor.levels() - 1;
  std::vector<std::unique_ptr<OuterLoop>> twins;
  const auto sift = [&](int level, double tolerance, size_t survivors,
                        std::vector<Candidate>* candidates) {
    while (twins.size() + 1 < std::min<size_t>(threads, candidates->size())) {
      twins.push_back(loop->Twin());
    }
    ParallelFor(candidates->size(), threads, [&](size_t i, int worker) {
      OuterLoop& own = worker == 0 ? *loop : *twins[worker - 1];
      auto& [estimate, fit] = (*candidates)[i];
      own.Descend(scene, prior, Engine::kPacked, level, level, tolerance,
                  &estimate);
      fit = MeasureFit(own.Inspect(scene, level, &estimate));
    });
    KeepBestDistinct(survivors, frame.typical_distance, candidates);
  };
  // Each level refines the survivors of the one above. Most starts lead
  // nowhere, and would take the longest to get there.
  const auto winnow = [&](int level, size_t survivors,
                          std::vector<Candidate>* candidates) {
    if (candidates->size() > 2 * survivors) {
      sift(level, Tolerance::kGlance,
           std::max<size_t>(survivors, candidates->size() / 5), candidates);
    }
    sift(level, Tolerance::kRough, survivors, candidates);
  };
  std::vector<Candidate> candidates;
  if (reach == Reach::kLookalikes) {
    candidates.push_back(current);
  } else {
    for (const Pose& offset :
         reach == Reach::kNear ? AxisOffsets(frame) : ScatteredOffsets(frame)) {
      candidates.push_back({{offset * start, 1, current.estimate.velocity}});
    }
  }
  constexpr double kThinSupport = 0.1;
  const int sliding = std::min(1, coarsest - 1);
  size_t survivors = reach == Reach::kLookalikes ? 3 : 12;
  for (int level = reach == Reach::kLookalikes ? sliding : coarsest; level >= 0;
       --level) {
    if (level == sliding &&
        (reach != Reach::kLookalikes || current.fit.support < kThinSupport)) {
      Slide(frame, prior, &candidates);
    }
    winnow(level, survivors, &candidates);
    survivors = std::max<size_t>(survivors / 2, 3);
  }
  // Scattered starts are sparse, so their best may be a near miss.
  if (const Candidate& best = candidates.front();
      reach == Reach::kFar && !best.fit.believable()) {
    return SearchAround(scene, prior, best.estimate.T_sensor_model, best,
                        Reach::kNear, threads, loop);
  }
  if (frame.geometry(0).wraps) {
    std::vector<Candidate> turned = TurnedRound(frame, candidates.front());
    for (int level = coarsest; level >= 0; --level)
      winnow(level, level + 1, &turned);
    candidates.push_back(turned.front());
  }
  return candidates;
}

}  // namespace mpr::internal
