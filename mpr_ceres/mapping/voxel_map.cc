#include "mpr_ceres/mapping/voxel_map.h"

#include "mpr_ceres/mapping/internal/fusion.h"

namespace mpr {

VoxelMap::VoxelMap(double voxel_size)
    : fusion_(std::make_unique<internal::Fusion>(voxel_size)) {}
VoxelMap::VoxelMap(VoxelMap&& other) noexcept = default;
VoxelMap& VoxelMap::operator=(VoxelMap&& other) noexcept = default;
VoxelMap::~VoxelMap() = default;

void VoxelMap::Add(const Sensor& sensor, const Measurement& measurement,
                   const Pose& T_world_sensor, const Vector6d& sweep_motion,
                   const Vector6d& velocity,
                   const std::vector<Pose>& sweep_wobble) {
  fusion_->Add(sensor, measurement, T_world_sensor, sweep_motion, velocity,
               sweep_wobble);
}

void VoxelMap::Add(const PointCloud& cloud, const Pose& T_world_cloud) {
  fusion_->Add(cloud, T_world_cloud);
}

size_t VoxelMap::size() const { return fusion_->grid().size(); }

PointCloud VoxelMap::ToCloud() const { return fusion_->grid().ToCloud(); }

}  // namespace mpr
