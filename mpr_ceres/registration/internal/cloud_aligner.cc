#include "mpr_ceres/registration/internal/cloud_aligner.h"

#include <vector>

#include "mpr_ceres/model/internal/cloud_points.h"
#include "mpr_ceres/model/internal/draw.h"
#include "mpr_ceres/registration/internal/aligner.h"

namespace mpr::internal {

RegistrationResult AlignToCloud(
    const PointTree& cloud, const FrameData& frame,
    const RegistrationOptions& options, const Pose& guess,
    const std::function<bool(const Pose&)>& allows) {
  // Aligns in the frame of the guess, where every number is small.
  const auto align = [&](const Pose& from, const RegistrationOptions& with) {
    std::vector<ModelPart> model;
    model.push_back(ViewCloud(cloud, from, frame, ReserveFor(with.max_points)));
    model[0].T_model_part = Pose::Identity();
    Guess there;
    if (allows)
      there.allows = [&](const Pose& pose) { return allows(from * pose); };
    RegistrationResult result = Aligner(with).Align({model, frame}, there);
    result.T_target_source = from * result.T_target_source;
    return result;
  };
  // What the sensor sees of the cloud depends on where it is, so look again
  // from where the first pass ends.
  RegistrationOptions first_pass = options;
  first_pass.engine = Engine::kPacked;
  Vector6d moved =
      Log(guess.inverse() * align(guess, first_pass).T_target_source);
  // The slightest change of that viewpoint picks other points, so it is
  // rounded.
  Vector6d step = Vector6d::Constant(2e-3);
  step.head<3>() *= frame.typical_distance;
  moved = moved.cwiseQuotient(step).array().round() * step.array();
  return align(guess * Exp(moved), options);
}

}  // namespace mpr::internal
