#include "mpr_ceres/sensor/sensor_guess.h"

#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/sensor/infer_sensor.h"
#include "mpr_ceres/sensor/internal/sensor_inference.h"

namespace mpr {

SensorGuess::SensorGuess(const Measurement& first,
                         const std::optional<SensorDescription>& stated)
    : inference_(std::make_unique<internal::SensorInference>(
          internal::ReferTo(first), stated, internal::CloudRole::kFirstOfMany)),
      is_unchallenged_(stated &&
                       (stated->has_projection() || !stated->mount.empty())) {
  if (sensor().cloud_scale && !(stated && stated->cloud_scale)) {
    warnings_.push_back(internal::Concat(
        "the clouds' ranges make no sense in metres, so they are taken to "
        "have ",
        *sensor().cloud_scale,
        " units a metre. Poses are in metres; --cloud_scale states the unit"));
  } else if (const auto* cloud = std::get_if<PointCloud>(&first)) {
    if (auto warning = internal::UnlikelyUnitWarning(*cloud, stated))
      warnings_.push_back(std::move(*warning));
  }
  Check(first);
}
SensorGuess::SensorGuess(SensorGuess&& other) noexcept = default;
SensorGuess& SensorGuess::operator=(SensorGuess&& other) noexcept = default;
SensorGuess::~SensorGuess() = default;

bool SensorGuess::Revise(const Measurement& measurement) {
  const auto* cloud = std::get_if<PointCloud>(&measurement);
  const bool changed = cloud != nullptr && inference_->Revise(*cloud);
  Check(measurement);
  return changed;
}

// Looks at a cloud now and then, until one gives cause for a warning.
void SensorGuess::Check(const Measurement& measurement) {
  const auto* cloud = std::get_if<PointCloud>(&measurement);
  if (!is_unchallenged_ || cloud == nullptr || count_++ % 100 != 0) return;
  if (auto warning = CloudWarning(*cloud, sensor())) {
    warnings_.push_back(std::move(*warning));
    is_unchallenged_ = false;
  }
}

const SensorDescription& SensorGuess::sensor() const {
  return inference_->sensor();
}

std::vector<std::string> SensorGuess::TakeWarnings() {
  return std::exchange(warnings_, {});
}

}  // namespace mpr
