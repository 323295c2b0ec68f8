#include "mpr_ceres/localization/internal/map_follower.h"

#include <cmath>

#include "mpr_ceres/localization/internal/doubt.h"
#include "mpr_ceres/model/internal/cloud_points.h"
#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {
namespace {

RegistrationOptions WithoutSearch(RegistrationOptions options) {
  options.search = false;
  return options;
}

// Whether a view that was rendered `motion` ago misses much of the frame.
bool IsStale(const Pose& motion, const FrameData& frame) {
  // Turning shows a panorama nothing new, and moving little.
  if (frame.geometry(0).wraps) {
    return motion.translation().norm() > 0.25 * frame.typical_distance ||
           motion(2, 2) < std::cos(Radians(8));
  }
  return ApparentMotion(Log(motion), frame.typical_distance) > 0.12;
}

}  // namespace

MapFollower::MapFollower(PriorMap* map, const RegistrationOptions& options)
    : map_(*map),
      max_points_(options.max_points),
      aligner_(WithoutSearch(options)) {}

RegistrationResult MapFollower::Align(const FrameData& frame, Guess guess) {
  if (!viewer_ || &DataOf(*viewer_) != &DataOf(frame.sensor) ||
      IsStale(T_map_view_.inverse() * guess.T_model_sensor, frame)) {
    viewer_ = frame.sensor;
    T_map_view_ = guess.T_model_sensor;
    view_.clear();
    view_.push_back(ViewCloud(*map_.Around(T_map_view_, frame), T_map_view_,
                              frame, max_points_));
    view_[0].T_model_part = Pose::Identity();
  }
  view_[0].gain = gain_;
  guess.T_model_sensor = T_map_view_.inverse() * guess.T_model_sensor;
  RegistrationResult fit = aligner_.Align({view_, frame}, guess);
  fit.T_target_source = T_map_view_ * fit.T_target_source;
  if (Fits(fit)) gain_ *= aligner_.gain();
  return fit;
}

RegistrationResult MapFollower::Follow(const FrameData& frame,
                                       const Pose& guess, bool odometry_holds) {
  Guess close = {guess};
  close.usual_agreement = usual_agreement_;
  if (odometry_holds) {
    close.sigma = 0.02;
    close.expected_error = 0;
  }
  RegistrationResult fit = Align(frame, close);
  // A leap away from sound odometry needs more than a record to speak for it.
  if (Fits(fit) &&
      !IsSameFit(guess, fit.T_target_source, frame.typical_distance)) {
    fit = Regain(frame, fit.T_target_source);
  }
  if (Fits(fit)) usual_agreement_ += 0.3 * (fit.agreement - usual_agreement_);
  return fit;
}

RegistrationResult MapFollower::Regain(const FrameData& frame,
                                       const Pose& guess) {
  return WithoutHistory(Align(frame, {guess}), frame);
}

void MapFollower::Restart(const RegistrationResult& fit) {
  usual_agreement_ = fit.agreement;
}

}  // namespace mpr::internal
