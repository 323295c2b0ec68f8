#ifndef MPR_CERES_IO_INTERNAL_POSES_POSE_COLUMNS_H_
#define MPR_CERES_IO_INTERNAL_POSES_POSE_COLUMNS_H_

#include <optional>
#include <vector>

#include "mpr_ceres/io/internal/text/text.h"

namespace mpr::internal {

// Where a row keeps its pose.
struct PoseColumns {
  // Of x, y, z, qx, qy, qz and qw, or of a matrix's 12 or 16 numbers.
  std::vector<size_t> pose = {};
  std::optional<size_t> time = {};
};

// For rows like `row`: by a header in the `preamble` that names a position and
// a quaternion, or else by how many numbers there are. Nothing if that is no
// pose.
std::optional<PoseColumns> FindPoseColumns(const Words& preamble,
                                           const Words& row);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_POSES_POSE_COLUMNS_H_
