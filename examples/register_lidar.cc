// Registers two LiDAR scans with range and normals. The sensor is inferred from
// the points.

#include <iostream>

#include "examples/report.h"
#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/registration/pair.h"

int main() {
  const mpr::Pair pair(mpr::ReadCloud("data/street/target.ply"),
                       mpr::ReadCloud("data/street/source.ply"));
  for (const std::string& note : pair.notes()) std::cout << note << "\n";
  const mpr::RegistrationResult result = pair.Register();
  return Report(result, "data/street/T_target_source.txt", 0.01, 0.1) ? 0 : 1;
}
