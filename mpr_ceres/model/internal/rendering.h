#ifndef MPR_CERES_MODEL_INTERNAL_RENDERING_H_
#define MPR_CERES_MODEL_INTERNAL_RENDERING_H_

#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/model/internal/point_tree.h"
#include "mpr_ceres/sensor/internal/sensor_data.h"

namespace mpr::internal {

// What a sensor would see of a cloud. Each point is drawn as a disc as wide as
// its spacing, so that a sparse wall hides the room behind it. It refers to the
// tree and the sensor.
class Rendering {
 public:
  struct Settings {
    int level;    // Of the sensor's pyramid, for the depth buffer.
    float angle;  // Between discs.
    float min_distance;
    float max_distance;
  };

  // A disc in the sensor's frame, with its normal turned to the sensor.
  struct Drawn : Disc {
    int pixel;  // row * width + column
    float distance;
    bool is_reversed;  // Whether the cloud's own normal points away.
  };

  Rendering(const PointTree& tree, const SensorData& sensor,
            const Pose& T_cloud_view, const Settings& settings);

  // Those that nothing hides.
  const std::vector<Drawn>& visible() const { return discs_; }
  // For each pixel; infinite where there is nothing.
  const std::vector<float>& nearest() const { return nearest_; }
  // The mean of the visible discs in each pixel, with the cloud's channels.
  DepthImage ToImage() const;

 private:
  void Project(const std::vector<Disc>& discs, const Pose& T_cloud_view,
               float min_distance);
  // Calls visit(pixel, distance, weight) where rays meet the disc.
  template <typename Visit>
  void Cover(const Drawn& disc, const Visit& visit) const;
  // How far apart two points of one surface may lie.
  float Thickness(float distance) const;
  void RemoveHidden();

  const PointTree& tree_;
  const SensorData& sensor_;
  const LevelGeometry& geometry_;
  std::vector<Drawn> discs_;
  std::vector<float> nearest_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_RENDERING_H_
