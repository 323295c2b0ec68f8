#include "mpr_ceres/pipeline/internal/world_frame_check.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/sensor/internal/sensor_inference.h"
#include "mpr_ceres/sensor/internal/viewpoint.h"

namespace mpr::internal {
namespace {

constexpr size_t kSkySamples = 4000;

// In cells of 4 degrees of elevation, and 15 of azimuth.
Eigen::ArrayXXf SkyOf(const PointCloud& cloud, const View& view) {
  Eigen::ArrayXXf sky = Eigen::ArrayXXf::Zero(46, 24);
  for (const Bearing& bearing : SphericalBearings(cloud, view, kSkySamples)) {
    const int column = (bearing.across + 360) / 15;
    sky(static_cast<int>((bearing.up + 90) / 4), column % sky.cols()) += 1;
  }
  return sky;
}

// The share of points that have left some elevations and come to others. Each
// azimuth counts alone, as a scan may be any part of a turn. A view that is
// blocked or freed does little of both, and so does chance.
float Shift(Eigen::ArrayXXf a, Eigen::ArrayXXf b) {
  for (int column = 0; column < a.cols(); ++column) {
    const float both = std::min(a.col(column).sum(), b.col(column).sum());
    for (Eigen::ArrayXXf* sky : {&a, &b})
      sky->col(column) *= both / std::max(sky->col(column).sum(), 1.0F);
  }
  constexpr float kChance = 1.5;
  constexpr float kFewPoints = 300;
  return std::min((a - kChance * b).max(0).sum(),
                  (b - kChance * a).max(0).sum()) /
         std::max(a.sum(), kFewPoints);
}

// The median point, and then the median range.
Eigen::Vector4d MiddleOf(const PointCloud& cloud, const View& view) {
  std::vector<double> columns[4];
  for (const Eigen::Vector3d& point : SampleReturns(cloud, 500)) {
    const Eigen::Vector3d p = view.Of(point);
    for (int c = 0; c < 4; ++c) columns[c].push_back(c < 3 ? p[c] : p.norm());
  }
  return {Median(columns[0]), Median(columns[1]), Median(columns[2]),
          Median(columns[3])};
}

double Hidden(const PointCloud& cloud, const View& view) {
  return HiddenShare(cloud, view, 10'000);
}

}  // namespace

void WorldFrameCheck::Add(const PointCloud& cloud,
                          const SensorDescription& sensor,
                          const Pose& T_world_sensor) {
  if (has_moved_) return;
  if (!first_) {
    const View view = ViewOf(cloud, sensor);
    last_sky_ = SkyOf(cloud, view);
    first_ = {T_world_sensor,
              sensor,
              view,
              cloud.points.size(),
              last_sky_,
              MiddleOf(cloud, view),
              sensor.is_camera() ? Hidden(cloud, view) : 0};
    return;
  }
  // More than the poses that a world frame was made with would be wrong by.
  const Pose motion = first_->T_world_sensor.inverse() * T_world_sensor;
  has_moved_ =
      motion.translation().norm() > (sensor.is_camera() ? 0.15 : 1.0) ||
      RotationAngle(motion) > Radians(5);
  if (has_moved_ ||
      !(first_->sensor.is_camera() ? HasLeftImage(cloud) : HasDrifted(cloud))) {
    return;
  }
  Fail(
      "the clouds move away from the origin while the scene stays put, so "
      "they are already in a world frame; odometry needs each in its "
      "sensor's frame");
}

// A little counts if surfaces have begun to hide each other, as they do from
// another place. Otherwise the first clouds may just not have filled the image.
bool WorldFrameCheck::HasLeftImage(const PointCloud& cloud) const {
  const double outside =
      CloudMisfit(cloud, first_->sensor, first_->view, 500).outside;
  if (outside < 0.05) return false;
  return Hidden(cloud, first_->view) > 0.01 + 3 * first_->hidden ||
         (outside > 0.2 && cloud.points.size() < 1.15 * first_->size);
}

// A pattern that does not repeat shifts too, but as much from scan to scan. One
// that turns slowly leaves the cloud where it was.
bool WorldFrameCheck::HasDrifted(const PointCloud& cloud) {
  const Eigen::ArrayXXf sky = SkyOf(cloud, first_->view);
  largest_step_ =
      std::max(largest_step_, Shift(std::exchange(last_sky_, sky), sky));
  const Eigen::Vector4d moved = MiddleOf(cloud, first_->view) - first_->middle;
  return Shift(first_->sky, sky) > std::max(0.12F, 2.5F * largest_step_) &&
         moved.head<3>().norm() > 0.3 * first_->middle[3];
}

}  // namespace mpr::internal
