#ifndef MPR_CERES_IO_INTERNAL_IMAGES_IMAGE_DECODER_H_
#define MPR_CERES_IO_INTERNAL_IMAGES_IMAGE_DECODER_H_

#include <cstdint>
#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

namespace mpr::internal {

// A file's bytes as DepthImage::depth and as DepthImage::color.
cv::Mat DecodeDepth(std::string_view bytes);
cv::Mat DecodeColor(std::string_view bytes);

void CheckSameSize(const cv::Mat& depth, const std::string& depth_path,
                   const cv::Mat& color, const std::string& color_path);

// Refuses a size that is empty or beyond the limit.
void CheckPixelLimit(int64_t width, int64_t height);

// PNG and JPEG go straight to the libraries that OpenCV would call, because
// OpenCV lets those print, and returns a damaged JPEG as if it were whole.
cv::Mat DecodePng(std::string_view bytes);
cv::Mat DecodeJpeg(std::string_view bytes);
cv::Mat DecodeNpy(std::string_view bytes);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_IMAGES_IMAGE_DECODER_H_
