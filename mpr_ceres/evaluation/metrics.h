#ifndef MPR_CERES_EVALUATION_METRICS_H_
#define MPR_CERES_EVALUATION_METRICS_H_

#include <cstddef>
#include <optional>
#include <vector>

#include "mpr_ceres/evaluation/trajectory.h"

namespace mpr {

// TUM's relative pose error: root mean squares over all poses 1 s apart.
struct RelativePoseError {
  double m_per_s = 0;
  double deg_per_s = 0;
  size_t pairs = 0;
};

// The mean error at the end of segments of the true path, over their length.
struct Drift {
  double percent = 0;
  double deg_per_m = 0;
  size_t segments = 0;
};

// A metric is absent if the trajectory is too short for it.
struct TrajectoryMetrics {
  size_t matched_poses = 0;
  // The root mean square position error, after rigid alignment.
  double ate_m = 0;
  // Needs timestamps.
  std::optional<RelativePoseError> rpe;
  // Over 10, 20, ... 50 m from every pose.
  std::optional<Drift> drift;
  // KITTI's metric: over 100, 200, ... 800 m from every tenth pose.
  std::optional<Drift> kitti_drift;
};

// If both trajectories have timestamps, each estimate is compared with the
// nearest truth, if that is within 0.02 s. Otherwise they are compared pose by
// pose. Throws InputError if they cannot be matched.
TrajectoryMetrics EvaluateTrajectory(const Trajectory& truth,
                                     const Trajectory& estimate);

}  // namespace mpr

#endif  // MPR_CERES_EVALUATION_METRICS_H_
