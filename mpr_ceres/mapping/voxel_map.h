#ifndef MPR_CERES_MAPPING_VOXEL_MAP_H_
#define MPR_CERES_MAPPING_VOXEL_MAP_H_

#include <memory>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr {
namespace internal {
class Fusion;
}  // namespace internal

// Fuses posed measurements into one cloud, with about a point for each voxel of
// surface. Its memory grows with the surface seen, not with the number of
// frames.
class VoxelMap {
 public:
  // In metres. Throws InputError unless it is positive.
  explicit VoxelMap(double voxel_size);
  VoxelMap(VoxelMap&& other) noexcept;
  VoxelMap& operator=(VoxelMap&& other) noexcept;
  ~VoxelMap();

  // Adds what the sensor measured, with its range limits and corrections.
  // Readings of one surface are averaged by their noise, and what a few later
  // measurements see through is dropped.
  //
  // A swept scan is deskewed by an OdometryResult's motion and wobble. A
  // camera's `velocity`, a twist each second in its own frame, undoes a rolling
  // shutter and the delay of the colour; the pose is that of the middle row.
  void Add(const Sensor& sensor, const Measurement& measurement,
           const Pose& T_world_sensor,
           const Vector6d& sweep_motion = Vector6d::Zero(),
           const Vector6d& velocity = Vector6d::Zero(),
           const std::vector<Pose>& sweep_wobble = {});
  // Adds the finite points of a cloud as they are, each to its voxel's mean.
  void Add(const PointCloud& cloud, const Pose& T_world_cloud);

  size_t size() const;
  // It has colours, intensities or normals if anything that was added had them.
  // A normal points to the side that was seen, and is zero where none is known.
  PointCloud ToCloud() const;

 private:
  std::unique_ptr<internal::Fusion> fusion_;
};

}  // namespace mpr

#endif  // MPR_CERES_MAPPING_VOXEL_MAP_H_
