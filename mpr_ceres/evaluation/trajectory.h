#ifndef MPR_CERES_EVALUATION_TRAJECTORY_H_
#define MPR_CERES_EVALUATION_TRAJECTORY_H_

#include <optional>
#include <vector>

#include "mpr_ceres/geometry/pose.h"

namespace mpr {

struct Trajectory {
  std::vector<Pose> poses;  // T_world_sensor.
  // In seconds, never decreasing, one for each pose. Empty if there are none.
  std::vector<double> timestamps = {};

  // Throws InputError if a value is not finite or the timestamps do not fit.
  void Validate() const;
};

// The pose at `time`, along a straight line and the shortest turn between its
// neighbours. Up to `tolerance` seconds beyond an end it is that end's pose.
// Nothing further out, or without timestamps.
std::optional<Pose> InterpolatePose(const Trajectory& trajectory, double time,
                                    double tolerance = 0.02);

// The same motion as seen by sensor a, which is fixed to sensor b: each pose
// becomes T_a_b * pose * inverse(T_a_b). KITTI's T_camera_lidar turns LiDAR
// poses into camera poses, and its inverse turns them back.
Trajectory ChangeSensorFrame(const Trajectory& of_b, const Pose& T_a_b);

}  // namespace mpr

#endif  // MPR_CERES_EVALUATION_TRAJECTORY_H_
