#include "mpr_ceres/render/internal/view_feed.h"

#include <algorithm>
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {
namespace {

Dots DotsOfFrame(const Frame& frame, size_t count) {
  return {ToCloud(DataOf(frame)), count, DataOf(frame).T_cloud_view};
}

}  // namespace

Dots::Dots(const PointCloud& cloud, size_t count, const Pose& pose) {
  std::vector<float> shades;
  for (size_t i = 0; i < cloud.points.size();
       i += SampleStep(cloud.points.size(), count)) {
    points.push_back(pose * cloud.points[i]);
    if (!cloud.colors.empty()) colors.push_back(cloud.colors[i]);
    if (!cloud.intensities.empty())
      shades.push_back(
          std::isfinite(cloud.intensities[i]) ? cloud.intensities[i] : 0);
  }
  std::vector<float> sorted = shades;
  const float bright = Quantile(sorted, 0.98);
  for (size_t i = 0; i < shades.size() && cloud.colors.empty() && bright > 0;
       ++i)
    colors.emplace_back(
        Eigen::Vector3f::Constant(0.2F + 0.8F * shades[i] / bright));
}

std::pair<Dots, Dots> DotsOf(const Pair& pair) {
  constexpr size_t kCount = 100'000;
  const auto* frame = std::get_if<Frame>(&pair.model());
  const Dots model = frame != nullptr
                         ? DotsOfFrame(*frame, kCount)
                         : Dots(std::get<PointCloud>(pair.model()), kCount);
  const Dots image = DotsOfFrame(pair.image(), kCount);
  return pair.swapped() ? std::pair(image, model) : std::pair(model, image);
}

ViewFeed::Shown ViewFeed::Add(const Measurement& measurement,
                              const SensorDescription& sensor,
                              const std::optional<Pose>& T_world_sensor) {
  // The description may be revised during the run.
  if (std::string text = SensorToString(sensor); text != description_) {
    sensor_.emplace(sensor);
    description_ = std::move(text);
  }
  const Frame frame(*sensor_, measurement);
  const double size = DataOf(frame).typical_distance;
  const Pose motion =
      T_world_last_.inverse() * T_world_sensor.value_or(T_world_last_);
  constexpr double kNewGround = 0.15;  // In views.
  if (!T_world_sensor || size == 0 ||
      (last_ && MotionOf(motion, size) < kNewGround &&
       std::exchange(has_errors_, true)))
    return {DotsOfFrame(frame, 3000)};
  Shown shown = {DotsOfFrame(frame, 10'000), true};
  if (last_)
    shown.errors =
        RenderErrorImages(Pair(*last_, frame), motion, motion, options_);
  last_ = frame;
  T_world_last_ = *T_world_sensor;
  return shown;
}

}  // namespace mpr::internal
