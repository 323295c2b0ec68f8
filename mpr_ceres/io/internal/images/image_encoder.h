#ifndef MPR_CERES_IO_INTERNAL_IMAGES_IMAGE_ENCODER_H_
#define MPR_CERES_IO_INTERNAL_IMAGES_IMAGE_ENCODER_H_

#include <opencv2/core/mat.hpp>
#include <string>

namespace mpr::internal {

// A file's bytes. The image is grey, BGR or BGRA in 8 bits or, for PNG, in 16.
std::string EncodePng(const cv::Mat& image);
std::string EncodeJpeg(const cv::Mat& image);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_IMAGES_IMAGE_ENCODER_H_
