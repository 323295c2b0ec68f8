#ifndef MPR_CERES_CALIBRATION_INTERNAL_SENSOR_MODEL_H_
#define MPR_CERES_CALIBRATION_INTERNAL_SENSOR_MODEL_H_

#include <functional>
#include <type_traits>
#include <vector>

#include "mpr_ceres/calibration/parameter.h"
#include "mpr_ceres/projection/internal/projector.h"
#include "mpr_ceres/sensor/internal/sensor_data.h"

namespace mpr::internal {

using SensorJet = ceres::Jet<double, 8>;

// What a sensor read of a point.
template <typename T>
struct ShiftedReading {
  // To the point that the same reading stands for, with other parameters.
  Eigen::Vector3<T> shift;
  double phase = 0;  // Of its row: from -0.5 at the top to 0.5.
};

// Holds a functor that gives the ShiftedReading of a point by `sensor`, for a
// sensor whose parameters have `values` close to those.
class Reader {
 public:
  template <typename Functor>
  explicit Reader(const Functor& functor) : plain_(functor), dual_(functor) {}

  template <typename T>
  ShiftedReading<T> Read(const Sensor& sensor, const Eigen::Vector3d& point,
                         const std::vector<T>& values) const {
    if constexpr (std::is_same_v<T, double>) {
      return plain_(sensor, point, values.data());
    } else {
      return dual_(sensor, point, values.data());
    }
  }

 private:
  template <typename T>
  using For = std::function<ShiftedReading<T>(
      const Sensor&, const Eigen::Vector3d&, const T*)>;

  For<double> plain_;
  For<SensorJet> dual_;
};

// A sensor as a function of its parameters.
struct SensorModel {
  // For depth images: appends the readout time and the colour delay.
  void AddTiming(double readout_time, double color_delay) {
    constexpr double kSeconds = 0.005;  // A sixth of a usual frame.
    parameters.push_back({"readout_time", readout_time, kSeconds});
    parameters.push_back({"color_delay", color_delay, kSeconds});
    is_timed = true;
  }
  int size() const { return static_cast<int>(parameters.size()); }

  // These two index `parameters` if `is_timed`.
  int readout_time() const { return size() - 2; }
  int color_delay() const { return size() - 1; }
  std::vector<double> initial_values() const {
    std::vector<double> values;
    values.reserve(parameters.size());
    for (const SensorParameter& p : parameters) values.push_back(p.value);
    return values;
  }

  std::vector<SensorParameter> parameters;  // The projection's come first.
  // Throws InputError if the values make no sensor.
  std::function<Sensor(const std::vector<double>& values)> sensor_at;
  Reader reader;
  bool is_timed = false;
};

// Sets the timing of traits or of a description from the last two `values`.
template <typename Traits>
Traits WithTiming(Traits traits, const std::vector<double>& values) {
  // On its way to 0, an estimate may pass below.
  const double readout_time = values[values.size() - 2];
  traits.readout_time = readout_time > 0 ? readout_time : 0;
  traits.color_delay = values.back();
  return traits;
}

// For a projection that takes a point of doubles, and the parameters.
template <typename Projection>
Reader ReaderOf(const Projection& projection) {
  return Reader([projection](const Sensor& sensor, const Eigen::Vector3d& p,
                             const auto* values) {
    using T = std::decay_t<decltype(*values)>;
    const auto [u, v, distance] = DataOf(sensor).projector->Project(
        Vec3<PoseJet>{{p.x(), 0}, {p.y(), 1}, {p.z(), 2}});
    Eigen::Matrix3d by_point;
    by_point << u.v.head<3>().transpose(), v.v.head<3>().transpose(),
        distance.v.head<3>().transpose();
    const Projected<T> other =
        projection(Vec3<double>{p.x(), p.y(), p.z()}, values);
    const Eigen::Vector3<T> miss(u.a - other.u, v.a - other.v,
                                 distance.a - other.distance);
    return ShiftedReading<T>{by_point.inverse() * miss,
                             (v.a + 0.5) / sensor.traits().height - 0.5};
  });
}

}  // namespace mpr::internal

#endif  // MPR_CERES_CALIBRATION_INTERNAL_SENSOR_MODEL_H_
