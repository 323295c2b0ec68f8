#include "mpr_ceres/odometry/internal/doubts.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <utility>
#include <variant>

#include "mpr_ceres/base/error.h"

namespace mpr::internal {
namespace {

// A stretch takes this many doubtful frames to matter, and ends after as many
// sound ones in a row.
constexpr size_t kFewFrames = 5;

}  // namespace

std::optional<std::string> Doubts::Add(const OdometryResult& result,
                                       const SensorDescription& sensor,
                                       const Measurement* measurement) {
  has_imu_ = result.imu.has_value();
  const size_t frame = frames_++;
  if (measurement == nullptr) return std::nullopt;
  // Far from everything, or in a blur, a fit can be sound and yet vague.
  const double vague = sensor.is_camera() ? 0.03 : 0.3;  // Metres.
  const double sigma =
      std::sqrt(result.registration.covariance.topLeftCorner<3, 3>().trace());
  const Status status = result.registration.status;
  if (status == Status::kConverged && sigma < vague &&
      !result.disputes_outside_pose) {
    return stretch_ && frame >= stretch_->last + kFewFrames ? Finish()
                                                            : std::nullopt;
  }
  if (!stretch_) stretch_ = Stretch{frame};
  stretch_->last = frame;
  stretch_->disputed += result.disputes_outside_pose ? 1 : 0;
  stretch_->broke =
      stretch_->broke || (!result.tracked() && result.is_keyframe);
  ++(status == Status::kConverged ? stretch_->vague
     : result.tracked()           ? stretch_->degenerate
                                  : stretch_->lost);
  if (status == Status::kConverged)
    stretch_->sigma = std::max(stretch_->sigma, sigma);
  is_camera_ = sensor.is_camera();
  const auto* cloud = std::get_if<PointCloud>(measurement);
  has_intensity_ = cloud != nullptr
                       ? !cloud->intensities.empty() || !cloud->colors.empty()
                       : !std::get<DepthImage>(*measurement).color.empty();
  return std::nullopt;
}

std::optional<std::string> Doubts::Finish() {
  const std::optional<Stretch> stretch = std::exchange(stretch_, {});
  if (!stretch) return std::nullopt;
  const std::string frames =
      Concat("frames ", stretch->first, " to ", stretch->last, ": ");
  if (stretch->disputed > 0) {
    return Concat(frames, "in ", stretch->disputed,
                  " the scene and the outside poses contradict each other, and "
                  "the scene was followed. That is wrong if it moved too, as a "
                  "lift does; otherwise check the poses' frame and times, or "
                  "state their noise",
                  stretch->lost > 0
                      ? Concat(". Another ", stretch->lost, " fitted poorly")
                      : "");
  }
  // In a short run there is no motion around it to bridge a stretch.
  if (!stretch->broke && stretch->lost + stretch->degenerate + stretch->vague <
                             std::min(kFewFrames, frames_ / 2))
    return std::nullopt;
  if (stretch->vague > stretch->lost + stretch->degenerate) {
    return Concat(
        frames, "the position is known only to about ", std::setprecision(2),
        stretch->sigma,
        " m a frame, so the trajectory may drift there; move more slowly, keep "
        "nearer things in view, or calibrate the sensor");
  }
  if (stretch->lost >= stretch->degenerate) {
    return Concat(
        frames, stretch->lost,
        " fitted poorly or in several places, so the trajectory may be wrong "
        "from there on; ",
        is_camera_
            ? "check the intrinsics and the depth scale, or move more slowly"
            : "check that the sensor fits the scans",
        setup_.is_guided || has_imu_ ? ""
                                     : ", or give an IMU or outside poses");
  }
  return Concat(frames, "in ", stretch->degenerate,
                " the scene left some direction free, along which the motion "
                "is only assumed; ",
                Remedy());
}

std::string Doubts::Remedy() const {
  const char* outside =
      has_imu_           ? "rely on the IMU, which it followed there"
      : setup_.is_guided ? "rely on the outside poses, which it followed there"
                         : "give an IMU or outside poses";
  if (!has_intensity_)
    return Concat("record ", is_camera_ ? "colour" : "intensity", " too, or ",
                  outside);
  return Concat(setup_.shuns_texture
                    ? "leave the cues at their default, which uses texture, or "
                    : "texture did not hold it either, so ",
                outside);
}

}  // namespace mpr::internal
