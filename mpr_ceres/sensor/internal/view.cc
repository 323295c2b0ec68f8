#include "mpr_ceres/sensor/internal/view.h"

#include <algorithm>
#include <cmath>

#include "mpr_ceres/sensor/internal/built_in_projectors.h"
#include "mpr_ceres/sensor/internal/rings.h"

namespace mpr::internal {

View ViewOf(const PointCloud& cloud, const SensorTraits& sensor) {
  if (!sensor.mount_varies) return {sensor.mount, sensor.cloud_scale};
  return {Rings(cloud, sensor.cloud_scale).Locate(sensor.mount),
          sensor.cloud_scale};
}

SensorTraits TraitsOf(const SensorDescription& sensor) {
  return {sensor.width,
          sensor.height,
          Wraps(sensor),
          sensor.is_camera(),
          sensor.depth_scale,
          sensor.elevation_correction_deg,
          sensor.min_range,
          sensor.max_range,
          sensor.noise_constant,
          sensor.noise_quadratic,
          sensor.readout_time,
          PoseOfMount(sensor.mount),
          sensor.mount_varies,
          sensor.cloud_scale.value_or(1),
          sensor.stamp_at,
          sensor.sweep_time,
          sensor.color_delay,
          sensor.sweep,
          sensor.sweep_start_deg,
          sensor.sweep_share,
          sensor.imu_mount.empty()
              ? std::nullopt
              : std::optional(PoseOfMount(sensor.imu_mount)),
          sensor.imu_delay};
}

std::vector<Eigen::Vector3d> SampleReturns(const PointCloud& cloud,
                                           size_t count) {
  const size_t total = cloud.points.size();
  const double step = std::max(1.0, 1.0 * total / count);
  std::vector<Eigen::Vector3d> sample;
  for (size_t n = 0; n < std::min(count, total); ++n) {
    const Eigen::Vector3d& point =
        cloud.points[std::min(ScatteredIndex(n, step), total - 1)];
    if (IsReturn(point)) sample.push_back(point);
  }
  return sample;
}

}  // namespace mpr::internal
