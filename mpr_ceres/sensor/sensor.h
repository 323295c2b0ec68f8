#ifndef MPR_CERES_SENSOR_SENSOR_H_
#define MPR_CERES_SENSOR_SENSOR_H_

#include <memory>
#include <optional>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/sensor_description.h"

namespace mpr {
namespace internal {
class Projector;
struct SensorData;
}  // namespace internal

// Images are halved until they have at most this many pixels, which makes VGA
// 320x240. More pixels cost time and mostly add noise.
inline constexpr int kDefaultWorkingPixels = 140'000;

// All that a sensor is besides its projection. The fields mean what they do in
// SensorDescription.
struct SensorTraits {
  int width = 0;
  int height = 0;
  bool wraps = false;  // Whether the last column neighbours the first.
  // Chooses the default cues, noise and minimum range.
  bool is_camera = true;
  double depth_scale = 1000;
  double elevation_correction_deg = 0;
  std::optional<double> min_range = {};
  std::optional<double> max_range = {};
  std::optional<double> noise_constant = {};
  std::optional<double> noise_quadratic = {};
  double readout_time = 0;
  Pose mount = Pose::Identity();  // T_cloud_sensor.
  bool mount_varies = false;
  double cloud_scale = 1;
  std::optional<StampAt> stamp_at = {};
  std::optional<double> sweep_time = {};
  double color_delay = 0;
  std::optional<Sweep> sweep = {};
  std::optional<double> sweep_start_deg = {};
  std::optional<double> sweep_share = {};
  std::optional<Pose> imu_mount = {};
  std::optional<double> imu_delay = {};
};

class Sensor;
// In make_sensor.h.
template <typename Projection>
Sensor MakeSensor(Projection projection, const SensorTraits& traits,
                  int working_pixels = kDefaultWorkingPixels);

// A projection with its image pyramid worked out. Make it once and reuse it: it
// is immutable, cheap to copy and safe to share between threads. For a
// projection of your own, see MakeSensor() in make_sensor.h.
class Sensor {
 public:
  // Throws InputError if the description is invalid or has no image size.
  // NOLINTNEXTLINE(google-explicit-constructor): a description is a sensor.
  Sensor(const SensorDescription& description,
         int working_pixels = kDefaultWorkingPixels);

  const SensorTraits& traits() const;
  int levels() const;

 private:
  template <typename Projection>
  friend Sensor MakeSensor(Projection, const SensorTraits&, int);
  friend const internal::SensorData& DataOf(const Sensor& sensor) {
    return *sensor.data_;
  }

  Sensor(std::shared_ptr<const internal::Projector> projector,
         const SensorTraits& traits, int working_pixels);

  std::shared_ptr<const internal::SensorData> data_;
};

}  // namespace mpr

#endif  // MPR_CERES_SENSOR_SENSOR_H_
