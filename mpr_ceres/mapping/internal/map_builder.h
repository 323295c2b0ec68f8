#ifndef MPR_CERES_MAPPING_INTERNAL_MAP_BUILDER_H_
#define MPR_CERES_MAPPING_INTERNAL_MAP_BUILDER_H_

#include <memory>
#include <optional>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr::internal {

class Fusion;

// Makes the map of a sequence. It takes velocities from neighbouring poses, and
// passes over frames that repeat the view of the last one it fused.
class MapBuilder {
 public:
  // With no `voxel_size`: 0.008 m for a camera and 0.1 m for a LiDAR. Throws
  // InputError unless it is positive.
  explicit MapBuilder(std::optional<double> voxel_size = {});
  MapBuilder(MapBuilder&& other) noexcept;
  // NOLINTNEXTLINE(bugprone-exception-escape): cv::Mat's move is not marked.
  MapBuilder& operator=(MapBuilder&& other) noexcept;
  ~MapBuilder();

  // Takes each frame in order, with the pose of its middle row or of the middle
  // of its sweep.
  void Add(const Sensor& sensor, const Measurement& measurement,
           const Pose& T_world_sensor, std::optional<double> timestamp,
           const Vector6d& sweep_motion, const std::vector<Pose>& wobble = {});

  // For adding what is no frame of the sequence.
  Fusion& FusionFor(bool is_camera);

  PointCloud Finish();

 private:
  struct Stamp {
    Pose T_world_sensor;
    std::optional<double> time;
  };

  // The first frame, whose motion is not known until the second has come.
  struct Waiting {  // NOLINT(bugprone-exception-escape): as above.
    Sensor sensor;
    Measurement measurement;
    Pose T_world_sensor;
    std::vector<Pose> wobble;
  };

  bool IsNews(const Sensor& sensor, const Pose& T_world_sensor) const;
  void Fuse(const Sensor& sensor, const Measurement& measurement,
            const Pose& T_world_sensor, const Vector6d& sweep_motion,
            const Vector6d& velocity, const std::vector<Pose>& wobble);
  void FuseFirst(const Vector6d& sweep_motion, const Vector6d& velocity);

  std::unique_ptr<Fusion> fusion_;
  std::optional<Waiting> first_;
  std::optional<Stamp> last_;
  // Of the last frame that was fused.
  Pose T_world_view_ = Pose::Identity();
  Pose T_sensor_view_ = Pose::Identity();
  double typical_distance_ = 0;
  int passed_over_ = 0;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_MAPPING_INTERNAL_MAP_BUILDER_H_
