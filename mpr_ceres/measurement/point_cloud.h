#ifndef MPR_CERES_MEASUREMENT_POINT_CLOUD_H_
#define MPR_CERES_MEASUREMENT_POINT_CLOUD_H_

#include <Eigen/Core>
#include <cmath>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace mpr {

// Points in metres. Each attribute is empty or has one entry for each point.
struct PointCloud {
  std::vector<Eigen::Vector3d> points;
  std::vector<float> intensities;       // In any range.
  std::vector<Eigen::Vector3f> colors;  // Red, green, blue, from 0 to 1.
  std::vector<Eigen::Vector3f> normals;
  std::vector<int32_t> rings;
  std::vector<double> times;  // In any unit, from any origin.

  // Further attributes for cues to read, by name. A channel of N values a
  // point holds them point after point.
  std::map<std::string, std::vector<float>> channels;

  // An organised cloud came as an image of this size, and `pixels` holds
  // row * width + column for each point. Otherwise all three are empty.
  int width = 0;
  int height = 0;
  std::vector<int32_t> pixels;

  // Throws InputError if an attribute has the wrong length.
  void Validate() const;
};

namespace internal {

// Drivers write a missing return as NaN or as zeros.
inline bool IsReturn(const Eigen::Vector3d& point) {
  const double size = point.lpNorm<1>();
  return size > 0 && size < INFINITY;
}

}  // namespace internal
}  // namespace mpr

#endif  // MPR_CERES_MEASUREMENT_POINT_CLOUD_H_
