#ifndef MPR_CERES_SLAM_INTERNAL_TRAIL_H_
#define MPR_CERES_SLAM_INTERNAL_TRAIL_H_

#include <optional>
#include <vector>

#include "mpr_ceres/atlas/internal/atlas_data.h"
#include "mpr_ceres/model/internal/scan_panorama.h"
#include "mpr_ceres/odometry/internal/tracker.h"

namespace mpr::internal {

// A frame as odometry posed it.
struct Footstep {
  Pose T_odometry_sensor;
  std::optional<double> timestamp;
  bool tracked;
  double travelled;  // As in Keyframe.
  int keyframe;      // Itself, the one that it was tracked from, or -1.
  Vector6d sigmas;   // Of its pose.
  // Readings can be trusted between frames that have the same number here.
  int imu_run;
  // Variances of the odometry drift since the first frame, as a squared
  // SpreadOf(): of this frame's pose, and of the local model after this frame.
  double pose_variance = 0;
  double model_variance = 0;
};

// A new keyframe, and how odometry came to it.
struct Arrival {
  Keyframe keyframe;
  PoseEdge link;
  // Set if the link rests on a search: the same by the motion alone.
  std::optional<PoseEdge> leap = {};
  // Whether it shows that the first keyframe's scan has a skew.
  bool skews_first = false;
};

// Follows odometry frame by frame, and chooses the keyframes.
class Trail {
 public:
  // Its keyframes come after those of `earlier`.
  explicit Trail(const AtlasData& earlier = {})
      : first_(earlier.graph.size()),
        recording_(earlier.recordings()),
        canvas_(earlier.canvas) {}

  // `tracker` has just given `step`.
  std::optional<Arrival> Add(const OdometryResult& step,
                             const Tracker& tracker);

  // Makes a keyframe of the latest frame, unless it is one, or was lost or
  // forgotten. `tracker` must not have been given another.
  std::optional<Arrival> KeepLatest(const Tracker& tracker);
  void ForgetLatest() { can_keep_ = false; }

  int first() const { return first_; }  // The node of its first keyframe.
  const std::vector<Footstep>& steps() const { return steps_; }
  // The latest, unless it has been dropped.
  const std::optional<ImuEstimate>& imu() const { return imu_; }

 private:
  void Record(const OdometryResult& step, const Stride& stride);
  void Gather(const Tracker& tracker, const Pose& T_odometry_view);
  std::shared_ptr<const Snapshot> Look(const Tracker& tracker);
  Arrival Keep(const Tracker& tracker, bool is_anchor);

  int first_;
  int recording_;
  std::optional<Sensor> canvas_;
  std::vector<Footstep> steps_;
  int keyframes_ = 0;
  // The last keyframe that odometry's model goes back to.
  int anchor_ = -1;
  Pose T_odometry_anchor_ = Pose::Identity();
  std::shared_ptr<const Snapshot> anchor_sight_;
  // From there to odometry's own last keyframe, and to the latest frame.
  Route to_model_;
  Route to_latest_;
  bool can_keep_ = false;
  std::vector<ModelPart> scans_;  // In odometry's world, without a break.
  ScanPanorama panorama_;
  std::optional<ImuEstimate> imu_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SLAM_INTERNAL_TRAIL_H_
