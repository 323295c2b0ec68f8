#ifndef MPR_CERES_MAPPING_INTERNAL_FUSION_H_
#define MPR_CERES_MAPPING_INTERNAL_FUSION_H_

#include <optional>

#include "mpr_ceres/mapping/internal/surfel_grid.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

inline double UsualVoxelSize(bool is_camera) { return is_camera ? 0.008 : 0.1; }

// Turns measurements into weighted readings, and fuses them. VoxelMap documents
// the calls.
class Fusion {
 public:
  explicit Fusion(double voxel_size) : grid_(voxel_size) {}

  // Returns the frame that it built, which lasts until the next call.
  const FrameData& Add(const Sensor& sensor, const Measurement& measurement,
                       const Pose& T_world_sensor, const Vector6d& sweep_motion,
                       const Vector6d& velocity,
                       const std::vector<Pose>& sweep_wobble);
  void Add(const PointCloud& cloud, const Pose& T_world_cloud);
  // An image that has been built already.
  void Add(const FrameData& frame, const Pose& T_world_view);

  const SurfelGrid& grid() const { return grid_; }

 private:
  SurfelGrid grid_;
  std::optional<FrameData> frame_;
  FrameScratch scratch_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_MAPPING_INTERNAL_FUSION_H_
