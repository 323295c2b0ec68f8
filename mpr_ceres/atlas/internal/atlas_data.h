#ifndef MPR_CERES_ATLAS_INTERNAL_ATLAS_DATA_H_
#define MPR_CERES_ATLAS_INTERNAL_ATLAS_DATA_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>
#include "mpr_ceres/graph/internal/packed_frame.h"
#include "mpr_ceres/graph/internal/pose_graph.h"
#include "mpr_ceres/place/internal/glimpse.h"

namespace mpr::internal {

// A frame that shows this share of a keyframe's view shows nothing new.
inline constexpr double kSameView = 0.8;
// A way that is this many views longer than it need be has been elsewhere.
inline constexpr double kLoop = 2.5;

// A camera's image, or a panorama of the scans that led to a keyframe.
struct Snapshot {
  Glimpse glimpse;
  PackedFrame image;
};

// A node of the graph. Its pose is that of its view, at the instant that its
// image is built for.
struct Keyframe {
  size_t frame;        // Of its recording.
  Pose T_sensor_view;  // From there to the frame's own pose.
  double travelled;    // In views, since that recording's first frame.
  // Null if another keyframe shows the same.
  std::shared_ptr<const Snapshot> sight;
  int recording = 0;  // They are numbered in the order of their keyframes.
};

// Where a point that moves with a keyframe was measured to be, in the world.
struct Fix {
  int node;
  Eigen::Vector3d offset;  // In that node's frame.
  Eigen::Vector3d position;
  Eigen::Vector3d
      sigma;  // 0 if it is not stated, and vast if there is no height.
};

// The places that one or more recordings have seen, and where they lie.
struct AtlasData {
  // By how many views the way between an edge's keyframes exceeds the edge.
  double Detour(int target, int source, const Pose& T_target_source) const;

  // The keyframes with a sight that share much of what `viewer` sees from
  // `T_graph_view`, and that are `eligible`: most first, each with its share.
  std::vector<std::pair<double, int>> InView(
      const Sensor& viewer, double typical_distance, const Pose& T_graph_view,
      const std::function<bool(int)>& eligible) const;

  int recordings() const {
    return keyframes.empty() ? 0 : keyframes.back().recording + 1;
  }
  // For each recording, the first of those that closures tie it to.
  std::vector<int> Groups() const;
  // The keyframes with a sight, of the recordings that are tied to this one.
  std::vector<int> SightsWith(int recording) const;

  std::vector<Fix> FixesWith(int recording) const;  // The same for fixes.

  Pose PoseOf(int node) const { return T_world_graph * graph.poses()[node]; }
  PointCloud CloudOf(int node) const;  // Of its sight, in the world.

  std::vector<Keyframe> keyframes;  // One for each node.
  PoseGraph graph;
  Pose T_world_graph = Pose::Identity();
  std::vector<Fix> fixes;
  std::string utm_zone;  // As in Positions.
  // What the glimpses of more recordings are to be drawn on.
  std::optional<Sensor> canvas;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_ATLAS_INTERNAL_ATLAS_DATA_H_
