#ifndef MPR_CERES_SENSOR_INTERNAL_CLOUD_CHANNELS_H_
#define MPR_CERES_SENSOR_INTERNAL_CLOUD_CHANNELS_H_

#include <vector>

#include "mpr_ceres/sensor/internal/frame_data.h"
#include "mpr_ceres/sensor/internal/view.h"

namespace mpr::internal {

// The attributes of a cloud as numbered channels. It refers to the cloud.
class CloudChannels {
 public:
  CloudChannels(const PointCloud& cloud, const FrameHints& hints);

  const ChannelLayout& layout() const { return layout_; }
  float At(int channel, size_t point) const {
    const Source& source = sources_[channel];
    const float* value = source.first + point * source.stride;
    return source.is_luma ? Luma(value[0], value[1], value[2]) : *value;
  }

 private:
  struct Source {
    const float* first;
    size_t stride;
    bool is_luma;
  };

  ChannelLayout layout_;
  std::vector<Source> sources_;
};

// The range below which a scan's returns are taken to come from whatever
// carries the sensor.
double CarrierRange(const PointCloud& scan, const View& view = {});

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_CLOUD_CHANNELS_H_
