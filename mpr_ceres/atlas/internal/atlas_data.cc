#include "mpr_ceres/atlas/internal/atlas_data.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include "mpr_ceres/projection/internal/projector.h"

namespace mpr::internal {

double AtlasData::Detour(int target, int source,
                         const Pose& T_target_source) const {
  if (keyframes[target].recording != keyframes[source].recording)
    return INFINITY;
  return std::abs(keyframes[source].travelled - keyframes[target].travelled) -
         T_target_source.translation().norm() /
             graph.link(source).typical_distance;
}

std::vector<std::pair<double, int>> AtlasData::InView(
    const Sensor& viewer, double typical_distance, const Pose& T_graph_view,
    const std::function<bool(int)>& eligible) const {
  constexpr double kSight = 2;  // In typical distances.
  constexpr double kLeastCommonView = 0.25;
  const Pose T_view_graph = T_graph_view.inverse();
  std::vector<std::pair<double, int>> ranking;
  for (int node = 0; node < graph.size(); ++node) {
    const Snapshot* sight = keyframes[node].sight.get();
    const Pose& pose = graph.poses()[node];
    if (sight == nullptr ||
        (pose.translation() - T_graph_view.translation()).norm() >
            kSight * typical_distance ||
        !eligible(node))
      continue;
    const double overlap = sight->glimpse.Overlap(viewer, T_view_graph * pose);
    if (overlap > kLeastCommonView) ranking.emplace_back(overlap, node);
  }
  std::sort(ranking.rbegin(), ranking.rend());
  return ranking;
}

std::vector<int> AtlasData::Groups() const {
  std::vector<int> groups(recordings());
  std::iota(groups.begin(), groups.end(), 0);
  for (int number = 0; number < graph.closures(); ++number) {
    const int a = groups[keyframes[graph.closure(number).target].recording];
    const int b = groups[keyframes[graph.closure(number).source].recording];
    if (a != b && graph.is_used(number))
      std::replace(groups.begin(), groups.end(), std::max(a, b),
                   std::min(a, b));
  }
  return groups;
}

std::vector<int> AtlasData::SightsWith(int recording) const {
  const std::vector<int> groups = Groups();
  std::vector<int> nodes;
  for (int node = 0; node < graph.size(); ++node) {
    if (keyframes[node].sight &&
        groups[keyframes[node].recording] == groups[recording])
      nodes.push_back(node);
  }
  return nodes;
}

std::vector<Fix> AtlasData::FixesWith(int recording) const {
  const std::vector<int> groups = Groups();
  std::vector<Fix> own;
  for (const Fix& fix : fixes) {
    if (groups[keyframes[fix.node].recording] == groups[recording])
      own.push_back(fix);
  }
  return own;
}

PointCloud AtlasData::CloudOf(int node) const {
  const FrameData frame = keyframes[node].sight->image.Unpack();
  PointCloud cloud = ToCloud(frame);
  const Pose pose = PoseOf(node);
  const Eigen::Matrix3f rotation = pose.linear().cast<float>();
  const Vector6d& readout = frame.readout_motion;
  for (size_t i = 0; i < cloud.points.size(); ++i) {
    Eigen::Vector3d point = cloud.points[i];
    if (!readout.isZero(0)) {
      const double row =
          DataOf(frame.sensor)
              .projector->Project(Vec3<double>{point.x(), point.y(), point.z()})
              .v;
      point += ((row + 0.5) / frame.sensor.traits().height - 0.5) *
               (readout.head<3>() + readout.tail<3>().cross(point));
    }
    cloud.points[i] = pose * point;
    cloud.normals[i] = rotation * cloud.normals[i];
  }
  return cloud;
}

}  // namespace mpr::internal
