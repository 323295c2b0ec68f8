#include "mpr_ceres/sensor/infer_sensor.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/sensor/internal/rings.h"
#include "mpr_ceres/sensor/internal/sensor_inference.h"

namespace mpr {
namespace {

using internal::CloudRole;
using internal::Concat;
using internal::SensorInference;

std::string MountText(const std::vector<double>& mount) {
  std::string text;
  for (const double value : mount) {
    text += Concat(text.empty() ? "" : ",", value);
  }
  return text;
}

std::string DescribeImage(const SensorDescription& sensor) {
  constexpr std::array kTypes = {"pinhole", "equidistant", "spherical",
                                 "cylindrical", "inferred"};
  const std::string shape =
      Concat(sensor.name, sensor.name.empty() ? "" : ": ",
             kTypes.at(static_cast<size_t>(sensor.projection)), ", ",
             sensor.width, "x", sensor.height);
  if (sensor.is_camera()) {
    return Concat(shape, ", fx ", sensor.fx, ", fy ", sensor.fy, ", cx ",
                  sensor.cx, ", cy ", sensor.cy,
                  sensor.distortion.empty() ? "" : ", with distortion");
  }
  if (!sensor.has_projection()) return "to be inferred";
  std::vector<double> rows = sensor.beam_elevations_deg;
  const bool even = rows.empty();
  if (even) rows = {sensor.min_elevation_deg, sensor.max_elevation_deg};
  const auto [low, high] = std::minmax_element(rows.begin(), rows.end());
  return Concat(shape, std::setprecision(3), ", azimuth ",
                sensor.min_azimuth_deg, " to ", sensor.max_azimuth_deg,
                ", elevation ", *low, " to ", *high, " degrees",
                even ? "" : " in uneven beams");
}

}  // namespace

SensorDescription InferSensor(const PointCloud& cloud) {
  return SensorInference(&cloud, {}, CloudRole::kDoubtful).sensor();
}

SensorDescription internal::InferSensorAnyway(const PointCloud& cloud) {
  return SensorInference(&cloud, {}, CloudRole::kScan).sensor();
}

std::optional<std::string> WhyNotAScan(const PointCloud& cloud) {
  return internal::ObjectionTo(
      cloud, internal::FindViewpoint(cloud, internal::OpenSensor(), false),
      false);
}

SensorDescription SensorFor(const Measurement& measurement,
                            const std::optional<SensorDescription>& given) {
  return SensorInference(internal::ReferTo(measurement), given,
                         CloudRole::kDoubtful)
      .sensor();
}

std::optional<std::string> IntrinsicsWarning(const SensorDescription& sensor) {
  const auto is_central = [](double centre, int size) {
    return size == 0 || std::abs(centre / size - 0.5) < 0.2;
  };
  if (!sensor.is_camera() || (is_central(sensor.cx, sensor.width) &&
                              is_central(sensor.cy, sensor.height))) {
    return std::nullopt;
  }
  return internal::Concat(
      "the principal point (", sensor.cx, ", ", sensor.cy,
      ") is far from the middle of the ", sensor.width, "x", sensor.height,
      " image; check that the intrinsics are for this size");
}

std::optional<std::string> CloudWarning(const PointCloud& cloud,
                                        const SensorDescription& sensor) {
  if (cloud.points.size() < internal::kFewestScanPoints) return std::nullopt;
  const internal::View view = internal::ViewOf(cloud, sensor);
  const internal::CloudMisfit misfit(cloud, sensor, view, 3000);
  const auto percent = [](double share) { return std::lround(100 * share); };
  const std::string start = "the cloud does not fit the sensor: ";
  const std::string advice =
      "; check the sensor and its mount, or leave them to be inferred";
  if (misfit.outside > 0.25) {
    return Concat(start, percent(misfit.outside),
                  " % of its points lie outside the image", advice);
  }
  // Single empty rows are filled in.
  if (misfit.empty_rows > 0.55 && !sensor.is_camera()) {
    return Concat(start, "its beams leave ", percent(misfit.empty_rows),
                  " % of the rows empty", advice);
  }
  if (sensor.is_camera() || sensor.mount_varies || sensor.mount.empty())
    return std::nullopt;
  const auto pose = internal::Rings(cloud, view.cloud_scale)
                        .Contradict(view.T_cloud_view, true);
  if (!pose) return std::nullopt;
  return Concat(start, "its beams come from the mount ",
                MountText(internal::MountOfPose(*pose)), advice);
}

std::string Describe(const SensorDescription& sensor) {
  std::string text = DescribeImage(sensor);
  if (!sensor.mount.empty()) text += ", mount " + MountText(sensor.mount);
  if (sensor.mount_varies) text += ", found anew in each cloud";
  if (sensor.cloud_scale.value_or(1) != 1) {
    text += Concat(", clouds in ", *sensor.cloud_scale, " units a metre");
  }
  return text;
}

}  // namespace mpr
