#ifndef MPR_CERES_IO_INTERNAL_IMAGES_OPENCV_CODECS_H_
#define MPR_CERES_IO_INTERNAL_IMAGES_OPENCV_CODECS_H_

// The rarer formats, through OpenCV's imgcodecs. That is loaded on first use,
// because it brings in over a hundred libraries. These throw cv::Exception as
// OpenCV does, and InputError if it is not installed.

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

namespace mpr::internal {

// Empty if the image is damaged.
cv::Mat DecodeWithOpenCv(std::string_view bytes);

std::string EncodeWithOpenCv(const std::string& extension,
                             const cv::Mat& image);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_IMAGES_OPENCV_CODECS_H_
