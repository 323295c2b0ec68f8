#ifndef MPR_CERES_PIPELINE_INTERNAL_WORLD_FRAME_CHECK_H_
#define MPR_CERES_PIPELINE_INTERNAL_WORLD_FRAME_CHECK_H_

#include <optional>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/measurement/sensor_description.h"
#include "mpr_ceres/sensor/internal/view.h"

namespace mpr::internal {

// Clouds that are already in a world frame all fit where they are, so odometry
// would report a standstill. They give themselves away by drifting across the
// sky, step by step, whereas a sensor that stands still sees the same
// directions.
class WorldFrameCheck {
 public:
  // Takes a cloud that was tracked. Throws InputError if the clouds so far are
  // in a world frame.
  void Add(const PointCloud& cloud, const SensorDescription& sensor,
           const Pose& T_world_sensor);

 private:
  struct Reference {
    Pose T_world_sensor;
    SensorDescription sensor;
    View view;
    size_t size;
    Eigen::ArrayXXf sky;  // How many points lie in each direction.
    Eigen::Vector4d middle;
    double hidden;
  };

  bool HasLeftImage(const PointCloud& cloud) const;
  bool HasDrifted(const PointCloud& cloud);

  std::optional<Reference> first_;
  Eigen::ArrayXXf last_sky_;
  float largest_step_ = 0;
  bool has_moved_ = false;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_PIPELINE_INTERNAL_WORLD_FRAME_CHECK_H_
