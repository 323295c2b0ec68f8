#ifndef MPR_CERES_MODEL_INTERNAL_SCAN_PANORAMA_H_
#define MPR_CERES_MODEL_INTERNAL_SCAN_PANORAMA_H_

#include <optional>
#include <vector>

#include "mpr_ceres/model/internal/model_part.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

// An image of several scans together, as fine as their points can fill. It has
// nothing to do with the pattern of any one of them.
class ScanPanorama {
 public:
  // Shows the finest points of each part, which come oldest first. A part may
  // lack some of the `channels`.
  void Render(const std::vector<ModelPart>& scans, const Pose& T_model_view,
              const ChannelLayout& channels, const NoiseModel& noise);

  // There is none before the first Render().
  const FrameData& image() const { return *image_; }
  // The distance of a typical pixel, by which a move changes the view.
  float pixel_distance() const { return pixel_distance_; }

 private:
  // Making a sensor takes as long as several frames, so one is kept as long as
  // it roughly suits.
  void ChooseSensor(const std::vector<ModelPart>& scans,
                    const Pose& T_model_view, const NoiseModel& noise);

  SensorDescription sensor_;
  std::optional<FrameData> image_;
  float pixel_distance_ = 0;
  FrameScratch scratch_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_SCAN_PANORAMA_H_
