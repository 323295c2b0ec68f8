#include "mpr_ceres/measurement/sensor_description.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/limits.h"

namespace mpr {
namespace {

void Require(bool holds, const char* rule) {
  if (!holds) internal::Fail("invalid sensor: ", rule);
}

bool IsPositive(double value) { return value > 0 && std::isfinite(value); }

void ValidateCamera(const SensorDescription& camera) {
  Require(IsPositive(camera.fx), "fx must be positive");
  Require(IsPositive(std::abs(camera.fy)), "fy must be finite and not 0");
  Require(std::isfinite(camera.cx) && std::isfinite(camera.cy),
          "cx and cy must be finite");
  const size_t count = camera.distortion.size();
  if (camera.projection == ProjectionType::kPinhole) {
    Require(count == 0 || count == 4 || count == 5 || count == 8,
            "a pinhole's distortion has 4, 5 or 8 coefficients");
  } else {
    Require(count == 0 || count == 4,
            "an equidistant lens's distortion has 4 coefficients");
  }
  for (const double coefficient : camera.distortion) {
    Require(std::isfinite(coefficient), "distortion must be finite");
  }
  Require(camera.beam_elevations_deg.empty(),
          "a camera has no beam_elevations_deg");
}

void ValidateLidar(const SensorDescription& lidar) {
  Require(lidar.width > 0, "a LiDAR needs a width and a height");
  const double span = lidar.max_azimuth_deg - lidar.min_azimuth_deg;
  Require(span > 0 && span <= 360,
          "max_azimuth_deg must exceed min_azimuth_deg by at most 360");
  Require(lidar.distortion.empty(), "a LiDAR has no distortion");
  const bool spherical = lidar.projection == ProjectionType::kSpherical;
  std::vector<double> rows = lidar.beam_elevations_deg;
  if (rows.empty()) {
    rows = {lidar.min_elevation_deg, lidar.max_elevation_deg};
    Require(rows[0] < rows[1],
            "max_elevation_deg must exceed min_elevation_deg");
  } else {
    Require(spherical, "only a spherical projection has beam_elevations_deg");
    Require(rows.size() == static_cast<size_t>(lidar.height),
            "beam_elevations_deg needs one entry for each row of height");
  }
  for (const double elevation : rows) {
    Require(spherical ? std::abs(elevation) <= 90 : std::abs(elevation) < 90,
            "elevations must lie between -90 and 90 degrees");
  }
  std::sort(rows.begin(), rows.end());
  Require(std::adjacent_find(rows.begin(), rows.end()) == rows.end(),
          "beam_elevations_deg must not repeat an elevation");
}

}  // namespace

void SensorDescription::Validate() const {
  Require((width == 0 && height == 0) || (width >= 2 && height >= 2),
          "width and height must be at least 2");
  Require(int64_t{width} * height <= kMaxPixels,
          "width times height exceeds the limit on pixels");
  Require(IsPositive(depth_scale), "depth_scale must be positive");
  Require(readout_time >= 0 && readout_time <= 1,
          "readout_time must be from 0 to 1 second");
  Require(std::abs(elevation_correction_deg) <= 10,
          "elevation_correction_deg must be within 10 degrees");
  Require(min_range.value_or(0) >= 0 && std::isfinite(min_range.value_or(0)),
          "min_range must be finite and not negative");
  Require(!max_range || IsPositive(*max_range - min_range.value_or(0)),
          "max_range must be finite and exceed min_range");
  Require(IsPositive(noise_constant.value_or(1)),
          "noise_constant must be positive");
  Require(noise_quadratic.value_or(0) == 0 || IsPositive(*noise_quadratic),
          "noise_quadratic must be finite and not negative");
  Require(mount.empty() || mount.size() == 3 || mount.size() == 6,
          "mount is x, y, z, or those and roll, pitch, yaw");
  for (const double value : mount) {
    Require(std::isfinite(value), "mount must be finite");
  }
  Require(imu_mount.empty() || imu_mount.size() == 3 || imu_mount.size() == 6,
          "imu_mount is x, y, z, or those and roll, pitch, yaw");
  for (const double value : imu_mount) {
    Require(std::isfinite(value), "imu_mount must be finite");
  }
  Require(std::isfinite(imu_delay.value_or(0)), "imu_delay must be finite");
  Require(!mount_varies || !is_camera(), "mount_varies is for a LiDAR");
  Require(IsPositive(cloud_scale.value_or(1)), "cloud_scale must be positive");
  Require(IsPositive(sweep_time.value_or(1)), "sweep_time must be positive");
  Require(std::isfinite(sweep_start_deg.value_or(0)),
          "sweep_start_deg must be finite");
  Require(IsPositive(sweep_share.value_or(1)) && sweep_share.value_or(1) <= 1,
          "sweep_share must be above 0 and at most 1");
  Require(sweep.value_or(Sweep::kNone) == Sweep::kNone || !is_camera(),
          "sweep is for a LiDAR");
  Require(std::abs(color_delay) <= 1, "color_delay must be within 1 second");
  if (is_camera()) {
    ValidateCamera(*this);
  } else if (has_projection()) {
    ValidateLidar(*this);
  } else {
    Require(width == 0 && beam_elevations_deg.empty() && fx == 0 &&
                min_elevation_deg == max_elevation_deg,
            "an inferred projection takes no size, intrinsics or elevations");
  }
}

const char* ToString(StampAt instant) {
  constexpr std::array kNames = {"start", "middle", "end"};
  return kNames.at(static_cast<size_t>(instant));
}

StampAt ParseStampAt(const std::string& text) {
  for (const StampAt at : {StampAt::kStart, StampAt::kMiddle, StampAt::kEnd}) {
    if (text == ToString(at)) return at;
  }
  internal::Fail("stamp_at must be start, middle or end, not '", text, "'");
}

const char* ToString(Sweep sweep) {
  constexpr std::array kNames = {"none", "clockwise", "anticlockwise",
                                 "in_order"};
  return kNames.at(static_cast<size_t>(sweep));
}

Sweep ParseSweep(const std::string& text) {
  for (const Sweep sweep : {Sweep::kNone, Sweep::kClockwise,
                            Sweep::kAnticlockwise, Sweep::kInOrder}) {
    if (text == ToString(sweep)) return sweep;
  }
  internal::Fail(
      "sweep must be clockwise, anticlockwise, in_order or none, not '", text,
      "'");
}

}  // namespace mpr
