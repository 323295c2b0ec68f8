#ifndef MPR_CERES_IO_IMAGE_FILE_H_
#define MPR_CERES_IO_IMAGE_FILE_H_

#include <opencv2/core/mat.hpp>
#include <optional>
#include <string>

#include "mpr_ceres/measurement/measurement.h"

namespace mpr {

// Reads a 16-bit or float depth image and, if one is named, a colour image of
// the same size. Throws InputError for a damaged file, for 8-bit or colourised
// depth, and for sizes that differ.
DepthImage ReadDepthImage(const std::string& depth_path,
                          const std::string& color_path = "");

// Writes the format that the extension names, and refuses one that cannot hold
// the image's type. An older file is replaced only by a complete one.
void WriteImage(const std::string& path, const cv::Mat& image);

// Whether the extension is one that ReadDepthImage knows.
bool IsImageFile(const std::string& path);

// A sentence for the user if, at `depth_scale` units a metre, the scene is too
// near or too far for a depth camera. Float images are in metres.
std::optional<std::string> DepthScaleWarning(const DepthImage& image,
                                             double depth_scale);

}  // namespace mpr

#endif  // MPR_CERES_IO_IMAGE_FILE_H_
