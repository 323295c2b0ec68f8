// Finds a LiDAR in a map at UTM coordinates, with no guess, and follows it.

#include <iostream>

#include "examples/report.h"
#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/localization/localizer.h"
#include "mpr_ceres/sensor/infer_sensor.h"

int main() {
  // Prepared once: each scan then costs what is in view.
  const mpr::MapModel map(mpr::ReadCloud("data/street/map.ply"));
  const mpr::PointCloud first = mpr::ReadCloud("data/street/target.ply");
  const mpr::PointCloud second = mpr::ReadCloud("data/street/source.ply");

  // One scan proposes the place, and the next confirms it.
  mpr::Localizer localizer(map, mpr::InferSensor(first));
  mpr::LocalizationResult step;
  for (const mpr::PointCloud& scan : {first, second}) {
    step = localizer.Track(scan);
    std::cout << mpr::ToString(step.state) << "\n";
  }
  const char* truth = "data/street/T_map_source.txt";
  return Report(step.registration, truth, 0.02, 0.1) ? 0 : 1;
}
