#ifndef MPR_CERES_CALIBRATION_CALIBRATE_PROJECTION_H_
#define MPR_CERES_CALIBRATION_CALIBRATE_PROJECTION_H_

// Calibrates a projection of your own. It offers its parameters by taking them
// as an argument (see projected.h for the rest):
//
//   static constexpr int kParameters = ...;
//   template <typename T>
//   Projected<T> operator()(const Vec3<T>& point, const T* parameters) const;

#include <array>
#include <type_traits>
#include <utility>
#include <vector>

#include "mpr_ceres/calibration/calibrate.h"
#include "mpr_ceres/calibration/internal/sensor_model.h"
#include "mpr_ceres/sensor/make_sensor.h"

namespace mpr {

// Such a projection with its parameters filled in, which MakeSensor() takes.
template <typename Projection>
struct BoundProjection {
  template <typename T>
  Projected<T> operator()(const Vec3<T>& point) const {
    T parameters[Projection::kParameters];
    internal::Unroll<Projection::kParameters>(
        [&](int k) { parameters[k] = T(values[k]); });
    return projection(point, parameters);
  }

  Projection projection;
  std::array<double, Projection::kParameters> values;
};

struct ProjectionCalibration : CalibrationSummary {
  Sensor sensor;  // With the parameters' values.
};

namespace internal {

ProjectionCalibration CalibrateModel(FrameSource frames,
                                     const SensorModel& model,
                                     const CalibrationOptions& options);

}  // namespace internal

// Calibrate() for depth images that were taken through `projection`. The result
// has `parameters`, in their order, and then readout_time and color_delay. The
// sensor and the ranges in `options.tracking` are not used: `traits` has them.
template <typename Projection>
ProjectionCalibration CalibrateProjection(
    FrameSource frames, const Projection& projection,
    const std::array<SensorParameter, Projection::kParameters>& parameters,
    const SensorTraits& traits, const CalibrationOptions& options = {}) {
  if constexpr (internal::ProjectsPointsOf<Projection, double, const double*> &&
                internal::ProjectsPointsOf<Projection, internal::PoseJet,
                                           const internal::PoseJet*>) {
    const auto sensor_at = [&](const std::vector<double>& values) {
      BoundProjection<Projection> bound = {projection, {}};
      for (int k = 0; k < Projection::kParameters; ++k) {
        bound.values[k] = values[k];
      }
      return MakeSensor(std::move(bound), internal::WithTiming(traits, values));
    };
    static_assert(Projection::kParameters >= 1,
                  "a projection offers at least one parameter");
    const auto project = [projection](const Vec3<double>& p,
                                      const auto* values) {
      using T = std::decay_t<decltype(*values)>;
      return projection(Vec3<T>{T(p.x), T(p.y), T(p.z)}, values);
    };
    internal::SensorModel model = {{parameters.begin(), parameters.end()},
                                   sensor_at,
                                   internal::ReaderOf(project)};
    model.AddTiming(traits.readout_time, traits.color_delay);
    return internal::CalibrateModel(std::move(frames), model, options);
  } else {
    static_assert(false,
                  "a projection to calibrate needs `template <typename T> "
                  "Projected<T> operator()(const Vec3<T>&, const T*) const`");
  }
}

// Names the missing member. Its array takes any list of parameters.
template <typename Projection>
  requires(!requires { Projection::kParameters; })
ProjectionCalibration CalibrateProjection(
    const FrameSource&, const Projection&,
    const std::array<SensorParameter, 64>&, const SensorTraits&,
    const CalibrationOptions& = {}) {
  static_assert(
      false,
      "a projection to calibrate needs `static constexpr int kParameters`");
  std::unreachable();
}

}  // namespace mpr

#endif  // MPR_CERES_CALIBRATION_CALIBRATE_PROJECTION_H_
