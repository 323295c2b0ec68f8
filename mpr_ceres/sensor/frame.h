#ifndef MPR_CERES_SENSOR_FRAME_H_
#define MPR_CERES_SENSOR_FRAME_H_

#include <memory>
#include <string>

#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr {
namespace internal {
struct FrameData;
}  // namespace internal

// A measurement as a pyramid of images, with normals: what registration works
// on. It is immutable, cheap to copy and safe to share between threads.
class Frame {
 public:
  // These throw InputError if the data is empty, has the wrong type or size, or
  // has no point that the sensor sees.
  Frame(const Sensor& sensor, const DepthImage& image);
  Frame(const Sensor& sensor, const PointCloud& cloud);
  Frame(const Sensor& sensor, const Measurement& measurement);

  const Sensor& sensor() const;
  // Whether cues can read "intensity", "color" or a channel that was supplied.
  bool HasChannel(const std::string& name) const;
  // One point for each valid pixel at the working resolution, with its
  // channels and, where there is one, its normal (otherwise NaN).
  PointCloud ToCloud() const;

 private:
  friend const internal::FrameData& DataOf(const Frame& frame) {
    return *frame.data_;
  }

  std::shared_ptr<const internal::FrameData> as_measured_;  // One level.
  std::shared_ptr<const internal::FrameData> data_;         // Smoothed.
};

}  // namespace mpr

#endif  // MPR_CERES_SENSOR_FRAME_H_
