#ifndef MPR_CERES_SLAM_RESULT_H_
#define MPR_CERES_SLAM_RESULT_H_

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/atlas/atlas.h"
#include "mpr_ceres/evaluation/trajectory.h"
#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/inertial/imu_estimate.h"
#include "mpr_ceres/trust/status.h"

namespace mpr {

// Two frames, far apart along the way, that were found to show one place.
struct Loop {
  size_t target;
  size_t source;
  Pose T_target_source;  // As registered, before any optimisation.
};

// What holds in hindsight of a frame that was lost, or came by a leap.
struct Revision {
  size_t frame;
  Status status;
  Matrix6d covariance;  // As in OdometryResult.
};

// How the poses agree with the positions that they were given.
struct PositionFit {
  size_t used = 0;
  size_t outliers = 0;
  std::string utm_zone;     // As in Positions.
  double median_error = 0;  // In metres.
  double heading_sigma =
      0;  // In radians. It is large unless the path outgrows their noise.
};

struct SlamResult {
  // The piece of a frame that nothing measured.
  static constexpr int kLost = -1;

  // A pose for every frame, with timestamps if all had them, in order.
  Trajectory trajectory;
  // Each frame's piece. Poses within a piece are measured against each other,
  // whereas where one piece lies from another is only a prediction. They are
  // numbered from 0 by falling size, so all is well if every frame has 0.
  std::vector<int> pieces;
  std::vector<Loop> loops;
  std::vector<size_t> keyframes;  // The frames whose images were kept.
  // If one was in use. Its gravity is in the trajectory's world.
  std::optional<ImuEstimate> imu = {};
  // For all other frames, what Track() said is true of these poses too.
  std::vector<Revision> revisions = {};
  // The keyframes and the graph, with those of any atlas that Slam began with.
  Atlas atlas = {};
  // The closures to that atlas. With none, the poses are not in its frame.
  size_t atlas_loops = 0;
  // Set if the poses are in the frame of positions, its own or the atlas's.
  std::optional<PositionFit> positions = {};
};

}  // namespace mpr

#endif  // MPR_CERES_SLAM_RESULT_H_
