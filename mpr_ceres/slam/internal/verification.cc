#include "mpr_ceres/slam/internal/verification.h"

#include <glog/logging.h>

#include <algorithm>
#include <utility>

#include "mpr_ceres/model/internal/draw.h"
#include "mpr_ceres/model/internal/frame_points.h"
#include "mpr_ceres/place/internal/floor_plan.h"
#include "mpr_ceres/registration/internal/aligner.h"

namespace mpr::internal {
namespace {

// Two keyframes, unpacked.
class KeyframePair {
 public:
  KeyframePair(const std::vector<Keyframe>& keyframes, const Proposal& proposal,
               RegistrationOptions options)
      : proposal_(proposal),
        frames_(keyframes[proposal.target].frame,
                keyframes[proposal.source].frame),
        are_neighbours_(
            AreNeighbours(keyframes, proposal.target, proposal.source)),
        options_(std::move(options)),
        target_(keyframes[proposal.target].sight->image.Unpack()),
        source_(keyframes[proposal.source].sight->image.Unpack()) {}
  KeyframePair(const KeyframePair&) = delete;
  KeyframePair& operator=(const KeyframePair&) = delete;

  bool is_blank() const {
    return target_.typical_distance == 0 || source_.typical_distance == 0;
  }

  std::vector<PoseEdge> FitNearGuess() {
    Guess guess = {proposal_.T_target_source};
    guess.expected_error = 0;
    // Where it was expected, a fit need not hold every direction, nor be proof
    // against chance.
    const bool is_expected = proposal_.basis == Proposal::kExpected;
    if (is_expected) guess.usual_agreement = 0;
    const RegistrationResult fit = Align(guess, false);
    const bool holds =
        is_expected ? IsTrusted(fit.status) &&
                          IsSame(fit.T_target_source, guess.T_model_sensor)
                    : fit.status == Status::kConverged;
    if (!holds) return {};
    return {EdgeOf(fit)};
  }

  std::vector<PoseEdge> FitAnywhere(bool may_search) {
    const std::vector<Pose> guesses = Guesses();
    // A plain descent sorts out wrong guesses in a twentieth of a search's
    // time.
    std::vector<RegistrationResult> fits;
    for (const Pose& guess : guesses) {
      const RegistrationResult fit = Align({guess}, false);
      const auto same = [&](const RegistrationResult& other) {
        return IsSame(other.T_target_source, fit.T_target_source);
      };
      if (fit.status == Status::kConverged &&
          std::none_of(fits.begin(), fits.end(), same))
        fits.push_back(fit);
    }
    std::stable_sort(
        fits.begin(), fits.end(),
        [](const auto& a, const auto& b) { return a.agreement > b.agreement; });
    if (fits.empty() && (guesses.empty() || !may_search)) return {};
    const RegistrationResult best =
        Align({fits.empty() ? guesses[0] : fits[0].T_target_source}, true);
    if (best.status != Status::kConverged) return {};
    std::vector<PoseEdge> closures = {EdgeOf(best)};
    // A twin seen from the same spot fits better than the truth does from afar,
    // so only neighbours in time are judged by their agreement.
    const double nearly_as_good = are_neighbours_ ? 0.85 : 0.6;
    for (const RegistrationResult& rival : fits) {
      if (rival.agreement > nearly_as_good * best.agreement &&
          !IsSame(rival.T_target_source, best.T_target_source))
        closures.push_back(EdgeOf(rival));
    }
    return closures;
  }

 private:
  std::vector<Pose> Guesses() const {
    // Nothing says which way is up for a camera.
    if (source_.sensor.traits().is_camera) return {proposal_.T_target_source};
    constexpr double kLeastShared = 0.5;
    std::vector<Pose> guesses = FloorPlan(target_, FloorPlan::CellFor(source_))
                                    .PlacesFor(source_, kLeastShared);
    // Rooms fit nearly as well when turned by a half or a quarter.
    guesses.resize(std::min<size_t>(guesses.size(), 4));
    // Plans that do not match say more than a likeness does, but a tilt may
    // hide a place that the graph knows to be near.
    if (proposal_.basis == Proposal::kPosition)
      guesses.push_back(proposal_.T_target_source);
    return guesses;
  }

  RegistrationResult Align(const Guess& guess, bool search) {
    if (model_.empty()) {
      model_ = {SelectPoints(target_, DataOf(source_.sensor),
                             ReserveFor(options_.max_points))};
      model_[0].source = &target_;
    }
    RegistrationOptions options = options_;
    options.search = options.search && search;
    RegistrationResult fit = Aligner(options).Align({model_, source_}, guess);
    VLOG(1) << "closure of frames " << frames_.first << " and "
            << frames_.second << (search ? ", with a search: " : ": ")
            << ToString(fit.status) << ", agreement " << fit.agreement;
    return fit;
  }

  bool IsSame(const Pose& a, const Pose& b) const {
    return IsSameFit(a, b, source_.typical_distance);
  }

  PoseEdge EdgeOf(const RegistrationResult& fit) const {
    return {proposal_.target, proposal_.source, fit.T_target_source,
            fit.covariance, source_.typical_distance};
  }

  const Proposal& proposal_;
  std::pair<size_t, size_t> frames_;
  bool are_neighbours_;
  RegistrationOptions options_;
  FrameData target_;
  FrameData source_;
  std::vector<ModelPart> model_;
};

}  // namespace

std::vector<PoseEdge> Verify(const std::vector<Keyframe>& keyframes,
                             const Proposal& proposal,
                             const RegistrationOptions& options,
                             bool may_search) {
  KeyframePair pair(keyframes, proposal, options);
  if (pair.is_blank()) return {};
  return proposal.is_loose() ? pair.FitAnywhere(may_search)
                             : pair.FitNearGuess();
}

}  // namespace mpr::internal
