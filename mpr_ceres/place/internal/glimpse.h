#ifndef MPR_CERES_PLACE_INTERNAL_GLIMPSE_H_
#define MPR_CERES_PLACE_INTERNAL_GLIMPSE_H_

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

// Two kilobytes of a frame, by which its place is recognised: a thumbnail of
// its distances and first channel, and a few of its points.
class Glimpse {
 public:
  struct Likeness {
    double difference;     // 0 for equal thumbnails, and at most 1.
    Pose T_target_source;  // The turn that makes them most alike.
  };

  // `frame` may be a panorama of what `viewer` saw. Glimpses of different
  // sensors can be compared if their thumbnails are drawn as one `canvas` would
  // see them.
  Glimpse(const FrameData& frame, Sensor viewer,
          const std::optional<Sensor>& canvas = {});
  explicit Glimpse(const FrameData& frame) : Glimpse(frame, frame.sensor) {}

  // Quick, and the same at any heading. It is small for views that are alike.
  float Contrast(const Glimpse& other) const {
    return (profile_ - other.profile_).cwiseAbs().sum();
  }
  // This is the target.
  Likeness Compare(const Glimpse& source) const;

  // The share of this view that `viewer` would have before it, from a similar
  // direction and distance. It knows nothing of what stands in between.
  double Overlap(const Sensor& viewer, const Pose& T_viewer_this) const;

  const Sensor& sensor() const { return viewer_; }
  double typical_distance() const { return typical_distance_; }

 private:
  static constexpr int kColumns = 64;
  static constexpr int kRows = 8;
  // The rows' distances, and then their channel.
  using Strip = std::array<uint8_t, 2 * kRows>;

  void DrawThumbnail(const Grid& grid);
  Pose TurnOf(int shift) const;

  Sensor sensor_;  // Of the thumbnail.
  Sensor viewer_;
  double typical_distance_;
  std::array<Strip, kColumns> thumbnail_ = {};
  Eigen::Matrix<float, 2 * kRows, 1, Eigen::DontAlign> profile_;  // Row means.
  std::vector<Eigen::Vector3f> points_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_PLACE_INTERNAL_GLIMPSE_H_
