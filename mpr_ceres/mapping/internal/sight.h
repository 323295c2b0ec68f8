#ifndef MPR_CERES_MAPPING_INTERNAL_SIGHT_H_
#define MPR_CERES_MAPPING_INTERNAL_SIGHT_H_

#include <Eigen/Core>
#include <array>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/model/internal/view_cone.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

// How far, in metres, two frames may disagree on a surface at `distance`:
// their noise, and what is wrong with their poses and the calibration.
inline float SameSurfaceReach(const NoiseModel& noise, float distance) {
  return 3 * noise.At(distance) + 0.015F * distance;
}

// 1 for a centimetre of noise. An error in the pose's angle counts too, so that
// a LiDAR's near readings outweigh its far ones.
inline float ReadingWeight(const NoiseModel& noise, float distance) {
  const float sigma = noise.At(distance) + 0.001F * distance;
  return 1e-4F / (sigma * sigma);
}

// What a frame says of points that are in the map already. It refers to the
// frame.
class Sight {
 public:
  struct Evidence {
    bool seen_through = false;
    // If not 0, the frame shows a surface right there: this share of the way
    // further along the ray, and facing so in the world.
    float weight = 0;
    float stretch = 0;
    Eigen::Vector3f normal = Eigen::Vector3f::Zero();
  };

  Sight(const FrameData& frame, const Pose& T_world_view);

  const Eigen::Vector3d& origin() const { return origin_; }

  // These take offsets from the origin, along the world's axes.
  bool MayMeet(const Eigen::Vector3d& centre, double radius) const {
    return cone_.Meets(centre.cast<float>(), static_cast<float>(radius));
  }
  void Examine(ConstVectors offsets, int count,
               std::array<Evidence, kBlockSize>* evidence) const;

 private:
  Evidence At(int pixel, float distance) const;

  const FrameData& frame_;
  Eigen::Vector3d origin_;
  Eigen::Matrix3f R_world_view_;
  LanePose R_view_world_;
  ViewCone cone_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_MAPPING_INTERNAL_SIGHT_H_
