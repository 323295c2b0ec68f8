#include "mpr_ceres/slam/internal/world.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace mpr::internal {

Pose KeptFrame(const AtlasData& earlier, const AtlasData& atlas) {
  std::vector<int> nodes = earlier.SightsWith(0);
  if (nodes.empty()) return atlas.T_world_graph;
  std::vector<int> met;
  for (int number = 0; number < atlas.graph.closures(); ++number) {
    const auto [first, last] = std::minmax(atlas.graph.closure(number).target,
                                           atlas.graph.closure(number).source);
    if (atlas.graph.is_used(number) && last >= earlier.graph.size() &&
        std::binary_search(nodes.begin(), nodes.end(), first))
      met.push_back(first);
  }
  // Those count twice as much as all the others.
  for (size_t i = 0, count = 2 * nodes.size(); i < count && !met.empty(); ++i)
    nodes.push_back(met[i * met.size() / count]);
  // Each is a few points, as the keyframes may lie along a line.
  Eigen::Matrix3Xd before(3, 6 * nodes.size());
  Eigen::Matrix3Xd after(3, before.cols());
  for (int i = 0; i < before.cols(); ++i) {
    const int node = nodes[i / 6];
    const Eigen::Vector3d point = (i % 2 == 0 ? 1 : -1) *
                                  earlier.graph.link(node).typical_distance *
                                  Eigen::Vector3d::Unit(i % 3);
    before.col(i) = earlier.PoseOf(node) * point;
    after.col(i) = atlas.graph.poses()[node] * point;
  }
  Pose frame;
  frame.matrix() = Eigen::umeyama(after, before, false);
  return frame;
}

SlamResult InWorld(const Pose& T_world_graph, SlamResult result,
                   const AtlasData& earlier, AtlasData atlas) {
  for (Pose& pose : result.trajectory.poses) pose = T_world_graph * pose;
  if (result.imu)
    result.imu->gravity = T_world_graph.linear() * result.imu->gravity;
  if (IsApart(atlas)) {
    const std::vector<int> groups = atlas.Groups();
    const std::vector<int> before = earlier.Groups();
    const Pose move = atlas.T_world_graph.inverse() * T_world_graph;
    for (int node = 0; node < atlas.graph.size(); ++node) {
      const int recording = atlas.keyframes[node].recording;
      if (groups[recording] == groups.back()) {
        atlas.graph.Place(node, move * atlas.graph.poses()[node]);
      } else if (groups[recording] == before[recording]) {
        atlas.graph.Place(node, earlier.graph.poses()[node]);
      }
    }
  } else {
    atlas.T_world_graph = T_world_graph;
  }
  result.atlas = AtlasOf(std::move(atlas));
  return result;
}

}  // namespace mpr::internal
