#include "mpr_ceres/mapping/internal/map_builder.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mpr_ceres/mapping/internal/fusion.h"

namespace mpr::internal {

MapBuilder::MapBuilder(std::optional<double> voxel_size) {
  if (voxel_size) fusion_ = std::make_unique<Fusion>(*voxel_size);
}
MapBuilder::MapBuilder(MapBuilder&& other) noexcept = default;
// NOLINTNEXTLINE(bugprone-exception-escape): cv::Mat's move is not marked.
MapBuilder& MapBuilder::operator=(MapBuilder&& other) noexcept = default;
MapBuilder::~MapBuilder() = default;

Fusion& MapBuilder::FusionFor(bool is_camera) {
  if (!fusion_) fusion_ = std::make_unique<Fusion>(UsualVoxelSize(is_camera));
  return *fusion_;
}

bool MapBuilder::IsNews(const Sensor& sensor,
                        const Pose& T_world_sensor) const {
  // A sensor at rest still has to see that someone has left.
  constexpr int kLongestPause = 10;
  constexpr double kMove = 0.1;  // In typical distances.
  constexpr double kTurn = Radians(6);
  const Pose motion = T_world_view_.inverse() * T_world_sensor * T_sensor_view_;
  // Spinning shows a panorama nothing new, but tilting does.
  const double turn = sensor.traits().wraps
                          ? std::acos(std::clamp(motion(2, 2), -1.0, 1.0))
                          : RotationAngle(motion);
  return passed_over_ + 1 >= kLongestPause || turn > kTurn ||
         motion.translation().norm() > kMove * typical_distance_;
}

void MapBuilder::Fuse(const Sensor& sensor, const Measurement& measurement,
                      const Pose& T_world_sensor, const Vector6d& sweep_motion,
                      const Vector6d& velocity,
                      const std::vector<Pose>& wobble) {
  const FrameData& frame = fusion_->Add(sensor, measurement, T_world_sensor,
                                        sweep_motion, velocity, wobble);
  T_sensor_view_ = frame.T_cloud_view;
  T_world_view_ = T_world_sensor * T_sensor_view_;
  typical_distance_ = frame.typical_distance;
  passed_over_ = 0;
}

void MapBuilder::FuseFirst(const Vector6d& sweep_motion,
                           const Vector6d& velocity) {
  if (!first_) return;
  Fuse(first_->sensor, first_->measurement, first_->T_world_sensor,
       sweep_motion, velocity, first_->wobble);
  first_.reset();
}

void MapBuilder::Add(const Sensor& sensor, const Measurement& measurement,
                     const Pose& T_world_sensor,
                     std::optional<double> timestamp,
                     const Vector6d& sweep_motion,
                     const std::vector<Pose>& wobble) {
  const std::optional<Stamp> last =
      std::exchange(last_, Stamp{T_world_sensor, timestamp});
  if (!last) {
    FusionFor(sensor.traits().is_camera);
    first_ = Waiting{sensor, measurement, T_world_sensor, wobble};
    return;
  }
  Vector6d velocity = Vector6d::Zero();
  if (timestamp && last->time && *timestamp > *last->time) {
    velocity = Log(last->T_world_sensor.inverse() * T_world_sensor) /
               (*timestamp - *last->time);
  }
  FuseFirst(sweep_motion, velocity);
  if (IsNews(sensor, T_world_sensor)) {
    Fuse(sensor, measurement, T_world_sensor, sweep_motion, velocity, wobble);
  } else {
    ++passed_over_;
  }
}

PointCloud MapBuilder::Finish() {
  FuseFirst(Vector6d::Zero(), Vector6d::Zero());
  return fusion_ ? fusion_->grid().ToCloud() : PointCloud();
}

}  // namespace mpr::internal
