// usage: write_images SAMPLE FOLDER, where SAMPLE is data/room.
// Writes the sample's images in every format that OpenCV decodes for mpr_ceres,
// and as JPEG, for `check` to read where OpenCV is not installed.

#include <cstdlib>
#include <opencv2/core.hpp>
#include <opencv2/imgcodecs.hpp>
#include <string>

namespace {

constexpr double kUnitsAMetre = 5000;

bool Convert(const std::string& from, const std::string& to) {
  const cv::Mat depth = cv::imread(from + "depth.png", cv::IMREAD_UNCHANGED);
  const cv::Mat color = cv::imread(from + "color.png");
  cv::Mat metres;
  depth.convertTo(metres, CV_32F, 1 / kUnitsAMetre);
  bool written = true;
  for (const char* name : {"depth.tif", "depth.pgm"}) {
    written &= cv::imwrite(to + name, depth);
  }
  for (const char* name : {"depth.exr", "depth.pfm"}) {
    written &= cv::imwrite(to + name, metres);
  }
  for (const char* name :
       {"color.jpg", "color.webp", "color.bmp", "color.ppm"}) {
    written &= cv::imwrite(to + name, color);
  }
  return written;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return EXIT_FAILURE;
  for (const std::string side : {"/target_", "/source_"}) {
    if (!Convert(argv[1] + side, argv[2] + side)) return EXIT_FAILURE;
  }
  return EXIT_SUCCESS;
}
