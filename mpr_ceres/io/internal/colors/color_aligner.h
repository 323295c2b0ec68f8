#ifndef MPR_CERES_IO_INTERNAL_COLORS_COLOR_ALIGNER_H_
#define MPR_CERES_IO_INTERNAL_COLORS_COLOR_ALIGNER_H_

#include <opencv2/core/mat.hpp>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/geometry/vec3.h"
#include "mpr_ceres/measurement/sensor_description.h"

namespace mpr::internal {

// Gives each depth pixel the colour that a second camera saw of its point.
class ColorAligner {
 public:
  // Both cameras have the sizes of their images. Throws InputError otherwise.
  ColorAligner(const SensorDescription& depth_camera,
               const SensorDescription& color_camera,
               const Pose& T_color_depth);

  // Floats from 0 to 1, in the depth's size. A point that is hidden from the
  // colour camera or outside its view is NaN: any stand-in would be a pattern
  // that moves with the camera. Thread-safe.
  cv::Mat Align(const cv::Mat& depth, const cv::Mat& color) const;

 private:
  SensorDescription depth_camera_;
  SensorDescription color_camera_;
  // In the colour camera's frame, a pixel of depth d is at origin + d * ray.
  Vec3<double> origin_;
  std::vector<cv::Vec3f> rays_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_COLORS_COLOR_ALIGNER_H_
