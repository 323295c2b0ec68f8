#ifndef MPR_CERES_REGISTRATION_INTERNAL_PANORAMAS_H_
#define MPR_CERES_REGISTRATION_INTERNAL_PANORAMAS_H_

#include <Eigen/Core>
#include <cstddef>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/model/internal/point_tree.h"
#include "mpr_ceres/sensor/frame.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr::internal {

// Makes up the sensor that a map lacks: a panoramic camera that can stand
// anywhere in it. It refers to the map.
class Panoramas {
 public:
  explicit Panoramas(const PointTree& map);

  // Up to `count` places, apart from each other and best first, from which this
  // map and the `other` show the same surfaces, facing in many directions.
  std::vector<Eigen::Vector3d> Viewpoints(const PointTree& other,
                                          const Pose& T_other_map,
                                          size_t count) const;
  // Its axes are the map's.
  DepthImage Render(const Eigen::Vector3d& viewpoint) const;
  // From the best place for this map alone, which is the frame's mount. Throws
  // InputError if the map has no surface.
  Frame Overview() const;

  const Sensor& sensor() const { return sensor_; }

 private:
  double Merit(const Eigen::Vector3d& viewpoint, const PointTree& other,
               const Pose& T_other_map, float scale) const;

  const PointTree& map_;
  Sensor sensor_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_REGISTRATION_INTERNAL_PANORAMAS_H_
