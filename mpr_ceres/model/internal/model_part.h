#ifndef MPR_CERES_MODEL_INTERNAL_MODEL_PART_H_
#define MPR_CERES_MODEL_INTERNAL_MODEL_PART_H_

#include <optional>
#include <vector>

#include "mpr_ceres/cue/internal/residual.h"
#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/image/internal/level.h"
#include "mpr_ceres/simd/planes.h"

namespace mpr::internal {

struct FrameData;

// Points with normals and channels, in the planes that PointPlane names.
struct PointSet {
  // The points at `indices`, in that order.
  PointSet Subset(const std::vector<int>& indices) const {
    PointSet subset = {Planes(planes.count(), indices.size()),
                       static_cast<int>(indices.size())};
    for (int p = 0; p < planes.count(); ++p) {
      const float* from = planes[p];
      float* to = subset.planes[p];
      for (const int index : indices) *to++ = from[index];
    }
    for (size_t i = 0; i < indices.size() && !odds.empty(); ++i)
      subset.odds.push_back(odds[indices[i]]);
    for (size_t i = 0; i < indices.size() && !times.empty(); ++i)
      subset.times.push_back(times[indices[i]]);
    return subset;
  }

  Planes planes;
  int size = 0;
  // Of each point in a smaller sample, if they are not all equal.
  std::vector<float> odds = {};
  // When each was measured, from the instant of the part's pose, if they are a
  // sample of a sweep that still has its skew.
  std::vector<float> times = {};
};

// The points that one frame, or one view of a cloud, adds to a model.
// Neighbours in a set are neighbours in space.
struct ModelPart {
  ChannelLayout layout;
  std::vector<PointSet> levels;  // One for each level of the sensor's pyramid.
  Pose T_model_part = Pose::Identity();
  // From the frame in which channels that hold vectors are expressed.
  Eigen::Matrix3d R_part_channels = Eigen::Matrix3d::Identity();
  // Brings its brightness to that of the latest frame.
  float gain = 1;
  // The frame that the points came from, if it is still there to be looked at.
  const FrameData* source = nullptr;
  // Set for a view of a map, which may lack things: by how many metres its
  // points miss their surfaces.
  std::optional<float> blur = {};
};

// How many points a level gets, of `max_points` at the finest; 0 means all.
int LevelBudget(int max_points, int level);

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_MODEL_PART_H_
