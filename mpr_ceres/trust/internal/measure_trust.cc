#include "mpr_ceres/trust/internal/measure_trust.h"

#include <glog/logging.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "mpr_ceres/base/statistics.h"

namespace mpr::internal {
namespace {

constexpr float kLeastTrust = 0.01F;

// Sums a value of each point over tiles of the image.
struct TileSums {
  template <typename Value>
  TileSums(Objective& objective, const Value& value_of) {
    const Grid& grid = *objective.view().grid;
    constexpr float kPointsATile = 16;
    const float tiles = std::min(objective.points().size, 4000) / kPointsATile;
    const float aspect = 1.0F * grid.width() / grid.height();
    map.columns = 1 + std::sqrt(tiles * aspect);
    map.rows = 1 + std::sqrt(tiles / aspect);
    map.tiles.resize(map.columns * map.rows);
    counts = map.tiles;
    const LanePose identity(Pose::Identity());
    for (int b = 0; b < objective.blocks(); ++b) {
      const LocatedBlock& block = objective.LocateBlock(b, identity);
      for (int i = 0; i < block.count; ++i) {
        if (!(*block.stretch().value.at(i) > 0)) continue;
        const int y = block.offsets[i] / grid.stride();
        const int x = block.offsets[i] - y * grid.stride();
        const int tile =
            map.TileAt((x + 1.0F) / grid.width(), (y + 1.0F) / grid.height());
        map.tiles[tile] += value_of(block.begin + i);
        counts[tile] += 1;
      }
    }
  }

  TrustMap map;
  std::vector<float> counts;
};

// Normals are too noisy to accuse a point.
bool Accuses(const CueTerm& term) { return term.kind() != CueKind::kDirection; }

// Each point's robust cost after `motion`.
std::vector<float> PointCosts(Objective& objective, const Pose& motion) {
  std::vector<float> costs(objective.points().size + kMaxLanes);
  const LanePose lane_motion(motion);
  for (int b = 0; b < objective.blocks(); ++b) {
    const LocatedBlock& block = objective.LocateBlock(b, lane_motion);
    for (const CueTerm& term : objective.terms()) {
      if (!Accuses(term)) continue;
      const ResidualRow* rows = objective.EvaluateTerm(term, lane_motion);
      const CueWeights& weights = term.weights();
      ForEachLanes(block.count, [&](auto lanes, int i) {
        using L = decltype(lanes);
        const int point = block.begin + i;
        const L scale = L::Load(weights.scale + point);
        const L squared =
            scale * scale * SquaredResidual<L>(rows, term.size(), i);
        const auto valid =
            IsFinite(squared + L::Load(block.stretch().value.at(i)));
        const L cost = LogOfPositive(
            1 + Select(valid, squared, L::Load(weights.held + point)));
        (L::Load(&costs[point]) + cost).Store(&costs[point]);
      });
    }
  }
  return costs;
}

TrustMap UpperHalf(Objective& objective, const float* values) {
  TileSums sums(objective, [&](int point) { return values[point]; });
  std::vector<float> means;
  for (size_t t = 0; t < sums.counts.size(); ++t) {
    if (sums.counts[t] > 0)
      means.push_back(sums.map.tiles[t] /= sums.counts[t]);
  }
  const float median = Median(means);
  for (float& tile : sums.map.tiles) tile = tile > median ? 1 : kLeastTrust;
  return sums.map;
}

}  // namespace

TrustMap MeasureTrust(Objective& objective, const TrustMap& before) {
  const std::vector<CueTerm>& terms = objective.terms();
  TileSums inliers(objective, [&](int point) {
    return std::all_of(terms.begin(), terms.end(), [&](const CueTerm& term) {
      return !Accuses(term) ||
             term.weights().held[point] < kGrossSquared * term.size();
    });
  });
  TrustMap& trust = inliers.map;
  for (int t = 0; t < trust.columns * trust.rows; ++t) {
    const int row = t / trust.columns;
    const float earlier = before.At((t % trust.columns + 0.5F) / trust.columns,
                                    (row + 0.5F) / trust.rows);
    // Much of a moving surface still fits by chance, so the share is cubed.
    const float share =
        (trust.tiles[t] + std::cbrt(earlier)) / (inliers.counts[t] + 1);
    trust.tiles[t] = std::max(share * share * share, kLeastTrust);
  }
  return trust;
}

TrustMap WorseHalf(Objective& objective) {
  return UpperHalf(objective, PointCosts(objective, Pose::Identity()).data());
}

TrustMap FartherHalf(Objective& objective) {
  return UpperHalf(objective, objective.context().distances);
}

Vote VoteOn(const Pose& motion, Objective& objective) {
  const std::vector<float> before = PointCosts(objective, Pose::Identity());
  const std::vector<float> after = PointCosts(objective, motion);
  TileSums gains(objective,
                 [&](int point) { return before[point] - after[point]; });
  int ayes = 0;
  int noes = 0;
  for (float& tile : gains.map.tiles) {
    ayes += tile > 0 ? 1 : 0;
    noes += tile < 0 ? 1 : 0;
    tile = tile < 0 ? kLeastTrust : 1;
  }
  VLOG(1) << ayes << " tiles fit another motion better, and " << noes
          << " worse";
  return {gains.map, (ayes - noes) / std::sqrt(ayes + noes + 1)};
}

}  // namespace mpr::internal
