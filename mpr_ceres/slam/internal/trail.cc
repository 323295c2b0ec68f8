#include "mpr_ceres/slam/internal/trail.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mpr::internal {
namespace {

// What the motion is worth where the image failed. Stamps can hide a gap, but
// a camera has other reasons to fail, and nothing blocks a whole panorama.
PoseEdge::Basis BasisAcross(const Matrix6d& prediction, bool is_timed,
                            const Tracker& tracker) {
  constexpr double kAnywhereInSight = 3;
  const Stride& stride = tracker.stride();
  const bool is_bounded =
      stride.is_aided || (is_timed && tracker.sensor().traits().is_camera);
  return is_bounded &&
                 SpreadOf(prediction, stride.scene_size) < kAnywhereInSight
             ? PoseEdge::kPredicted
             : PoseEdge::kAssumed;
}

// The variance that `step` adds to that of the local model.
double ComputeDriftVariance(const OdometryResult& step, const Stride& stride) {
  // The tracker does not update `stride` for an unusable frame.
  const Matrix6d covariance =
      step.registration.status == Status::kUnusableFrame
          ? step.prediction_covariance
          : Matrix6d(stride.drift + stride.leap.value_or(Matrix6d::Zero()));
  return std::pow(SpreadOf(covariance, stride.scene_size), 2);
}

}  // namespace

void Trail::Record(const OdometryResult& step, const Stride& stride) {
  Footstep next = {step.T_world_sensor,
                   step.timestamp,
                   step.tracked(),
                   0,
                   anchor_,
                   step.registration.covariance.diagonal().cwiseSqrt(),
                   0};
  if (!steps_.empty()) {
    const Footstep& last = steps_.back();
    // A leap goes past nothing that a loop could go round.
    next.travelled =
        last.travelled + std::min(MotionOf(last.T_odometry_sensor.inverse() *
                                               step.T_world_sensor,
                                           stride.scene_size),
                                  2 * kBasin);
    next.imu_run = last.imu_run + (step.disputes_imu ? 1 : 0);
    next.pose_variance =
        last.model_variance + ComputeDriftVariance(step, stride);
    next.model_variance =
        step.is_keyframe ? next.pose_variance : last.model_variance;
  }
  if (imu_ && !step.imu) {
    // It was at fault all along.
    for (size_t i = 0; i < steps_.size(); ++i) steps_[i].imu_run = i;
    next.imu_run = steps_.size();
  }
  imu_ = step.imu;
  steps_.push_back(next);
}

std::optional<Arrival> Trail::Add(const OdometryResult& step,
                                  const Tracker& tracker) {
  const Stride& stride = tracker.stride();
  Record(step, stride);
  can_keep_ = false;
  if (step.registration.status == Status::kUnusableFrame) {
    // Another sensor's model may begin even there.
    if (step.is_keyframe && anchor_ >= 0) to_model_.basis = PoseEdge::kAssumed;
    return std::nullopt;
  }
  const Pose T_odometry_view = step.T_world_sensor * stride.T_sensor_view;
  const Pose T_anchor_view = T_odometry_anchor_.inverse() * T_odometry_view;
  to_latest_ = to_model_;
  to_latest_.T_start_end = T_anchor_view;
  to_latest_.covariance += MoveCovariance(T_anchor_view, stride.drift);
  const bool is_timed = step.timestamp.has_value();
  if (!step.tracked() &&
      !(stride.is_aided && to_latest_.IsTight(stride.scene_size))) {
    to_latest_.basis = std::max(to_latest_.basis,
                                BasisAcross(stride.drift, is_timed, tracker));
  }
  if (step.is_keyframe) to_model_ = to_latest_;
  if (!step.tracked() || stride.leap) scans_.clear();
  Gather(tracker, T_odometry_view);
  // Undoing a sweep needs the measurement, which may be gone later.
  if (scans_.empty() && !step.sweep_motion.isZero(0)) tracker.frame();
  if (!step.tracked()) {
    // One that may be anywhere, such as a tripod's, is placed on its own.
    std::optional<Arrival> arrival;
    if (to_latest_.basis == PoseEdge::kAssumed)
      arrival = Keep(tracker, step.is_keyframe);
    if (!step.is_keyframe) scans_.clear();
    return arrival;
  }
  can_keep_ = true;
  if (anchor_ >= 0 && !stride.leap && to_latest_.basis == PoseEdge::kMeasured &&
      anchor_sight_->glimpse.Overlap(tracker.sensor(),
                                     T_anchor_view.inverse()) > kSameView) {
    return std::nullopt;
  }
  std::optional<Arrival> arrival = KeepLatest(tracker);
  arrival->skews_first = keyframes_ == 2 && !step.sweep_motion.isZero(0);
  if (stride.leap && keyframes_ > 1) {
    PoseEdge& leap = arrival->leap.emplace(arrival->link);
    leap.covariance += *stride.leap;
    leap.basis =
        std::max(leap.basis, BasisAcross(*stride.leap, is_timed, tracker));
  }
  return arrival;
}

// One scan may be too thin to know a place by.
void Trail::Gather(const Tracker& tracker, const Pose& T_odometry_view) {
  std::optional<ModelPart> scan = tracker.Sample();
  if (!scan) {
    scans_.clear();
    return;
  }
  scan->T_model_part = T_odometry_view;
  scans_.push_back(std::move(*scan));
  constexpr int kEnoughPoints = 70'000;
  constexpr int kMostScans = 100;
  auto oldest = scans_.end();
  for (int points = 0, count = 0;
       oldest != scans_.begin() && points < kEnoughPoints && count < kMostScans;
       ++count)
    points += (--oldest)->levels[0].size;
  scans_.erase(scans_.begin(), oldest);
}

std::shared_ptr<const Snapshot> Trail::Look(const Tracker& tracker) {
  const Sensor& sensor = tracker.sensor();
  if (!scans_.empty()) {
    panorama_.Render(scans_, scans_.back().T_model_part, scans_.back().layout,
                     DataOf(sensor).noise);
  }
  const FrameData& image = scans_.empty() ? tracker.frame() : panorama_.image();
  return std::make_shared<Snapshot>(
      Snapshot{Glimpse(image, sensor, canvas_), PackedFrame(image)});
}

std::optional<Arrival> Trail::KeepLatest(const Tracker& tracker) {
  if (!std::exchange(can_keep_, false)) return std::nullopt;
  return Keep(tracker, true);
}

Arrival Trail::Keep(const Tracker& tracker, bool is_anchor) {
  const Stride& stride = tracker.stride();
  Footstep& step = steps_.back();
  step.keyframe = first_ + keyframes_++;
  const Pose& T_anchor_view = to_latest_.T_start_end;
  Matrix6d covariance =
      MoveCovariance(T_anchor_view.inverse(), to_latest_.covariance);
  // No link is exact, not even that to a frame with which odometry began anew.
  covariance.diagonal().array() += 1e-10;
  Arrival arrival = {{steps_.size() - 1, stride.T_sensor_view, step.travelled,
                      Look(tracker), recording_},
                     {anchor_, step.keyframe, T_anchor_view, covariance,
                      stride.scene_size, to_latest_.basis}};
  if (is_anchor || anchor_ < 0) {
    anchor_ = step.keyframe;
    T_odometry_anchor_ = step.T_odometry_sensor * stride.T_sensor_view;
    anchor_sight_ = arrival.keyframe.sight;
    to_model_ = {};
  }
  return arrival;
}

}  // namespace mpr::internal
