#include "mpr_ceres/io/image_file.h"

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/io/internal/images/image_decoder.h"
#include "mpr_ceres/io/internal/images/image_encoder.h"
#include "mpr_ceres/io/internal/images/opencv_codecs.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr {
namespace {

using internal::Fail;
using internal::IsOneOf;

// OpenCV would silently squeeze any other type into 8 bits.
bool CanHold(const std::string& extension, int depth) {
  if (IsOneOf(extension, {".tif", ".tiff"})) {
    return depth == CV_8U || depth == CV_16U || depth == CV_32F;
  }
  if (IsOneOf(extension, {".png", ".pgm", ".ppm"})) {
    return depth == CV_8U || depth == CV_16U;
  }
  if (extension == ".pfm") return depth == CV_32F;
  return IsOneOf(extension, {".jpg", ".jpeg", ".bmp"}) && depth == CV_8U;
}

std::string EncodeImage(const std::string& extension, const cv::Mat& image) {
  if (image.dims != 2 || image.channels() == 2 || image.channels() > 4) {
    Fail("an image has two dimensions, and 1, 3 or 4 channels");
  }
  if (extension == ".png") return internal::EncodePng(image);
  if (IsOneOf(extension, {".jpg", ".jpeg"})) return internal::EncodeJpeg(image);
  return internal::EncodeWithOpenCv(extension, image);
}

}  // namespace

DepthImage ReadDepthImage(const std::string& depth_path,
                          const std::string& color_path) {
  DepthImage image{internal::ParseFile(depth_path, internal::DecodeDepth)};
  if (!color_path.empty()) {
    image.color = internal::ParseFile(color_path, internal::DecodeColor);
    internal::CheckSameSize(image.depth, depth_path, image.color, color_path);
  }
  return image;
}

void WriteImage(const std::string& path, const cv::Mat& image) {
  const std::string extension = internal::Extension(path);
  if (image.empty()) Fail(path, ": the image to write is empty");
  if (!CanHold(extension, image.depth())) {
    Fail(path, ": cannot write a ", cv::typeToString(image.type()),
         " image with this extension; use .png for 8 or 16 bits and .tiff for "
         "floats");
  }
  std::string bytes;
  try {
    bytes = EncodeImage(extension, image);
  } catch (const cv::Exception& error) {
    Fail(path, ": cannot encode it: ", error.err);
  } catch (const InputError& error) {
    Fail(path, ": cannot encode it: ", error.what());
  }
  internal::WriteFile(path, bytes);
}

bool IsImageFile(const std::string& path) {
  return IsOneOf(internal::Extension(path),
                 {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".exr", ".pgm",
                  ".ppm", ".pfm", ".bmp", ".webp", ".npy"});
}

std::optional<std::string> DepthScaleWarning(const DepthImage& image,
                                             double depth_scale) {
  const cv::Mat& depth = image.depth;
  const bool is_float = depth.type() == CV_32FC1;
  if (!is_float && depth.type() != CV_16UC1) return std::nullopt;
  std::vector<double> metres;
  const int step = 1 + std::min(depth.rows, depth.cols) / 100;
  for (int row = 0; row < depth.rows; row += step) {
    for (int column = 0; column < depth.cols; column += step) {
      const double value = is_float ? depth.at<float>(row, column)
                                    : depth.at<uint16_t>(row, column) % 65535;
      if (value > 0 && std::isfinite(value)) {
        metres.push_back(is_float ? value : value / depth_scale);
      }
    }
  }
  if (metres.empty()) return std::nullopt;
  std::sort(metres.begin(), metres.end());
  const double near = metres[metres.size() / 20];
  const double median = metres[metres.size() / 2];
  // A depth camera nearly always has something within a few metres. Float
  // images also come from stereo rigs and simulators, which see further.
  const bool too_far = is_float ? median > 100 : median > 12 || near > 3;
  if (!too_far && median > 0.25) return std::nullopt;
  const auto round = [](double value) { return std::round(value * 1e3) / 1e3; };
  return internal::Concat(
      is_float ? "read as metres, as float depth is"
               : internal::Concat("at a depth scale of ", depth_scale,
                                  " units a metre"),
      ", the scene starts at ", round(near), " m and its median depth is ",
      round(median), " m, which is implausibly ", too_far ? "far" : "near",
      is_float
          ? "; convert the images to metres"
          : "; check the depth scale (1000 for millimetres, 5000 for TUM)");
}

}  // namespace mpr
