#include "mpr_ceres/slam/internal/proposals.h"

#include <algorithm>
#include <cstdlib>

#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {

std::vector<std::pair<double, int>> TargetsInView(
    const AtlasData& atlas, int source, const Pose& T_world_source,
    const TargetFilter& eligible) {
  const Glimpse& view = atlas.keyframes[source].sight->glimpse;
  return atlas.InView(
      view.sensor(), view.typical_distance(), T_world_source,
      [&](int target) { return target != source && eligible(target); });
}

std::vector<Proposal> ProposeByPosition(const AtlasData& atlas, int source,
                                        const std::vector<int>& pieces,
                                        const TargetFilter& eligible) {
  const PoseGraph& graph = atlas.graph;
  const double size = atlas.keyframes[source].sight->glimpse.typical_distance();
  std::vector<Proposal> proposals;
  std::vector<int> visits;  // A target from each.
  bool has_kind[2] = {};    // Within the basin, and beyond it.
  bool has_other = false;
  int links = 0;
  for (const auto& [overlap, target] :
       TargetsInView(atlas, source, graph.poses()[source], eligible)) {
    const Pose guess = graph.Between(target, source);
    if (pieces[target] != pieces[source]) {
      // After a leap, the guess is no prediction.
      if (AreNeighbours(atlas.keyframes, source, target) &&
          SpreadOf(graph.RouteBetween(target, source).covariance, size) <
              2 * kBasin &&
          links++ < 2)
        proposals.push_back({target, source, guess, Proposal::kExpected});
      if (!std::exchange(has_other, true))
        proposals.push_back({target, source, guess, Proposal::kPosition});
      continue;
    }
    const auto is_near = [target = target](int other) {
      return std::abs(other - target) <= kNeighbours;
    };
    if (target == graph.link(source).target ||
        std::any_of(visits.begin(), visits.end(), is_near) ||
        (overlap < kSameView && atlas.Detour(target, source, guess) < kLoop))
      continue;
    visits.push_back(target);
    const Route route = graph.RouteBetween(target, source);
    const bool is_tight = route.IsTight(size);
    if (std::exchange(has_kind[is_tight ? 0 : 1], true)) continue;
    proposals.push_back({target, source, route.T_start_end,
                         is_tight ? Proposal::kGraph : Proposal::kPosition});
  }
  return proposals;
}

std::vector<Proposal> ProposeByLook(const AtlasData& atlas, int source,
                                    const std::vector<int>& pieces,
                                    const TargetFilter& eligible,
                                    bool thorough) {
  const PoseGraph& graph = atlas.graph;
  const Glimpse& view = atlas.keyframes[source].sight->glimpse;
  const double size = view.typical_distance();
  std::vector<std::pair<float, int>> targets;
  for (int target = 0; target < graph.size(); ++target) {
    const Snapshot* sight = atlas.keyframes[target].sight.get();
    if (sight == nullptr || target == source) continue;
    const double reach = graph.Reach(target, source);
    const double distance = (graph.poses()[target].translation() -
                             graph.poses()[source].translation())
                                .norm();
    if (distance < reach + size && eligible(target) && reach > kBasin * size &&
        (pieces[target] != pieces[source] ||
         atlas.Detour(target, source, graph.Between(target, source)) > kLoop))
      targets.emplace_back(sight->glimpse.Contrast(view), target);
  }
  constexpr size_t kMostCompared = 200;
  if (targets.size() > kMostCompared) {
    std::nth_element(targets.begin(), targets.begin() + kMostCompared,
                     targets.end());
    targets.resize(kMostCompared);
  }
  std::vector<std::pair<double, Proposal>> ranking;
  for (const auto& [contrast, target] : targets) {
    const auto [difference, turn] =
        atlas.keyframes[target].sight->glimpse.Compare(view);
    // A likeness is a measurement too, if a rough one.
    const Matrix6d rough = kBasin * kBasin / 4 * Ignorance(size);
    if (graph.ChainBetween(target, source)
            .Allows({target, source, turn, rough, size}))
      ranking.push_back({difference, {target, source, turn, Proposal::kLook}});
  }
  std::sort(ranking.begin(), ranking.end(), [](const auto& a, const auto& b) {
    return std::pair(a.first, a.second.target) <
           std::pair(b.first, b.second.target);
  });
  constexpr double kStandsOut = 0.7;  // Of the median.
  if (ranking.empty() ||
      (!thorough &&
       ranking[0].first > kStandsOut * ranking[ranking.size() / 2].first))
    return {};
  const Proposal& best = ranking[0].second;
  for (const auto& [difference, other] : ranking) {
    const Pose gap = best.T_target_source.inverse() *
                     graph.Between(best.target, other.target) *
                     other.T_target_source;
    if (MotionOf(gap, size) > 1 ||
        graph.ChainBetween(best.target, other.target).basis ==
            PoseEdge::kAssumed)
      return {best, other};
  }
  return {best};
}

std::optional<Proposal> ProposeWitness(const AtlasData& atlas,
                                       const PoseEdge& closure, int source) {
  const PoseGraph& graph = atlas.graph;
  const Pose T_world_source = graph.poses()[closure.target] *
                              closure.T_target_source *
                              graph.Between(closure.source, source);
  const auto targets = TargetsInView(atlas, source, T_world_source, [&](int t) {
    return AreNeighbours(atlas.keyframes, t, closure.target) &&
           (std::abs(t - closure.target) < std::abs(t - closure.source) ||
            !AreNeighbours(atlas.keyframes, t, closure.source)) &&
           graph.ChainBetween(t, closure.target).basis == PoseEdge::kMeasured;
  });
  if (targets.empty()) return std::nullopt;
  const int target = targets[0].second;
  return Proposal{target, source,
                  graph.poses()[target].inverse() * T_world_source,
                  Proposal::kGraph};
}

}  // namespace mpr::internal
