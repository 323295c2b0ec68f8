#include <array>
#include <utility>

#include "mpr_ceres/measurement/sensor_description.h"

namespace mpr {
namespace {

// The benchmark's calibration of the colour cameras, to which its depth images
// are registered.
SensorDescription TumCamera(const char* name, std::array<double, 4> k,
                            std::vector<double> distortion = {}) {
  SensorDescription camera;
  camera.name = name;
  camera.width = 640;
  camera.height = 480;
  camera.fx = k[0];
  camera.fy = k[1];
  camera.cx = k[2];
  camera.cy = k[3];
  camera.distortion = std::move(distortion);
  camera.depth_scale = 5000;
  camera.readout_time = 0.03;  // Reading out fills most of a frame at 30 Hz.
  return camera;
}

SensorDescription Lidar(const char* name, int beams, double bottom_deg,
                        double top_deg, double correction_deg = 0) {
  SensorDescription lidar;
  lidar.name = name;
  lidar.projection = ProjectionType::kSpherical;
  lidar.width = 1024;
  lidar.height = beams;
  lidar.min_elevation_deg = bottom_deg;
  lidar.max_elevation_deg = top_deg;
  lidar.elevation_correction_deg = correction_deg;
  return lidar;
}

std::vector<SensorDescription> Presets() {
  return {
      TumCamera("tum_fr1", {517.3, 516.5, 318.6, 255.3},
                {0.2624, -0.9531, -0.0054, 0.0026, 1.1633}),
      TumCamera("tum_fr2", {520.9, 521.0, 325.1, 249.7},
                {0.2312, -0.7849, -0.0033, -0.0001, 0.9172}),
      TumCamera("tum_fr3", {535.4, 539.2, 320.1, 247.6}),
      Lidar("vlp16", 16, -15, 15),
      Lidar("hdl32e", 32, -30.67, 10.67),
      Lidar("hdl64e", 64, -24.3, 2.7),
      // KITTI's unit reports every elevation about 0.2 degrees too low.
      Lidar("kitti", 64, -24.1, 2.9, 0.205),
  };
}

}  // namespace

std::optional<SensorDescription> SensorPreset(const std::string& name) {
  for (const SensorDescription& preset : Presets()) {
    if (preset.name == name) return preset;
  }
  return std::nullopt;
}

std::vector<std::string> SensorPresetNames() {
  std::vector<std::string> names;
  for (const SensorDescription& preset : Presets()) {
    names.push_back(preset.name);
  }
  return names;
}

}  // namespace mpr
