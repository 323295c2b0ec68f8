#ifndef MPR_CERES_SLAM_INTERNAL_GEOREFERENCE_H_
#define MPR_CERES_SLAM_INTERNAL_GEOREFERENCE_H_

#include <ceres/loss_function.h>
#include <optional>
#include <vector>
#include "mpr_ceres/atlas/positions.h"
#include "mpr_ceres/graph/internal/pose_problem.h"
#include "mpr_ceres/slam/internal/trail.h"
#include "mpr_ceres/slam/result.h"

namespace mpr::internal {

// Throws InputError, giving both ranges, unless some fix lies between these
// times.
void RequireCommonTime(const Positions& positions, double first, double last);

// Ties the positions to the keyframes that the sensor was tracked from at their
// times. `result` is in the graph's frame. Throws InputError if none can be, or
// if they are on another scale.
void AttachFixes(const Positions& positions, const Trail& trail,
                 const SlamResult& result, AtlasData* atlas);

// Some of an atlas's fixes as residuals of its graph, with the graph's pose in
// their world as one more unknown. It refers to the atlas.
class Georeference {
 public:
  // Where `up`, in the frame of that node, is known, it holds what the fixes
  // leave free.
  Georeference(const AtlasData& atlas, std::vector<Fix> fixes, int node,
               std::optional<Eigen::Vector3d> up);

  // It solves the problem a few times, as it narrows down their noise.
  void AddTo(PoseProblem* problem);

  // After the solve.
  Pose T_world_graph() const;
  PositionFit Fit() const;

 private:
  void Start();
  // Sets the fixes' weights by how far they are from the nodes at these poses.
  // Returns that scatter.
  double Weigh(const std::vector<Pose>& poses);
  Eigen::Vector3d MissOf(const Fix& fix, const std::vector<Pose>& poses) const;

  const AtlasData& atlas_;
  std::vector<Fix> fixes_;
  int node_;
  std::optional<Eigen::Vector3d> up_;
  Eigen::Vector3d origin_;  // Among the fixes, which keeps the numbers small.
  PoseParameters T_local_graph_ = {};
  std::vector<Eigen::Vector3d> weights_;
  // Deviations at which a fix has half its weight. Nearer ones have almost all.
  static constexpr double kOutlying = 5;
  ceres::ArctanLoss loss_{kOutlying * kOutlying};
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SLAM_INTERNAL_GEOREFERENCE_H_
