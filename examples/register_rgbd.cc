// Registers two RGB-D frames with intensity, depth and normals. Given a folder,
// it also writes each cue's error before and after as PNG:
//
//   bazel run //examples:register_rgbd -- errors

#include <cstdlib>
#include <filesystem>
#include <iostream>

#include "examples/report.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/registration/pair.h"
#include "mpr_ceres/render/error_images.h"

int main(int argc, char** argv) try {
  const mpr::Pair pair(mpr::ReadDepthImage("data/room/target_depth.png",
                                           "data/room/target_color.png"),
                       mpr::ReadDepthImage("data/room/source_depth.png",
                                           "data/room/source_color.png"),
                       mpr::ReadSensorFile("data/room/camera.json"));
  const mpr::RegistrationResult result = pair.Register();

  if (argc > 1) {
    // Bazel runs a program elsewhere, and says where it was called from.
    const char* caller = std::getenv("BUILD_WORKING_DIRECTORY");
    const auto folder =
        std::filesystem::path(caller != nullptr ? caller : ".") / argv[1];
    std::filesystem::create_directories(folder);
    for (const mpr::ErrorImages& images : mpr::RenderErrorImages(
             pair, mpr::Pose::Identity(), result.T_target_source)) {
      mpr::WriteImage(folder / (images.cue + "_before.png"), images.before);
      mpr::WriteImage(folder / (images.cue + "_after.png"), images.after);
    }
    std::cout << "wrote error images to " << folder.string() << "\n";
  }
  return Report(result, "data/room/T_target_source.txt", 0.005, 0.15) ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 2;
}
