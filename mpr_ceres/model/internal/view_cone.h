#ifndef MPR_CERES_MODEL_INTERNAL_VIEW_CONE_H_
#define MPR_CERES_MODEL_INTERNAL_VIEW_CONE_H_

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "mpr_ceres/sensor/internal/sensor_data.h"

namespace mpr::internal {

// A cone about all that a sensor sees, whatever its projection: a quick way to
// pass over most of a map.
class ViewCone {
 public:
  ViewCone(const SensorData& sensor, const Eigen::Matrix3d& R_world_view,
           float range);

  // Whether a ball may be in view. Its centre is an offset from the sensor,
  // along the world's axes.
  bool Meets(const Eigen::Vector3f& centre, float radius) const {
    const float squared = centre.squaredNorm();
    if (squared > (range_ + radius) * (range_ + radius)) return false;
    if (cosine_ <= 0) return true;
    const float along = centre.dot(axis_);
    const float across = std::sqrt(std::max(squared - along * along, 0.0F));
    return across * cosine_ - along * sine_ < radius;
  }

 private:
  Eigen::Vector3f axis_;
  float cosine_ = 1;  // Of half the opening.
  float sine_ = 0;
  float range_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_VIEW_CONE_H_
