// Draws the README's picture: each cue's error before and after registration.
//
//   bazel run //tools/simulation:draw_before_after -- "$PWD/docs/images"

#include <iostream>
#include <opencv2/imgproc.hpp>
#include <string>
#include <vector>

#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/registration/pair.h"
#include "mpr_ceres/render/error_images.h"
#include "tools/simulation/sensors.h"

namespace mpr::simulation {
namespace {

constexpr int kMargin = 4;

// The picture at the given width, under a caption.
cv::Mat Panel(const cv::Mat& picture, int width, const std::string& caption) {
  cv::Mat panel;
  cv::resize(picture, panel, {width, picture.rows * width / picture.cols}, 0, 0,
             cv::INTER_NEAREST);
  cv::copyMakeBorder(panel, panel, 24, kMargin, kMargin, kMargin,
                     cv::BORDER_CONSTANT, cv::Scalar::all(255));
  cv::putText(panel, caption, {kMargin, 17}, cv::FONT_HERSHEY_SIMPLEX, 0.5,
              cv::Scalar::all(30), 1, cv::LINE_AA);
  return panel;
}

std::vector<ErrorImages> ErrorsOf(const Pair& pair) {
  return RenderErrorImages(pair, Pose::Identity(),
                           pair.Register().T_target_source);
}

// The two colour images, then a column for each cue.
cv::Mat CameraPanels() {
  const SensorDescription camera = Camera();
  const DepthImage target = RenderImage(
      Room(), camera, CameraPose({0.5, 0, 1.4}, 0, 14), KinectNoise(1));
  const DepthImage source =
      RenderImage(Room(), camera, CameraPose({0.62, -0.08, 1.45}, 7, 11, 5),
                  KinectNoise(2));
  std::vector<cv::Mat> columns;
  const auto add = [&](const cv::Mat& top, const std::string& top_caption,
                       const cv::Mat& bottom, const std::string& caption) {
    cv::vconcat(Panel(top, camera.width, top_caption),
                Panel(bottom, camera.width, caption), columns.emplace_back());
  };
  add(target.color, "RGB-D target", source.color, "RGB-D source");
  for (const ErrorImages& errors : ErrorsOf(Pair(target, source, camera))) {
    add(errors.before, errors.cue + " error before", errors.after,
        errors.cue + " error after");
  }
  cv::Mat panels;
  cv::hconcat(columns, panels);
  return panels;
}

cv::Mat LidarPanels(int width) {
  const SensorDescription lidar = Lidar(64, 1024, -22, 10);
  const Pair pair(
      RenderScan(Street(), lidar, LidarPose({20, 0, 1.8}), LidarNoise(3)),
      RenderScan(Street(), lidar, LidarPose({21.2, 0.3, 1.82}, 6, 0.5, -1),
                 LidarNoise(4)),
      lidar);
  const ErrorImages range = ErrorsOf(pair).front();
  cv::Mat panels;
  cv::vconcat(Panel(range.before, width, "LiDAR range error before"),
              Panel(range.after, width, "LiDAR range error after"), panels);
  return panels;
}

}  // namespace
}  // namespace mpr::simulation

int main(int argc, char** argv) try {
  namespace simulation = mpr::simulation;
  if (argc != 2) {
    std::cerr << "usage: draw_before_after ABSOLUTE_FOLDER\n";
    return 2;
  }
  const cv::Mat camera = simulation::CameraPanels();
  cv::Mat picture;
  cv::vconcat(camera,
              simulation::LidarPanels(camera.cols - 2 * simulation::kMargin),
              picture);
  mpr::WriteImage(std::string(argv[1]) + "/before_after.png", picture);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 2;
}
