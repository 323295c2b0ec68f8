#include "mpr_ceres/slam/internal/refine.h"

#include <glog/logging.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <set>
#include <utility>

#include "mpr_ceres/base/parallel.h"
#include "mpr_ceres/slam/internal/verification.h"

namespace mpr::internal {
namespace {

// Each keyframe of the last recording with the earlier ones of its piece that
// overlap it most, and that neither odometry nor a closure has compared it
// with. Neighbours in time say much the same, so only one of two is taken.
std::vector<Proposal> PairsOf(const AtlasData& atlas) {
  const PoseGraph& graph = atlas.graph;
  const std::vector<int> pieces = graph.Pieces();
  std::set<std::pair<int, int>> joined;
  for (int number = 0; number < graph.closures(); ++number) {
    const PoseEdge& edge = graph.closure(number);
    if (graph.is_used(number))
      joined.insert(std::minmax(edge.target, edge.source));
  }
  std::vector<Proposal> pairs;
  for (int source = 1; source < graph.size(); ++source) {
    const Snapshot* sight = atlas.keyframes[source].sight.get();
    if (sight == nullptr ||
        atlas.keyframes[source].recording + 1 < atlas.recordings())
      continue;
    const auto is_open = [&](int target) {
      constexpr double kBeyondOdometry = 1;  // In views.
      return target < source && pieces[target] == pieces[source] &&
             !joined.contains({target, source}) &&
             atlas.Detour(target, source, graph.Between(target, source)) >
                 kBeyondOdometry;
    };
    const size_t most = sight->glimpse.sensor().traits().wraps ? 3 : 6;
    const size_t first = pairs.size();
    for (const auto& [overlap, target] :
         TargetsInView(atlas, source, graph.poses()[source], is_open)) {
      const auto is_next = [&, target = target](const Proposal& other) {
        return std::abs(other.target - target) <= 1;
      };
      if (pairs.size() < first + most &&
          std::none_of(pairs.begin() + first, pairs.end(), is_next)) {
        pairs.push_back({target, source, graph.Between(target, source),
                         Proposal::kExpected});
      }
    }
  }
  return pairs;
}

}  // namespace

void Refine(const RegistrationOptions& options, int threads,
            const std::function<bool(size_t, size_t)>& go_on,
            AtlasData* atlas) {
  const std::vector<Proposal> pairs = PairsOf(*atlas);
  std::vector<std::vector<PoseEdge>> fits(pairs.size());
  std::atomic<size_t> done = 0;
  std::atomic<bool> stopped = !go_on(0, pairs.size());
  ParallelFor(pairs.size(), threads, [&](size_t i, int worker) {
    if (stopped) return;
    fits[i] = Verify(atlas->keyframes, pairs[i], options, false);
    const size_t count = ++done;
    if (worker == 0 && count < pairs.size() && !go_on(count, pairs.size()))
      stopped = true;
  });
  if (stopped || !go_on(pairs.size(), pairs.size())) return;
  PoseGraph& graph = atlas->graph;
  const int first = graph.closures();
  for (const std::vector<PoseEdge>& fit : fits) {
    if (!fit.empty() &&
        graph.RouteBetween(fit[0].target, fit[0].source).Allows(fit[0]))
      graph.AddClosure(fit[0]);
  }
  for (int number = first; number < graph.closures(); ++number)
    graph.Use(number, true);
  VLOG(1) << "refined " << graph.closures() - first << " of " << pairs.size()
          << " pairs";
}

}  // namespace mpr::internal
