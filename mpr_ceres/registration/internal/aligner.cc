#include "mpr_ceres/registration/internal/aligner.h"

#include <glog/logging.h>

#include <algorithm>
#include <utility>

#include "mpr_ceres/registration/internal/attempt.h"
#include "mpr_ceres/trust/internal/measure_trust.h"

namespace mpr::internal {
namespace {

bool HasIntensity(const ChannelLayout& layout) {
  return layout.Find(kIntensityChannel) != nullptr;
}

// Without a history, a share is one of perfect agreement.
bool FallsBelow(double share, const Guess& guess, const Fit& fit) {
  return !fit.believable() || (!guess.usual_agreement && !fit.conclusive()) ||
         fit.agreement < share * guess.usual_agreement.value_or(1);
}

// After a first descent, spends on an attempt what its difficulty calls for.
Alignment Pursue(const Guess& guess, bool may_search, Attempt* attempt) {
  const Evidence& evidence = attempt->evidence();
  const auto below = [&](double share) {
    return FallsBelow(share, guess, evidence.fit);
  };
  const auto search = [&](Reach reach) {
    if (may_search && reach <= guess.reach) attempt->Search(reach);
  };
  const bool is_blind = !guess.usual_agreement;
  if (below(is_blind ? kSlipped : kFailed)) {
    search(Reach::kNear);
  } else if (is_blind) {
    search(Reach::kLookalikes);  // Even a good fit may be one of several.
  }
  if (below(is_blind ? kFailed : 0)) search(Reach::kFar);
  // Among shrubs most of a scan's points land on edges, and count for nothing.
  const bool few_land = attempt->is_reversed() && evidence.fit.overlap < 0.45;
  if (below(0) || few_land || !evidence.settled || !evidence.free.empty()) {
    attempt->DrawMore();
  }
  attempt->HoldFreeDirections();
  return {attempt->Result(), attempt->estimate(), evidence};
}

}  // namespace

std::vector<Cue> ChooseCues(const RegistrationOptions& options,
                            const Scene& scene) {
  if (!options.cues.empty()) return options.cues;
  bool everywhere = HasIntensity(scene.frame.layout);
  for (const ModelPart& part : scene.model) {
    everywhere = everywhere && HasIntensity(part.layout);
  }
  return DefaultCues(scene.frame.sensor.traits().is_camera, everywhere);
}

Aligner::Aligner(RegistrationOptions options) : options_(std::move(options)) {}

RegistrationResult Aligner::Align(const Scene& scene, const Guess& guess) {
  const auto& [model, frame, is_reversed] = scene;
  std::vector<Cue> cues = ChooseCues(options_, scene);
  // Normals take most of the time, and only widen the basin. A scan's points
  // have none.
  if (options_.cues.empty() && (guess.is_near() || is_reversed)) {
    cues.erase(std::find_if(cues.begin(), cues.end(), [](const Cue& cue) {
      return TraitsOf(cue).kind == CueKind::kDirection;
    }));
  }
  const auto is_same = [](const Cue& a, const Cue& b) {
    return a.name() == b.name();
  };
  if (!loop_ ||
      !std::equal(cues.begin(), cues.end(), loop_->objective().cues().begin(),
                  loop_->objective().cues().end(), is_same)) {
    loop_ = std::make_unique<OuterLoop>(cues, options_.weighting,
                                        options_.gradient, options_.max_rounds);
  }
  std::optional<Attempt> attempt(std::in_place, scene, guess, options_,
                                 loop_.get());
  attempt->Descend();
  const bool is_camera = frame.sensor.traits().is_camera;
  std::optional<Mover> mover;
  // What fits poorly in a LiDAR's view is mostly foliage, which stays put.
  if (is_camera && guess.usual_agreement &&
      (guess.suspect_movers || FallsBelow(kSlipped, guess, attempt->fit()))) {
    mover = attempt->FindMover();
  }
  std::vector<ModelPart> still;
  Guess better = guess;
  if (mover) {
    still = KeepTrusted(model, frame, mover->T_sensor_mover, mover->trust);
    better.T_model_sensor = mover->T_sensor_model.inverse();
    attempt.emplace(Scene{still, frame}, better, options_, loop_.get())
        .Descend();
  }
  last_ = Pursue(guess, options_.search, &*attempt);
  last_.mover = std::move(mover);
  if (last_.result.status == Status::kDegenerate && options_.cues.empty() &&
      !is_camera && HasIntensity(model.back().layout)) {
    AddIntensity(cues,
                 guess.paint
                     ? guess.paint()
                     : Paint{scene, model.back().T_model_part.inverse()},
                 guess);
  }
  return last_.result;
}

// A LiDAR's intensity changes with range, incidence and beam, so it is a last
// resort. Those patterns travel with the sensor and always say that it has not
// moved, so intensity is believed only if it rules that out.
void Aligner::AddIntensity(std::vector<Cue> cues, const Paint& paint,
                           const Guess& guess) {
  const Scene& scene = paint.scene;
  if (!HasIntensity(scene.frame.layout)) return;
  VLOG(1) << "the shape leaves directions free: adding intensity";
  cues.push_back(BuiltInCue(kIntensityChannel));
  OuterLoop loop(cues, options_.weighting, options_.gradient,
                 options_.max_rounds);
  Attempt attempt(scene, guess, options_, &loop);
  attempt.Descend();
  Alignment found = Pursue(guess, options_.search, &attempt);
  const std::vector<Vector6d>& free = last_.result.unconstrained;
  const Vector6d slide = ProjectionOnto(free, scene.frame.typical_distance) *
                         Log(paint.standstill * found.result.T_target_source);
  Estimate unmoved = found.estimate;
  unmoved.T_sensor_model = Exp(slide) * unmoved.T_sensor_model;
  const bool moved = MeasureFit(loop.Inspect(scene, 0, &unmoved)).explained <
                     kSlipped * attempt.fit().explained;
  if (!moved || !IsTrusted(found.result.status) ||
      found.result.unconstrained.size() >= free.size()) {
    return;
  }
  last_ = std::move(found);
  last_.needed_paint = true;
}

void Aligner::Refine(const Scene& scene, MotionTerms* motion,
                     Estimate* estimate) {
  const Pose start = estimate->T_sensor_model;
  const std::vector<ModelPart> points =
      DrawFor(scene, start).FreshPoints(ReserveFor(options_.max_points) / 2);
  loop_->Descend({points, scene.frame, scene.is_reversed},
                 {start, Matrix6d::Zero(), motion}, options_.engine, 0, 0,
                 Tolerance::kFine, estimate);
}

TrustMap Aligner::Trust(const TrustMap& before) const {
  return MeasureTrust(loop_->objective(), before);
}

}  // namespace mpr::internal
