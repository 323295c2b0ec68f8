// Registers a frame against a cloud in any coordinates.

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/model/internal/cloud_points.h"
#include "mpr_ceres/registration/internal/cloud_aligner.h"
#include "mpr_ceres/registration/internal/cloud_frames.h"
#include "mpr_ceres/registration/register.h"
#include "mpr_ceres/registration/register_map.h"

namespace mpr {
namespace {

Pose GuessOfView(const Pose& initial_guess, const Frame& source) {
  return PoseFromMatrix(initial_guess.matrix()) * DataOf(source).T_cloud_view;
}

RegistrationResult RegisterToTree(const internal::PointTree& target,
                                  const Frame& source,
                                  const RegistrationOptions& options,
                                  const Pose& guess_of_view) {
  return internal::BetweenClouds(
      internal::AlignToCloud(target, DataOf(source), options, guess_of_view),
      Pose::Identity(), DataOf(source).T_cloud_view);
}

}  // namespace

RegistrationResult Register(const PointCloud& target, const Frame& source,
                            const RegistrationOptions& options,
                            const Pose& initial_guess) {
  options.Validate();
  target.Validate();
  if (target.points.empty()) internal::Fail("target: the cloud is empty");
  const Pose guess = GuessOfView(initial_guess, source);
  return RegisterToTree(internal::TreeAround(target, guess, DataOf(source)),
                        source, options, guess);
}

RegistrationResult Register(const MapModel& target, const Frame& source,
                            const RegistrationOptions& options,
                            const Pose& initial_guess) {
  options.Validate();
  return RegisterToTree(TreeOf(target), source, options,
                        GuessOfView(initial_guess, source));
}

}  // namespace mpr
