#ifndef MPR_CERES_RENDER_INTERNAL_VIEW_FEED_H_
#define MPR_CERES_RENDER_INTERNAL_VIEW_FEED_H_

#include <Eigen/Core>
#include <optional>
#include <string>
#include <utility>
#include <vector>
#include "mpr_ceres/render/error_images.h"

namespace mpr::internal {

// A few of a cloud's points, for looking at.
struct Dots {
  // Up to about `count` of them, moved by `pose`.
  Dots(const PointCloud& cloud, size_t count,
       const Pose& pose = Pose::Identity());

  std::vector<Eigen::Vector3d> points;
  std::vector<Eigen::Vector3f>
      colors;  // From 0 to 1; empty if it has no shades.
};

// A pair's target and source, each in its own frame.
std::pair<Dots, Dots> DotsOf(const Pair& pair);

// Turns a run's frames into what a viewer shows of them.
class ViewFeed {
 public:
  struct Shown {
    Dots dots;  // In the frame of the pose.
    bool is_new_ground = false;
    // For new ground, against the last frame that was.
    std::vector<ErrorImages> errors = {};
  };

  explicit ViewFeed(RegistrationOptions options)
      : options_(std::move(options)) {}

  // `T_world_sensor` must not jump. It is not set if the frame was lost.
  Shown Add(const Measurement& measurement, const SensorDescription& sensor,
            const std::optional<Pose>& T_world_sensor);

 private:
  RegistrationOptions options_;
  std::string description_;
  std::optional<Sensor> sensor_;
  std::optional<Frame> last_;
  bool has_errors_ = false;  // Even a sensor at rest shows them once.
  Pose T_world_last_ = Pose::Identity();
};

}  // namespace mpr::internal

#endif  // MPR_CERES_RENDER_INTERNAL_VIEW_FEED_H_
