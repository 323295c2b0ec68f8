#include "mpr_ceres/io/internal/images/image_decoder.h"

#include <climits>
#include <opencv2/core.hpp>

#include "mpr_ceres/base/limits.h"
#include "mpr_ceres/io/internal/images/opencv_codecs.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr::internal {
namespace {

using namespace std::string_view_literals;  // NOLINT(google-build-*)

// Only these reach OpenCV, some of whose other decoders abort on bad data.
const char* OpenCvFormat(std::string_view bytes) {
  const std::string_view magic = bytes.substr(0, 4);
  if (IsOneOf(magic, {"II*\0"sv, "MM\0*"sv})) return "TIFF";
  if (magic == "v/1\x01") return "EXR";
  if (magic == "RIFF" && bytes.substr(0, 12).contains("WEBP")) return "WebP";
  if (magic.starts_with("BM")) return "BMP";
  if (IsOneOf(magic.substr(0, 2), {"P2", "P3", "P5", "P6"})) return "PNM";
  if (IsOneOf(magic.substr(0, 2), {"Pf", "PF"})) return "PFM";
  Fail(
      "it is not a PNG, JPEG, TIFF, EXR, PGM, PPM, PFM, BMP, WebP or NPY "
      "image");
}

cv::Mat Decode(std::string_view bytes) {
  if (bytes.starts_with("\x89PNG")) return DecodePng(bytes);
  if (bytes.starts_with("\xFF\xD8")) return DecodeJpeg(bytes);
  if (bytes.starts_with("\x93NUMPY")) return DecodeNpy(bytes);
  const char* format = OpenCvFormat(bytes);
  if (bytes.size() > INT_MAX) Fail("the image file is larger than 2 GB");
  cv::Mat image;
  try {
    image = DecodeWithOpenCv(bytes);
  } catch (const cv::Exception& error) {
    Fail("cannot decode the ", format, " image: ", error.err);
  }
  if (image.empty()) Fail("the ", format, " image is corrupt or truncated");
  CheckPixelLimit(image.cols, image.rows);
  return image;
}

// Renderers repeat depth in every colour channel.
bool IsGrey(const cv::Mat& image) {
  std::vector<cv::Mat> planes;
  cv::split(image, planes);
  for (size_t i = 1; i < std::min<size_t>(planes.size(), 3); ++i) {
    if (!std::equal(planes[0].datastart, planes[0].dataend,
                    planes[i].datastart)) {
      return false;
    }
  }
  return true;
}

}  // namespace

cv::Mat DecodeDepth(std::string_view bytes) {
  cv::Mat image = Decode(bytes);
  if (image.channels() > 1) {
    if (!IsGrey(image)) {
      Fail(
          "it is a colour image or colourised depth, which holds no distances; "
          "export the raw 16-bit or float depth");
    }
    cv::extractChannel(cv::Mat(image), image, 0);
  }
  if (image.elemSize() == 1) {
    Fail(
        "it is an 8-bit image, too coarse to be depth; export the raw 16-bit "
        "or float depth");
  }
  if (image.depth() == CV_64F) image.convertTo(image, CV_32F);
  if (image.depth() != CV_16U && image.depth() != CV_32F) {
    Fail("depth must be unsigned 16-bit or float, not ",
         cv::typeToString(image.type()));
  }
  return image;
}

cv::Mat DecodeColor(std::string_view bytes) {
  cv::Mat image = Decode(bytes);
  if (image.depth() == CV_64F) image.convertTo(image, CV_32F);
  if (image.channels() == 2 ||
      (image.depth() != CV_8U && image.depth() != CV_16U &&
       image.depth() != CV_32F)) {
    Fail("colour must be grey, RGB or RGBA in 8 bits, 16 bits or floats, not ",
         cv::typeToString(image.type()));
  }
  return image;
}

void CheckSameSize(const cv::Mat& depth, const std::string& depth_path,
                   const cv::Mat& color, const std::string& color_path) {
  if (depth.size() == color.size()) return;
  Fail("the image sizes differ: ", depth_path, " is ", depth.cols, "x",
       depth.rows, " but ", color_path, " is ", color.cols, "x", color.rows,
       "; align the colour to the depth, or leave it out");
}

void CheckPixelLimit(int64_t width, int64_t height) {
  if (width <= 0 || height <= 0) Fail("the image has no pixels");
  if (width > kMaxPixels / height) {
    Fail("the image is ", width, "x", height, "; the limit is ", kMaxPixels,
         " pixels");
  }
}

}  // namespace mpr::internal
