#include "mpr_ceres/slam/internal/hindsight.h"

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {
namespace {

// Interpolates between the corrections of each link's two keyframes. A frame
// gets the fraction of the link's drift variance that precedes it, as in a
// Kalman smoother. So the error of a tracking loss stays in the lost frames,
// and does not move the accurate poses before them.
std::vector<Pose> PosesOf(const AtlasData& atlas, const Trail& trail) {
  const std::vector<Footstep>& steps = trail.steps();
  std::vector<Pose> poses;
  poses.reserve(steps.size());
  for (const Footstep& step : steps) {
    poses.push_back(CorrectionAt(atlas, trail, step.keyframe) *
                    step.T_odometry_sensor);
  }
  for (int node = trail.first() + 1; node < atlas.graph.size(); ++node) {
    const PoseEdge& link = atlas.graph.link(node);
    if (link.basis == PoseEdge::kAssumed) continue;
    const size_t last = atlas.keyframes[node].frame;
    const size_t first = atlas.keyframes[link.target].frame;
    const Pose correction = CorrectionAt(atlas, trail, node);
    const double start_variance = steps[first].model_variance;
    const double link_variance = steps[last].pose_variance - start_variance;
    double fraction = 1;
    for (size_t i = last - 1; i > first && link_variance > 0; --i) {
      if (steps[i].keyframe != link.target) continue;
      // Later frames inherit the error of a prediction, but not that of a fit.
      const double variance =
          steps[i].tracked ? steps[i].model_variance : steps[i].pose_variance;
      fraction =
          std::min(fraction, (variance - start_variance) / link_variance);
      poses[i] = poses[i] * Exp(fraction * Log(poses[i].inverse() * correction *
                                               steps[i].T_odometry_sensor));
    }
  }
  return poses;
}

std::vector<int> PiecesOf(const AtlasData& atlas, const Trail& trail,
                          const std::vector<int>& of_nodes) {
  const std::vector<Footstep>& steps = trail.steps();
  std::vector<int> pieces(steps.size(), SlamResult::kLost);
  std::map<int, size_t> sizes;
  for (size_t i = 0; i < steps.size(); ++i) {
    const int node = steps[i].keyframe;
    if (node < 0 || (!steps[i].tracked && atlas.keyframes[node].frame != i))
      continue;
    ++sizes[pieces[i] = of_nodes[node]];
  }
  std::vector<std::pair<int, size_t>> ranking(sizes.begin(), sizes.end());
  std::stable_sort(
      ranking.begin(), ranking.end(),
      [](const auto& a, const auto& b) { return a.second > b.second; });
  std::map<int, int> numbers = {{SlamResult::kLost, SlamResult::kLost}};
  for (size_t rank = 0; rank < ranking.size(); ++rank) {
    const auto [piece, size] = ranking[rank];
    numbers[piece] = size > 1 || rank == 0 || piece < trail.first()
                         ? static_cast<int>(rank)
                         : SlamResult::kLost;
  }
  for (int& piece : pieces) piece = numbers[piece];
  return pieces;
}

// A frame that no measured link leads to has converged only if closures tie it
// closely to what came before it in its piece.
std::vector<Revision> RevisionsOf(const AtlasData& atlas, const Trail& trail,
                                  const std::vector<int>& pieces) {
  std::vector<Revision> revisions;
  std::vector<int> latest(pieces.size(), -1);  // Of each piece.
  for (int node = 0; node < atlas.graph.size(); ++node) {
    const int before = std::exchange(latest[pieces[node]], node);
    const PoseEdge& link = atlas.graph.link(node);
    if (link.basis == PoseEdge::kMeasured || node <= trail.first()) continue;
    const Keyframe& keyframe = atlas.keyframes[node];
    const Route route =
        atlas.graph.RouteBetween(before < 0 ? node : before, node);
    const bool is_placed = before >= 0 && route.IsTight(link.typical_distance);
    const Footstep* step = &trail.steps()[keyframe.frame];
    if (is_placed) {
      revisions.push_back(
          {keyframe.frame, Status::kConverged,
           MoveCovariance(keyframe.T_sensor_view * route.T_start_end.inverse(),
                          route.covariance)});
    } else if (step->tracked) {
      revisions.push_back(
          {keyframe.frame, Status::kPoorFit, Ignorance(link.typical_distance)});
    }
  }
  return revisions;
}

}  // namespace

Pose CorrectionAt(const AtlasData& atlas, const Trail& trail, int keyframe) {
  keyframe = std::max(keyframe, trail.first());
  if (keyframe == 0 || keyframe >= atlas.graph.size()) return Pose::Identity();
  const Keyframe& own = atlas.keyframes[keyframe];
  return atlas.graph.poses()[keyframe] *
         (trail.steps()[own.frame].T_odometry_sensor * own.T_sensor_view)
             .inverse();
}

void ListLoops(const AtlasData& atlas, const Trail& trail, int closures,
               SlamResult* result) {
  std::vector<Loop>& loops = result->loops = {};
  result->atlas_loops = 0;
  for (int number = 0; number < closures; ++number) {
    const PoseEdge& edge = atlas.graph.closure(number);
    if (!atlas.graph.is_used(number) ||
        atlas.Detour(edge.target, edge.source, edge.T_target_source) < kLoop)
      continue;
    if (std::min(edge.target, edge.source) < trail.first()) {
      result->atlas_loops +=
          std::max(edge.target, edge.source) >= trail.first() ? 1 : 0;
      continue;
    }
    const Keyframe& target = atlas.keyframes[edge.target];
    const Keyframe& source = atlas.keyframes[edge.source];
    const Pose pose = target.T_sensor_view * edge.T_target_source *
                      source.T_sensor_view.inverse();
    loops.push_back(target.frame < source.frame
                        ? Loop{target.frame, source.frame, pose}
                        : Loop{source.frame, target.frame, pose.inverse()});
  }
}

SlamResult ResultOf(const AtlasData& atlas, const Trail& trail) {
  const std::vector<int> pieces = atlas.graph.Pieces();
  SlamResult result = {
      {PosesOf(atlas, trail)}, PiecesOf(atlas, trail, pieces), {}, {}};
  result.revisions = RevisionsOf(atlas, trail, pieces);
  std::vector<double>& times = result.trajectory.timestamps;
  for (const Footstep& step : trail.steps()) {
    if (step.timestamp) times.push_back(*step.timestamp);
  }
  if (times.size() < trail.steps().size() || !std::ranges::is_sorted(times)) {
    times.clear();
  }
  for (int node = trail.first(); node < atlas.graph.size(); ++node) {
    const Keyframe& keyframe = atlas.keyframes[node];
    if (keyframe.sight || result.keyframes.empty())
      result.keyframes.push_back(keyframe.frame);
  }
  ListLoops(atlas, trail, atlas.graph.closures(), &result);
  return result;
}

}  // namespace mpr::internal
