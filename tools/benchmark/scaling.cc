// How the time and memory of registering a rendered pair grow with the pixels,
// the model points, the cues and the size of the clouds.

#include <gflags/gflags.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <filesystem>
#include <string>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/registration/pair.h"
#include "mpr_ceres/registration/register.h"
#include "tools/benchmark/program.h"
#include "tools/simulation/sensors.h"

DEFINE_int32(repeats, 10, "Each time is the best of this many.");

namespace mpr::benchmark {
namespace {

using internal::Concat;

RegistrationOptions OptionsFromFlags() {
  RegistrationOptions options;
  options.engine = ChosenEngine(Engine::kPacked);
  return options;
}

void PrintHeading(const char* title, const char* unit) {
  std::printf("\n%s\n%24s%10s%10s%10s%10s%10s  status\n", title, "", unit, "ms",
              "ns each", "MB", "B each");
}

// The memory is what `work` adds at its peak.
void PrintCost(const std::string& name, size_t count,
               const std::function<RegistrationResult()>& work) {
  ResetPeakMemory();
  const double before = PeakMegabytes();
  const Status status = work().status;
  const double megabytes = PeakMegabytes() - before;
  const double milliseconds = BestMilliseconds({work}, FLAGS_repeats)[0];
  std::printf("%-24s%10zu%10.2f%10.1f%10.1f%10.1f  %s\n", name.c_str(), count,
              milliseconds, 1e6 * milliseconds / count, megabytes,
              1e6 * megabytes / count, ToString(status));
}

std::array<DepthImage, 2> RenderRoom(const SensorDescription& camera) {
  const auto render = [&](const Pose& pose, uint64_t seed) {
    return RenderImage(simulation::Room(), camera, pose,
                       simulation::KinectNoise(seed));
  };
  return {render(simulation::CameraPose({0, 0, 1.3}, 30, 15), 1),
          render(simulation::CameraPose({0.03, 0.01, 1.31}, 31, 16), 2)};
}

void GrowPixels() {
  PrintHeading("Two images to a pose, working at their full size", "pixels");
  for (const int width : {160, 320, 640, 1280}) {
    const SensorDescription camera = simulation::Camera(width);
    const int pixels = camera.width * camera.height;
    const Sensor sensor(camera, pixels);
    const auto images = RenderRoom(camera);
    PrintCost(Concat(width, "x", camera.height), pixels, [&] {
      return Register(sensor, images[0], images[1], OptionsFromFlags());
    });
  }
}

void GrowPointsAndCues() {
  const SensorDescription camera = simulation::Camera(640);
  const auto images = RenderRoom(camera);
  const Frame target(camera, images[0]);
  const Frame source(camera, images[1]);
  RegistrationOptions options;
  const auto align = [&] { return Register(target, source, options); };

  PrintHeading("Two frames to a pose, by the budget of points", "visible");
  for (const int budget : {1000, 2000, 5000, 10000, 20000, 50000}) {
    options = OptionsFromFlags();
    options.max_points = budget;
    PrintCost(Concat(budget), align().levels[0].visible_points, align);
  }
  PrintHeading("Two frames to a pose, as cues are added", "visible");
  options = OptionsFromFlags();
  for (const std::string cue : {"depth", "intensity", "normal", "color"}) {
    options.cues.push_back(BuiltInCue(cue));
    PrintCost("+ " + cue, align().levels[0].visible_points, align);
  }
}

void GrowClouds() {
  PrintHeading("Two cloud files to a pose, with the sensor inferred", "points");
  const std::string stem = std::filesystem::temp_directory_path() /
                           Concat("mpr_scaling_", getpid(), "_");
  const std::string paths[] = {stem + "target.pcd", stem + "source.pcd"};
  // The first is the usual size: a 64-beam sweep.
  for (const auto& [beams, columns] :
       {std::pair{64, 2048}, {128, 2048}, {128, 5120}, {128, 10240}}) {
    size_t points = 0;
    for (int i = 0; i < 2; ++i) {
      const PointCloud scan =
          RenderScan(simulation::Street(), simulation::Lidar(beams, columns),
                     simulation::LidarPose({0.5 * i, 0, 1.7}, i),
                     simulation::LidarNoise(i));
      points += scan.points.size();
      WriteCloud(paths[i], scan);
    }
    PrintCost(Concat(beams, "x", columns), points, [&] {
      return Pair(ReadCloud(paths[0]), ReadCloud(paths[1]))
          .Register(OptionsFromFlags());
    });
    for (const std::string& path : paths) std::filesystem::remove(path);
  }
}

void MeasureScaling(char** /*arguments*/) {
  GrowPixels();
  GrowPointsAndCues();
  GrowClouds();
}

}  // namespace
}  // namespace mpr::benchmark

int main(int argc, char** argv) {
  return mpr::benchmark::Main(argc, argv, "scaling", 0,
                              mpr::benchmark::MeasureScaling);
}
