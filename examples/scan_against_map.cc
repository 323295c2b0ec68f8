// Finds a LiDAR scan's pose in a map at UTM coordinates, from a rough guess.

#include "examples/report.h"
#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/io/trajectory_file.h"
#include "mpr_ceres/registration/register.h"
#include "mpr_ceres/sensor/infer_sensor.h"

int main() {
  // Any cloud can be the target: it needs no sensor, order or normals.
  const mpr::PointCloud map = mpr::ReadCloud("data/street/map.ply");
  const mpr::PointCloud scan = mpr::ReadCloud("data/street/source.ply");
  const mpr::Frame frame(mpr::InferSensor(scan), scan);
  const mpr::Pose guess = mpr::ReadPose("data/street/T_map_source_guess.txt");

  const mpr::RegistrationResult result = mpr::Register(map, frame, {}, guess);
  return Report(result, "data/street/T_map_source.txt", 0.02, 0.1) ? 0 : 1;
}
