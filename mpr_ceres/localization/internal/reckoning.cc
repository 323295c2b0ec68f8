#include "mpr_ceres/localization/internal/reckoning.h"

#include "mpr_ceres/graph/internal/route.h"
#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {
namespace {

// Standard deviations in views. Belief ends at about seven of them.
constexpr double kGuessSigma = 0.12;
constexpr double kMapSigma = 0.03;  // A map has drift of its own.

}  // namespace

Reckoning::Reckoning(const std::optional<Pose>& guess)
    : T_map_world_(PoseFromMatrix(guess.value_or(Pose::Identity()).matrix())),
      is_bounded_(guess.has_value()) {}

void Reckoning::Follow(const OdometryResult& step, const Stride& stride) {
  if (step.registration.status == Status::kUnusableFrame) return;
  T_world_view_ = step.T_world_sensor * stride.T_sensor_view;
  if (scene_size_ == 0) {
    at_keyframe_ =
        MoveCovariance(T_world_view_, kGuessSigma * kGuessSigma *
                                          Ignorance(stride.scene_size));
  }
  scene_size_ = stride.scene_size;
  covariance_ = at_keyframe_ + MoveCovariance(T_world_view_, stride.drift);
  if (step.is_keyframe) at_keyframe_ = covariance_;
  if (stride.leap || (step.is_keyframe && !step.tracked())) is_firm_ = false;
}

void Reckoning::Lock(const RegistrationResult& fit) {
  // What the fit leaves free is as uncertain as it was.
  const Matrix6d along = ProjectionOnto(fit.unconstrained, scene_size_);
  const Matrix6d before = MoveCovariance(T_world_view_.inverse(), covariance_);
  const Matrix6d kept = along * before * along.transpose();
  covariance_ = at_keyframe_ = MoveCovariance(T_world_view_, kept);
  T_map_world_ =
      PoseFromMatrix((fit.T_target_source * T_world_view_.inverse()).matrix());
  is_bounded_ = is_firm_ = true;
}

double Reckoning::Surprise(const Pose& T_map_view) const {
  if (!is_bounded_) return 0;
  const PoseEdge fit = {0, 0, T_map_world_.inverse() * T_map_view,
                        kMapSigma * kMapSigma * Ignorance(scene_size_),
                        scene_size_};
  return Route{T_world_view_, covariance_}.Surprise(fit) / kBeyondBelief;
}

}  // namespace mpr::internal
