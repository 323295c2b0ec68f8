#include "mpr_ceres/calibration/internal/built_in_models.h"

#include <cmath>
#include <utility>

#include "mpr_ceres/projection/distorted_pinhole.h"
#include "mpr_ceres/projection/equidistant.h"

namespace mpr::internal {
namespace {

// The functors here take their parameters as an argument, unlike those that
// MakeSensor() compiles.

enum CameraParameter { kFx, kFy, kCx, kCy, kK1, kK2 };

// Offers the parameters of a built-in lens. Both kinds are linear in k1 and in
// k2, so three lenses of unit focal length span all the others exactly.
template <typename Lens>
struct OpenLens {
  template <typename T>
  Projected<T> operator()(const Vec3<double>& p, const T* x) const {
    const Projected<double> base = plain(p);
    const Projected<double> first = unit_k1(p);
    const Projected<double> second = unit_k2(p);
    const auto mix = [&](double none, double one, double two) {
      return none + x[kK1] * (one - none) + x[kK2] * (two - none);
    };
    return {x[kFx] * mix(base.u, first.u, second.u) + x[kCx],
            x[kFy] * mix(base.v, first.v, second.v) + x[kCy], T(p.z)};
  }

  Lens plain;
  Lens unit_k1;
  Lens unit_k2;
};

// A larger correction raises each point.
struct CorrectedLidar {
  template <typename T>
  ShiftedReading<T> operator()(const Sensor& sensor, const Eigen::Vector3d& p,
                               const T* correction_deg) const {
    const Eigen::Vector3d upwards =
        p.cross(Eigen::Vector3d::UnitZ()).normalized().cross(p);
    return {upwards *
            (Radians(1) *
             (correction_deg[0] - sensor.traits().elevation_correction_deg))};
  }
};

// At least the four that every lens has.
std::vector<double> CoefficientsOf(const SensorDescription& camera) {
  return camera.distortion.empty() ? std::vector<double>(4) : camera.distortion;
}

Reader LensReader(const SensorDescription& camera) {
  constexpr PinholeProjection kUnit = {1, 1, 0, 0};
  std::vector<double> d = CoefficientsOf(camera);
  if (camera.projection == ProjectionType::kEquidistant) {
    const auto lens = [&](double k1, double k2) {
      return EquidistantProjection{kUnit, {k1, k2, d[2], d[3]}};
    };
    return ReaderOf(
        OpenLens<EquidistantProjection>{lens(0, 0), lens(1, 0), lens(0, 1)});
  }
  const auto lens = [&](double k1, double k2) {
    d[0] = k1;
    d[1] = k2;
    return DistortedPinholeProjection(kUnit, d);
  };
  return ReaderOf(
      OpenLens<DistortedPinholeProjection>{lens(0, 0), lens(1, 0), lens(0, 1)});
}

// The tolerances are about what a data sheet leaves open.
std::vector<SensorParameter> LensParameters(const SensorDescription& camera) {
  const std::vector<double> d = CoefficientsOf(camera);
  const double pixels = 0.01 * (camera.fx + std::abs(camera.fy));
  return {{"fx", camera.fx, pixels}, {"fy", camera.fy, pixels},
          {"cx", camera.cx, pixels}, {"cy", camera.cy, pixels},
          {"k1", d[0], 0.05},        {"k2", d[1], 0.15}};
}

SensorDescription CameraWith(SensorDescription camera,
                             const std::vector<double>& values) {
  camera.fx = values[kFx];
  camera.fy = values[kFy];
  camera.cx = values[kCx];
  camera.cy = values[kCy];
  if (!camera.distortion.empty() || values[kK1] != 0 || values[kK2] != 0) {
    camera.distortion = CoefficientsOf(camera);
    camera.distortion[0] = values[kK1];
    camera.distortion[1] = values[kK2];
  }
  return WithTiming(std::move(camera), values);
}

// The image's rows follow the correction, so that they stay on their beams.
SensorDescription LidarWith(SensorDescription lidar, double correction_deg) {
  const double change = correction_deg - lidar.elevation_correction_deg;
  lidar.elevation_correction_deg = correction_deg;
  const auto follow = [&](double* elevation) {
    if (std::abs(*elevation + change) < 90) *elevation += change;
  };
  for (double& beam : lidar.beam_elevations_deg) follow(&beam);
  follow(&lidar.min_elevation_deg);
  follow(&lidar.max_elevation_deg);
  return lidar;
}

}  // namespace

SensorModel ModelOf(const SensorDescription& sensor) {
  const auto sensor_at = [sensor](const std::vector<double>& values) {
    return Sensor(WithValues(sensor, values));
  };
  if (!sensor.is_camera()) {
    return {
        {{"elevation_correction_deg", sensor.elevation_correction_deg, 0.1}},
        sensor_at,
        Reader(CorrectedLidar())};
  }
  SensorModel model = {LensParameters(sensor), sensor_at, LensReader(sensor)};
  model.AddTiming(sensor.readout_time, sensor.color_delay);
  return model;
}

SensorDescription WithValues(SensorDescription sensor,
                             const std::vector<double>& values) {
  if (sensor.is_camera()) return CameraWith(std::move(sensor), values);
  return LidarWith(std::move(sensor), values[0]);
}

}  // namespace mpr::internal
