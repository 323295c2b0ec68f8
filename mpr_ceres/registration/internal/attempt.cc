#include "mpr_ceres/registration/internal/attempt.h"

#include <glog/logging.h>

#include <algorithm>
#include <utility>

#include "mpr_ceres/model/internal/frame_points.h"
#include "mpr_ceres/trust/internal/advantage.h"
#include "mpr_ceres/trust/internal/free_directions.h"
#include "mpr_ceres/trust/internal/measure_trust.h"

namespace mpr::internal {
namespace {

// One fit's score over another's.
constexpr double kAboutAsGood = 0.7;

// Returns the estimate to the prior along `directions`, and pins it there.
Prior Pin(const std::vector<Vector6d>& directions, double typical_distance,
          Prior prior, Estimate* estimate) {
  const Matrix6d along = ProjectionOnto(directions, typical_distance);
  // The twist's parts do not commute, so one move may leave a remainder.
  for (int i = 0; i < 3; ++i) {
    const Vector6d drift =
        Log(estimate->T_sensor_model * prior.T_sensor_model.inverse());
    estimate->T_sensor_model = Exp(-along * drift) * estimate->T_sensor_model;
  }
  constexpr double kPinnedSigma = 1e-6;
  prior.T_sensor_model = estimate->T_sensor_model;
  prior.root +=
      Ignorance(typical_distance).inverse().cwiseSqrt() * along / kPinnedSigma;
  return prior;
}

}  // namespace

Attempt::Attempt(const Scene& scene, const Guess& guess,
                 const RegistrationOptions& options, OuterLoop* loop)
    : scene_(scene),
      guess_(guess),
      options_(options),
      loop_(*loop),
      coarsest_(scene.frame.sensor.levels() - 1),
      loose_{guess.T_model_sensor.inverse(),
             Ignorance(scene.frame.typical_distance).inverse().cwiseSqrt()},
      prior_{loose_.T_sensor_model, loose_.root / guess.sigma, guess.motion},
      draw_(is_blind() ? Draw(scene.model)
                       : DrawFor(scene, prior_.T_sensor_model)),
      fitted_(draw_.Points(options.max_points)),
      fresh_(draw_.FreshPoints(options.max_points)) {}

void Attempt::Descend() {
  // Traffic that keeps pace can lead the coarse levels astray.
  int first = std::min(coarsest_, 1);
  while (first < coarsest_ &&
         scene_.frame.geometry(first).angle() < guess_.expected_error) {
    ++first;
  }
  estimate_ = {prior_.T_sensor_model, 1, guess_.velocity};
  Solve(prior_, first, &estimate_);
  Assess();
}

// In a sequence, the next frame soon makes up for what this one leaves.
void Attempt::Solve(const Prior& prior, int coarsest, Estimate* estimate) {
  loop_.Descend(Fitted(), prior, options_.engine, coarsest, 0,
                is_blind() && guess_.motion == nullptr ? Tolerance::kExact
                                                       : Tolerance::kRough,
                estimate);
}

void Attempt::DrawMore() {
  VLOG(1) << "the evidence is thin: drawing more points";
  fitted_ = draw_.Points(ReserveFor(options_.max_points));
  fresh_.clear();
  Solve(prior_, 0, &estimate_);
  Assess();
}

std::optional<Mover> Attempt::FindMover() {
  const FrameData& frame = scene_.frame;
  const Pose& pose = estimate_.T_sensor_model;
  Objective& objective = loop_.Inspect(Fitted(), 0, &estimate_);
  double lead = 2;  // Any less may be chance.
  std::optional<Mover> mover;
  for (const TrustMap& half : {FartherHalf(objective), WorseHalf(objective)}) {
    Estimate rival = estimate_;
    Vote vote = {half};
    // The tiles that take a rival's side define it better than any half.
    for (int pass = 0; pass < 2; ++pass) {
      const std::vector<ModelPart> side =
          KeepTrusted(fitted_, frame, pose, vote.ayes);
      loop_.Descend({side, frame}, loose_, Engine::kPacked,
                    pass == 0 ? coarsest_ : std::min(coarsest_, 1), 0,
                    Tolerance::kRough, &rival);
      const double apart = Apart(rival, estimate_, frame.typical_distance);
      VLOG(1) << "a part of the image moves by " << apart;
      if (apart < 3 * frame.geometry(0).angle()) break;
      vote = VoteOn(rival.T_sensor_model * pose.inverse(),
                    loop_.Inspect(Fresh(), 0, &estimate_));
      // Errors of calibration part the image too, but not far nor so clearly.
      if (apart < kFarApart && !guess_.suspect_movers) vote.lead /= 2;
      if (apart > kFarApart && vote.lead > 0 && guess_.suspect_movers)
        evidence_.contested = true;
      if (vote.lead <= lead) continue;
      lead = vote.lead;
      mover = {vote.ayes, pose, rival.T_sensor_model};
    }
  }
  loop_.Inspect(Fresh(), 0, &estimate_);
  return mover;
}

void Attempt::Search(Reach reach) {
  const double distance = scene_.frame.typical_distance;
  const std::vector<ModelPart> model =
      Draw(scene_.model).Points(options_.max_points);
  const Scene scene = {model, scene_.frame, scene_.is_reversed};
  const Candidate current = {estimate_, fit()};
  for (Candidate& found :
       SearchAround(scene, loose_, prior_.T_sensor_model, current, reach,
                    options_.threads, &loop_)) {
    if (guess_.allows &&
        !guess_.allows(found.estimate.T_sensor_model.inverse()))
      continue;
    found.fit = FitBothWays(found.estimate);
    VLOG(1) << "search: a pose " << Apart(found.estimate, estimate_, distance)
            << " away has " << found.fit;
    if (found.fit.believable() && found.fit.conclusive())
      rivals_.push_back(found);
  }
  std::vector<Candidate> all = rivals_;
  all.push_back({estimate_, FitBothWays(estimate_)});
  VLOG(1) << "search: the estimate has " << all.back().fit;
  const std::vector<Candidate> tied = Unbeaten(std::move(all));
  // The guess settles a tie: in a scene that repeats, it is all we have.
  const Estimate guessed = {prior_.T_sensor_model};
  const Estimate chosen =
      std::min_element(tied.begin(), tied.end(),
                       [&](const Candidate& a, const Candidate& b) {
                         return Apart(a.estimate, guessed, distance) <
                                Apart(b.estimate, guessed, distance);
                       })
          ->estimate;
  leapt_ = leapt_ || Apart(chosen, estimate_, distance) > kFarApart;
  if (Apart(chosen, estimate_, distance) > scene_.frame.geometry(0).angle()) {
    estimate_ = chosen;
    Solve({loose_.T_sensor_model, loose_.root, guess_.motion}, 0, &estimate_);
  }
  evidence_.contested =
      (is_blind() || leapt_) &&
      std::any_of(tied.begin(), tied.end(), [&](const Candidate& c) {
        return Apart(c.estimate, chosen, distance) > kFarApart;
      });
  Assess();
}

// A score counts the points that agree. Where that is close the cost decides,
// which also knows how well they agree.
std::vector<Candidate> Attempt::Unbeaten(std::vector<Candidate> candidates) {
  const double distance = scene_.frame.typical_distance;
  KeepBestDistinct(candidates.size(), distance, &candidates);
  const double least = kAboutAsGood * candidates.front().fit.Score();
  std::vector<Candidate> unbeaten;
  for (const Candidate& candidate : candidates) {
    if (candidate.fit.Score() < least) break;
    bool beaten = false;
    for (auto other = unbeaten.begin(); other != unbeaten.end() && !beaten;) {
      const double advantage =
          Advantage(Fresh(), candidate.estimate, other->estimate, &loop_);
      beaten = advantage < -1;
      other = advantage > 1 ? unbeaten.erase(other) : other + 1;
    }
    if (!beaten) unbeaten.push_back(candidate);
  }
  return unbeaten;
}

void Attempt::HoldFreeDirections() {
  if (evidence_.free.empty() || !fit().believable()) return;
  Estimate held = estimate_;
  const Prior pinned =
      Pin(evidence_.free, scene_.frame.typical_distance, prior_, &held);
  Solve(pinned, std::min(coarsest_, 1), &held);
  const double advantage = Advantage(Fresh(), estimate_, held, &loop_);
  const Fit held_fit = MeasureFit(loop_.Inspect(Fresh(), 0, &held));
  VLOG(1) << "holding " << evidence_.free.size() << " directions gives "
          << held_fit;
  constexpr double kUnspoiled = 0.95;
  if (held_fit.believable() && advantage < 1 &&
      held_fit.agreement > kUnspoiled * fit().agreement) {
    estimate_ = held;
    evidence_.fit = held_fit;
    return;
  }
  // The valley of a thin scan, or of a camera's corner of a map, may end before
  // the guess, and be flat all the same.
  if (scene_.is_reversed ||
      (loop_.objective().is_of_map() && scene_.frame.sensor.traits().is_camera))
    return;
  evidence_.free.clear();
  evidence_.uncertainty =
      MeasureUncertainty(loop_.Inspect(Fresh(), 0, &estimate_), {});
}

RegistrationResult Attempt::Result() const {
  RegistrationResult result;
  result.status = Verdict(evidence_, is_blind() || leapt_);
  const bool trusted = IsTrusted(result.status);
  result.covariance = trusted ? evidence_.uncertainty.covariance
                              : Ignorance(scene_.frame.typical_distance);
  if (trusted) result.unconstrained = evidence_.free;
  result.T_target_source =
      PoseFromMatrix(estimate_.T_sensor_model.matrix()).inverse();
  result.overlap = fit().overlap;
  result.agreement = fit().agreement;
  result.levels = estimate_.levels;
  VLOG(1) << "verdict: " << ToString(result.status);
  return result;
}

// Leaves the loop's objective at the estimate.
void Attempt::Assess() {
  const std::vector<Vector6d> weak = WeakDirections(
      loop_.Inspect(Fitted(), std::min(coarsest_, 2), &estimate_));
  Objective& finest = loop_.Inspect(Fresh(), 0, &estimate_);
  evidence_.fit = MeasureFit(finest);
  evidence_.free = FreeDirections(finest, weak);
  evidence_.uncertainty = MeasureUncertainty(finest, evidence_.free);
  if (guess_.motion != nullptr)
    evidence_.hessian = finest.InitialTimed().hessian;
  evidence_.settled =
      estimate_.settled &&
      (guess_.is_measured || evidence_.uncertainty.pull < kSettledGain);
  VLOG(1) << "evidence: " << fit() << ", " << weak.size() << " weak and "
          << evidence_.free.size() << " free directions, pull "
          << evidence_.uncertainty.pull;
}

// If the model is one frame, this frame's points are also projected into that.
// What is hidden one way is then in plain view the other.
Fit Attempt::FitBothWays(Estimate estimate) {
  Fit there = MeasureFit(loop_.Inspect(Fresh(), 0, &estimate));
  const ModelPart& part = scene_.model.front();
  if (scene_.model.size() > 1 || part.source == nullptr) return there;
  if (reversed_.empty()) {
    reversed_.push_back(SelectPoints(scene_.frame, DataOf(part.source->sensor),
                                     options_.max_points));
  }
  Estimate reverse = {(estimate.T_sensor_model * part.T_model_part).inverse(),
                      1 / (estimate.gain * part.gain)};
  const Fit back =
      MeasureFit(loop_.Inspect({reversed_, *part.source}, 0, &reverse));
  VLOG(2) << "there " << there << "; back " << back;
  return BothWays(there, back);
}

}  // namespace mpr::internal
