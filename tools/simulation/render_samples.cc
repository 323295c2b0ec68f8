// Renders the samples that the examples read. data/README.md lists them.
//
//   bazel run //tools/simulation:render_samples -- "$PWD/data"

#include <filesystem>
#include <iostream>
#include <opencv2/core.hpp>
#include <string>

#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/io/trajectory_file.h"
#include "tools/simulation/sensors.h"

namespace mpr::simulation {
namespace {

using std::filesystem::path;

void WriteImages(const path& folder, const std::string& side,
                 const DepthImage& image) {
  WriteImage(folder / (side + "_depth.png"), image.depth);
  WriteImage(folder / (side + "_color.png"), image.color);
}

void RenderRoom(const path& folder) {
  const SensorDescription camera = Camera();
  const Pose target = CameraPose({0, 0, 1.4}, 0, 12);
  const Pose source = CameraPose({0.08, -0.06, 1.44}, 5, 10, 3);
  WriteImages(folder, "target",
              RenderImage(Room(), camera, target, KinectNoise(1)));
  WriteImages(folder, "source",
              RenderImage(Room(), camera, source, KinectNoise(2)));
  WriteSensorFile(folder / "camera.json", camera);
  WritePose(folder / "T_target_source.txt", target.inverse() * source);
}

// Paints the scene's channel in reds and greens of one grey level.
DepthImage Tint(DepthImage image) {
  const cv::Vec3d same_grey(0, -0.299 / 0.587, 1);
  const cv::Mat1f tint = image.channels.at("tint");
  cv::Mat3b color = image.color;
  for (int i = 0; i < static_cast<int>(color.total()); ++i) {
    color(i) = cv::Vec3d(color(i)) + 180 * (tint(i) - 0.5) * same_grey;
  }
  return image;
}

void RenderFloor(const path& folder) {
  const SensorDescription camera = Camera(160);
  Scene floor = Plane();
  floor.channel = "tint";
  const Pose target = CameraPose({0, 0, 1.5}, 0, 70);
  const Pose source = CameraPose({0.08, 0.06, 1.52}, 4, 68);
  WriteImages(folder, "target",
              Tint(RenderImage(floor, camera, target, KinectNoise(3))));
  WriteImages(folder, "source",
              Tint(RenderImage(floor, camera, source, KinectNoise(4))));
  WriteSensorFile(folder / "camera.json", camera);
  WritePose(folder / "T_target_source.txt", target.inverse() * source);
}

void RenderFisheye(const path& folder) {
  constexpr int kSize = 200;
  SensorDescription camera = Camera();
  camera.width = camera.height = kSize;
  camera.depth_scale = 1000;
  const Lens lens = FisheyeLens(kSize, 200);
  const Pose target = CameraPose({0.5, 0, 1.4}, 0, 10);
  const Pose source = CameraPose({0.65, 0.1, 1.35}, 9, 6, -4);
  WriteImages(
      folder, "target",
      RenderImage(Room(), camera, target, {0.005, 0, 0, 0.01, 5}, lens));
  WriteImages(
      folder, "source",
      RenderImage(Room(), camera, source, {0.005, 0, 0, 0.01, 6}, lens));
  WritePose(folder / "T_target_source.txt", target.inverse() * source);
}

void RenderStreet(const path& folder) {
  const SensorDescription lidar = Lidar();
  const auto write_scan = [&](const char* name, const Pose& pose, int seed) {
    PointCloud scan = RenderScan(Street(), lidar, pose, LidarNoise(seed));
    scan.rings.clear();
    scan.times.clear();
    WriteCloud(folder / name, scan);
  };
  const Pose target = LidarPose({20, 0, 1.8});
  const Pose source = LidarPose({21.2, 0.3, 1.82}, 6, 0.5, -1);
  write_scan("target.ply", target, 7);
  write_scan("source.ply", source, 8);
  WritePose(folder / "T_target_source.txt", target.inverse() * source);

  SensorDescription mapper = lidar;
  mapper.max_range = 25;
  PointCloud map = RenderMap(Street(), mapper,
                             {LidarPose({8, -1, 2}), LidarPose({16, 1, 2}),
                              LidarPose({26, -1, 2}), LidarPose({34, 1, 2})},
                             0.3, LidarNoise(9));
  const Pose T_utm_street = LidarPose({456'000, 5'430'000, 110}, 35);
  for (Eigen::Vector3d& point : map.points) point = T_utm_street * point;
  map.intensities.clear();
  WriteCloud(folder / "map.ply", map);
  WritePose(folder / "T_map_source.txt", T_utm_street * source);
  WritePose(folder / "T_map_source_guess.txt",
            T_utm_street * LidarPose({20.4, -0.3, 1.7}, 1));
}

void RenderSamples(const path& root) {
  const auto folder = [&root](const char* name) {
    std::filesystem::create_directories(root / name);
    return root / name;
  };
  RenderRoom(folder("room"));
  RenderFloor(folder("floor"));
  RenderFisheye(folder("fisheye"));
  RenderStreet(folder("street"));
}

}  // namespace
}  // namespace mpr::simulation

int main(int argc, char** argv) try {
  if (argc != 2) {
    std::cerr << "usage: render_samples ABSOLUTE_FOLDER\n";
    return 2;
  }
  mpr::simulation::RenderSamples(argv[1]);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 2;
}
