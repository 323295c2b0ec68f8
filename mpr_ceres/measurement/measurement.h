#ifndef MPR_CERES_MEASUREMENT_MEASUREMENT_H_
#define MPR_CERES_MEASUREMENT_MEASUREMENT_H_

#include <map>
#include <opencv2/core/mat.hpp>
#include <string>
#include <variant>

#include "mpr_ceres/measurement/point_cloud.h"

namespace mpr {

// A depth image, and images of the same size that are aligned with it.
struct DepthImage {
  // CV_16UC1 in the sensor's depth_scale, where 0 and 65535 mean no reading;
  // or CV_32FC1 in metres, where 0, negative, infinite and NaN do.
  cv::Mat depth;
  // Optional. Grey, BGR or BGRA: 8-bit, 16-bit, or float from 0 to 1.
  cv::Mat color = {};
  // Further images for cues to read, by name: float, any number of channels.
  std::map<std::string, cv::Mat> channels = {};
  // Seconds from the depth image to the colour image, if they were not taken
  // together.
  double color_delay = 0;
};

// One reading of a sensor, in the sensor's own frame.
using Measurement = std::variant<DepthImage, PointCloud>;

}  // namespace mpr

#endif  // MPR_CERES_MEASUREMENT_MEASUREMENT_H_
