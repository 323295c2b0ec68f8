#ifndef MPR_CERES_IO_INTERNAL_POSES_POSE_PARSER_H_
#define MPR_CERES_IO_INTERNAL_POSES_POSE_PARSER_H_

#include <optional>
#include <string_view>
#include <vector>

#include "mpr_ceres/evaluation/trajectory.h"

namespace mpr::internal {

struct ListedPose {
  std::optional<Pose> pose;  // Nothing if the file marks it as lost.
  std::optional<double> time = std::nullopt;
};

// The poses in a file's bytes, in its order.
std::vector<ListedPose> ParsePoseList(std::string_view bytes);

// Sorts by time, and leaves out lost poses. The others then need times to keep
// their places, and get their numbers if they have none.
Trajectory TrajectoryOf(const std::vector<ListedPose>& poses);

// ReadTrajectory, for a file's bytes.
Trajectory ParseTrajectory(std::string_view bytes);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_POSES_POSE_PARSER_H_
