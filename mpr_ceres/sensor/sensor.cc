#include "mpr_ceres/sensor/sensor.h"

#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/sensor/internal/built_in_projectors.h"
#include "mpr_ceres/sensor/internal/rays.h"
#include "mpr_ceres/sensor/internal/sensor_data.h"
#include "mpr_ceres/sensor/internal/view.h"

namespace mpr {
namespace {

using internal::LevelGeometry;

// Halves the columns, the rows or both, so as to make pixels square. Returns
// false if the level is already as coarse as is useful.
bool Halve(LevelGeometry* level) {
  constexpr float kCoarsestAngle = Radians(2);
  const bool can_u = level->width >= 40 && level->angle_u < kCoarsestAngle;
  const bool can_v = level->height >= 16 && level->angle_v < kCoarsestAngle;
  const bool columns =
      can_u && (!can_v || level->angle_u < 1.5F * level->angle_v);
  const bool rows = can_v && (!can_u || level->angle_v < 1.5F * level->angle_u);
  if (columns) {
    // An odd last column is dropped, unless the image has to close a circle.
    const int width = level->width / 2;
    level->scale_u *= level->wraps ? 1.0 * width / level->width : 0.5;
    level->width = width;
    level->angle_u *= 2;
  }
  if (rows) {
    level->scale_v /= 2;
    level->height /= 2;
    level->angle_v *= 2;
  }
  return columns || rows;
}

// Traits obey the rules for the same fields of a description.
void Validate(const SensorTraits& traits) {
  SensorDescription sensor;
  sensor.fx = sensor.fy = 1;
  sensor.width = traits.width;
  sensor.height = traits.height;
  sensor.depth_scale = traits.depth_scale;
  sensor.elevation_correction_deg = traits.elevation_correction_deg;
  sensor.min_range = traits.min_range;
  sensor.max_range = traits.max_range;
  sensor.noise_constant = traits.noise_constant;
  sensor.noise_quadratic = traits.noise_quadratic;
  sensor.readout_time = traits.readout_time;
  sensor.cloud_scale = traits.cloud_scale;
  sensor.sweep_time = traits.sweep_time;
  sensor.color_delay = traits.color_delay;
  sensor.sweep_start_deg = traits.sweep_start_deg;
  sensor.sweep_share = traits.sweep_share;
  sensor.Validate();
  PoseFromMatrix(traits.mount.matrix());
  if (traits.width == 0) internal::Fail("invalid sensor: it has no image size");
}

internal::NoiseModel NoiseOf(const SensorTraits& traits) {
  constexpr internal::NoiseModel kStructuredLight = {0.001F, 0.0015F};
  constexpr internal::NoiseModel kLidar = {0.02F, 0};
  const internal::NoiseModel usual =
      traits.is_camera ? kStructuredLight : kLidar;
  return {static_cast<float>(traits.noise_constant.value_or(usual.constant)),
          static_cast<float>(traits.noise_quadratic.value_or(usual.quadratic))};
}

std::shared_ptr<const internal::SensorData> DataOf(
    std::shared_ptr<const internal::Projector> projector,
    const SensorTraits& traits, int working_pixels,
    std::optional<SensorDescription> description) {
  Validate(traits);
  if (working_pixels < 1) internal::Fail("working_pixels must be positive");
  auto data = std::make_shared<internal::SensorData>();
  data->projector = std::move(projector);
  data->description = std::move(description);
  data->traits = traits;
  data->noise = NoiseOf(traits);

  const internal::RayFinder finder(*data->projector, traits.width,
                                   traits.height, traits.wraps);
  LevelGeometry level;
  level.width = traits.width;
  level.height = traits.height;
  level.wraps = traits.wraps;
  level.angle_u = finder.angle_u();
  level.angle_v = finder.angle_v();
  for (bool coarser = true; coarser;) {
    LevelGeometry current = level;
    coarser = Halve(&level);
    if (coarser && current.width * current.height > working_pixels) {
      data->oversized.push_back(std::move(current));
    } else {
      finder.FindRays(&current);
      data->levels.push_back(std::move(current));
    }
  }
  return data;
}

}  // namespace

Sensor::Sensor(const SensorDescription& description, int working_pixels) {
  auto projector = internal::BuiltInProjector(description);
  data_ = DataOf(std::move(projector), internal::TraitsOf(description),
                 working_pixels, description);
}

Sensor::Sensor(std::shared_ptr<const internal::Projector> projector,
               const SensorTraits& traits, int working_pixels)
    : data_(
          DataOf(std::move(projector), traits, working_pixels, std::nullopt)) {}

const SensorTraits& Sensor::traits() const { return data_->traits; }

int Sensor::levels() const { return static_cast<int>(data_->levels.size()); }

}  // namespace mpr
