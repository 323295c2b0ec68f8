#include "mpr_ceres/registration/register.h"

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/model/internal/draw.h"
#include "mpr_ceres/model/internal/frame_points.h"
#include "mpr_ceres/registration/internal/aligner.h"
#include "mpr_ceres/registration/internal/cloud_frames.h"

namespace mpr {
namespace {

using internal::Aligner;
using internal::FrameData;
using internal::ModelPart;

Frame FrameOf(const char* role, const Sensor& sensor, const Measurement& data) {
  try {
    return Frame(sensor, data);
  } catch (const InputError& error) {
    internal::Fail(role, ": ", error.what());
  }
}

// Aligns in the frame of the guess, where every number is small.
RegistrationResult AlignFrom(const Pose& guess, ModelPart part,
                             const FrameData& source,
                             const RegistrationOptions& options) {
  part.T_model_part = guess.inverse() * part.T_model_part;
  RegistrationResult result =
      Aligner(options).Align({{std::move(part)}, source}, {});
  result.T_target_source = guess * result.T_target_source;
  return result;
}

}  // namespace

RegistrationResult Register(const Sensor& sensor, const Measurement& target,
                            const Measurement& source,
                            const RegistrationOptions& options,
                            const Pose& initial_guess) {
  const Frame target_frame = FrameOf("target", sensor, target);
  return Register(target_frame, FrameOf("source", sensor, source), options,
                  initial_guess);
}

RegistrationResult Register(const Frame& target, const Frame& source,
                            const RegistrationOptions& options,
                            const Pose& initial_guess) {
  options.Validate();
  const Pose& T_target_view = DataOf(target).T_cloud_view;
  const Pose& T_source_view = DataOf(source).T_cloud_view;
  const Pose guess = internal::BetweenViews(
      PoseFromMatrix(initial_guess.matrix()), T_target_view, T_source_view);
  ModelPart part =
      internal::SelectPoints(DataOf(target), DataOf(source.sensor()),
                             internal::ReserveFor(options.max_points));
  part.source = &DataOf(target);
  return internal::BetweenClouds(
      AlignFrom(guess, std::move(part), DataOf(source), options), T_target_view,
      T_source_view);
}

}  // namespace mpr
