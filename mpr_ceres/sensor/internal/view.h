#ifndef MPR_CERES_SENSOR_INTERNAL_VIEW_H_
#define MPR_CERES_SENSOR_INTERNAL_VIEW_H_

#include <Eigen/Core>
#include <cmath>
#include <cstdint>
#include <vector>

#include "mpr_ceres/geometry/internal/mount.h"
#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/point_cloud.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr::internal {

// From where, and in what unit, a cloud is looked at to make an image of it.
struct View {
  // In metres, in the frame of the view.
  Eigen::Vector3d Of(const Eigen::Vector3d& point) const {
    return T_cloud_view.linear().transpose() *
           (point / cloud_scale - T_cloud_view.translation());
  }

  Pose T_cloud_view = Pose::Identity();
  double cloud_scale = 1;
};

SensorTraits TraitsOf(const SensorDescription& sensor);

// The view that a sensor has of one of its clouds.
View ViewOf(const PointCloud& cloud, const SensorTraits& sensor);
inline View ViewOf(const PointCloud& cloud, const SensorDescription& sensor) {
  return ViewOf(cloud, TraitsOf(sensor));
}

// Picks about `share` of all keys. It hashes, because a fixed stride could pick
// out some beams only.
inline bool IsSampled(uint32_t key, double share) {
  return key * 2654435761U < share * 0x1p32;
}

// An index from the n-th stretch of `step`, at a place that falls in with no
// pattern.
inline size_t ScatteredIndex(size_t n, double step) {
  const double place = static_cast<uint32_t>(n * n * 2654435761U) * 0x1p-32;
  const auto index = static_cast<double>(static_cast<int64_t>(n));
  // It is never negative, and lround() is a slow call.
  // NOLINTNEXTLINE(bugprone-incorrect-roundings)
  return static_cast<int64_t>(index * step + place * (step - 1) + 0.5);
}

// About `count` of a cloud's points, less those that are no returns.
std::vector<Eigen::Vector3d> SampleReturns(const PointCloud& cloud,
                                           size_t count);

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_VIEW_H_
