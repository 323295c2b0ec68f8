#include "tests/support/sensors.h"

#include <cmath>

#include "tools/simulation/sensors.h"

namespace mpr::test {

using simulation::Camera;
using simulation::Lidar;

SensorDescription DistortedCamera() {
  SensorDescription camera = Camera();
  camera.name = "distorted_pinhole";
  camera.distortion = {-0.2, 0.06, 0.004, -0.003, 0.01, 0.02, -0.01, 0.005};
  return camera;
}

SensorDescription UnevenLidar() {
  SensorDescription lidar = Lidar();
  lidar.name = "beam_table";
  for (int beam = -17; beam < 15; ++beam) {
    lidar.beam_elevations_deg.push_back(0.5 * beam + 0.003 * std::pow(beam, 3));
  }
  return lidar;
}

std::vector<SensorDescription> EveryBuiltInProjection() {
  SensorDescription pinhole = Camera();
  pinhole.name = "pinhole";
  SensorDescription fisheye = Camera();
  fisheye.name = "equidistant";
  fisheye.projection = ProjectionType::kEquidistant;
  fisheye.fx = fisheye.fy = 190;
  fisheye.distortion = {0.04, -0.01, 0.003, -0.001};
  SensorDescription spherical = Lidar();
  spherical.name = "spherical";
  SensorDescription cylindrical = Lidar();
  cylindrical.name = "cylindrical";
  cylindrical.projection = ProjectionType::kCylindrical;
  // It looks backwards, through the azimuth where a full turn has its seam.
  SensorDescription partial = Lidar(32, 256);
  partial.name = "partial_sweep";
  partial.min_azimuth_deg = 100;
  partial.max_azimuth_deg = 250;
  return {pinhole,     DistortedCamera(), fisheye, spherical,
          cylindrical, UnevenLidar(),     partial};
}

std::string SensorName(const testing::TestParamInfo<SensorDescription>& info) {
  return info.param.name;
}

}  // namespace mpr::test

void mpr::PrintTo(const SensorDescription& sensor, std::ostream* out) {
  *out << sensor.name;
}
