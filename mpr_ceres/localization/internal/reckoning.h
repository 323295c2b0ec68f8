#ifndef MPR_CERES_LOCALIZATION_INTERNAL_RECKONING_H_
#define MPR_CERES_LOCALIZATION_INTERNAL_RECKONING_H_

#include <optional>
#include "mpr_ceres/odometry/internal/tracker.h"

namespace mpr::internal {

// Where the guess or the last lock, and the motion since, have a sensor in the
// map, and how far off that can be.
class Reckoning {
 public:
  explicit Reckoning(const std::optional<Pose>& guess);

  // Goes on to odometry's latest frame, whose `stride` must be given if usable.
  void Follow(const OdometryResult& step, const Stride& stride);
  // Takes a fit of that frame's view in the map.
  void Lock(const RegistrationResult& fit);

  // From 0 where the view is expected, to 1 where it is beyond belief.
  double Surprise(const Pose& T_map_view) const;
  bool Allows(const Pose& T_map_view) const { return Surprise(T_map_view) < 1; }
  // Whether odometry has been unbroken since a lock. If not, it may be that the
  // guess was wrong, or that the sensor was carried off.
  bool is_firm() const { return is_firm_; }

  const Pose& T_map_world() const { return T_map_world_; }
  const Pose& T_world_view() const { return T_world_view_; }
  Pose T_map_view() const { return T_map_world_ * T_world_view_; }

 private:
  Pose T_map_world_;
  Pose T_world_view_ = Pose::Identity();
  double scene_size_ = 0;
  bool is_bounded_;
  bool is_firm_ = false;
  // Of a twist in odometry's world: at its last keyframe, and now.
  Matrix6d at_keyframe_ = Matrix6d::Zero();
  Matrix6d covariance_ = Matrix6d::Zero();
};

}  // namespace mpr::internal

#endif  // MPR_CERES_LOCALIZATION_INTERNAL_RECKONING_H_
