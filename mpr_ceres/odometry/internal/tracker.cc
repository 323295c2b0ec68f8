#include "mpr_ceres/odometry/internal/tracker.h"

#include <glog/logging.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "mpr_ceres/sensor/internal/sweep_clock.h"
#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {
namespace {

// Chance exceeds this chi-square of six degrees of freedom once in a thousand.
constexpr double kSurprising = 22.5;
// An ApparentMotion() by which a pose is no guide to the next.
constexpr double kVague = 0.5;

std::unique_ptr<LocalModel> MakeModel(const Sensor& sensor,
                                      const OdometryOptions& options) {
  // A panorama has no rows to time, and its channels do not turn with it.
  const std::vector<Cue>& cues = options.registration.cues;
  const bool needs_own_image =
      sensor.traits().readout_time > 0 ||
      std::any_of(cues.begin(), cues.end(),
                  [](const Cue& cue) { return TraitsOf(cue).channel_rotates; });
  return sensor.traits().is_camera || options.keyframes == 0 || needs_own_image
             ? MakePointModel(sensor, options)
             : MakePanoramaModel(sensor, options);
}

double SpreadOf(const MotionState& state, double scene_size) {
  return internal::SpreadOf(state.covariance.topLeftCorner<6, 6>(), scene_size);
}

double Apart(const MotionState& from, const MotionState& to,
             double scene_size) {
  return ApparentMotion(Log(from.T_world_sensor.inverse() * to.T_world_sensor),
                        scene_size);
}

}  // namespace

Tracker::Tracker(const Sensor& sensor, const OdometryOptions& options)
    : options_(options),
      motion_(options),
      model_(MakeModel(sensor, options)),
      aligner_(options.registration) {
  options.Validate();
}

OdometryResult Tracker::Track(MeasurementRef measurement,
                              const Moment& moment) {
  MotionModel motion = motion_;  // An error must change nothing.
  motion.Tick(moment, scene_size_);
  Capture capture = CaptureOf(measurement, sensor(), moment, motion, true);
  const float size = model_->Take(capture);
  if (size == 0) return Skip(moment);
  motion_.Tick(moment, scene_size_ = size);
  Expect(motion_.best());
  OdometryResult result;
  stride_ = {};
  if (model_->keyframes().empty()) {
    result.registration.T_target_source = state_.T_world_sensor;
    result.registration.status = Status::kConverged;
    result.registration.covariance.setZero();
    result.registration.overlap = result.registration.agreement = 1;
    result.is_keyframe = true;
    misses_ = 0;
    motion_.Accept(state_, false);
    model_->Add(state_, nullptr);
  } else {
    Trial trial = motion_.last().imu ? AlignWithImu(moment, &capture) : Align();
    result = Judge(trial);
    MeasureStride(trial, result);
    result.disputes_imu = motion_.best() == MotionModel::kInertial &&
                          trial.belief != MotionModel::kInertial;
    if (result.tracked()) {
      Update(std::move(trial), &result);
    } else {
      Recover(trial, &result);
    }
    if (result.is_keyframe) {
      const bool is_held = result.registration.status == Status::kConverged;
      guessed_keyframes_ = is_held ? 0 : guessed_keyframes_ + 1;
    }
  }
  result.sweep_motion = capture.SweepMotion(state_.velocity);
  result.sweep_wobble = std::move(capture.wobble);
  constexpr double kMostDissent = 3;
  if (state_.imu && (dissent_ > kMostDissent || !IsBelievable(*state_.imu))) {
    motion_.DropImu();
    state_.imu.reset();
    dissent_ = 0;
  }
  result.imu = state_.imu;
  const Pose to_last_row =
      Exp(0.5 * capture.skew.readout_time * state_.velocity);
  result.T_world_sensor = state_.T_world_sensor * to_last_row;
  stride_.T_sensor_view = T_cloud_view() * to_last_row.inverse();
  stride_.scene_size = scene_size_;
  return result;
}

OdometryResult Tracker::Skip(const Moment& moment) {
  motion_.Tick(moment, scene_size_);
  Expect(motion_.best());
  if (model_->keyframes().empty()) motion_.Accept(state_, false);
  OdometryResult result;
  result.T_world_sensor = state_.T_world_sensor;
  result.registration.T_target_source = state_.T_world_sensor;
  result.registration.status = Status::kUnusableFrame;
  result.registration.covariance = Ignorance(scene_size_);
  result.prediction_covariance = state_.covariance.topLeftCorner<6, 6>();
  result.imu = state_.imu;
  return result;
}

bool Tracker::ChangeSensor(const Sensor& sensor, MeasurementRef measurement,
                           const Moment& moment) {
  std::unique_ptr<LocalModel> model = MakeModel(sensor, options_);
  Capture capture = CaptureOf(measurement, sensor, moment, motion_, false);
  if (capture.velocity) capture.velocity = state_.velocity;
  if (capture.velocity && capture.sweep > 0 &&
      belief_ == MotionModel::kInertial) {
    const Pose T_old_new = T_cloud_view().inverse() * sensor.traits().mount;
    if (T_old_new.matrix().isIdentity(1e-3))
      capture.wobble =
          motion_.Wobble(state_.T_world_sensor, state_.velocity, capture.sweep);
  }
  if (model->Take(capture) == 0) return false;
  motion_.Accept(state_, false, belief_);
  motion_.Anchor(Matrix6d::Identity());
  const Pose T_old_new = T_cloud_view().inverse() * model->T_cloud_view();
  motion_.Remount(T_old_new);
  stride_.T_sensor_view = stride_.T_sensor_view * T_old_new;
  state_ = motion_.last();
  model->Add(state_, nullptr);
  model_ = std::move(model);
  return true;
}

Capture Tracker::CaptureOf(MeasurementRef measurement, const Sensor& sensor,
                           const Moment& moment, const MotionModel& motion,
                           bool by_imu) const {
  const SensorTraits& traits = sensor.traits();
  Capture capture = {measurement};
  capture.first_velocity = first_velocity_;
  const MotionState expected = by_imu && motion.best() == MotionModel::kInertial
                                   ? motion.PredictMean(MotionModel::kInertial)
                                   : motion.last();
  if (motion.has_velocity()) capture.velocity = expected.velocity;
  if (const auto* scan = std::get_if<const PointCloud*>(&measurement)) {
    const auto phases =
        options_.deskew ? SweepPhases::Of(**scan, traits) : std::nullopt;
    if (!phases) return capture;
    const double span = phases->time_span();
    capture.sweep =
        motion.period() * (span > 0 ? 1 : traits.sweep_share.value_or(1));
    if (moment.timestamp) {
      capture.sweep = traits.sweep_time.value_or(
          span > 0 ? SweepDuration(span, motion.period()) : capture.sweep);
    }
    if (by_imu &&
        (motion.best() == MotionModel::kInertial || !capture.velocity)) {
      capture.wobble = motion.Wobble(
          expected.T_world_sensor, capture.velocity.value_or(Vector6d::Zero()),
          capture.sweep);
    }
  } else if (moment.timestamp) {  // Otherwise the velocity is not per second.
    const double delay = std::get<const DepthImage*>(measurement)->color_delay;
    capture.skew.readout_time = traits.readout_time;
    capture.skew.color_delay =
        traits.color_delay + (std::isfinite(delay) ? delay : 0);
  }
  return capture;
}

void Tracker::Expect(Belief belief) {
  state_ = motion_.Predict(belief_ = belief);
  spread_ = SpreadOf(state_, scene_size_);
}

bool Tracker::is_blind() const { return spread_ > kVague; }

// An IMU's prediction has nothing to gain from a fit that is not believable.
bool Tracker::IsAsPredicted(const Trial& trial) const {
  return trial.is_plausible && !is_blind() &&
         (trial.belief == MotionModel::kUsual ||
          (trial.belief == MotionModel::kInertial && trial.fit().believable()));
}

bool Tracker::IsSound(const Trial& trial) const {
  return trial.is_plausible &&
         (is_blind() || (trial.is_trusted() &&
                         trial.fit().agreement >
                             kFailed * usual_agreement_.value_or(kFailed)));
}

// A weaker belief must fit better, or mend a fault and fit about as well.
bool Tracker::Trial::Outdoes(const Trial& other) const {
  const bool mends = (is_plausible && !other.is_plausible) ||
                     (is_trusted() && !other.is_trusted());
  return fit().Score() >= (mends ? 0.7 : 1.1) * other.fit().Score();
}

// If the frame does not fit, it may be the IMU that is at fault. That would
// have bent the scan too.
Tracker::Trial Tracker::AlignWithImu(const Moment& moment, Capture* capture) {
  if (belief_ != MotionModel::kInertial) return Align();
  Trial inertial = Align();
  constexpr double kMemory = 2;  // In seconds.
  dissent_ *= 1 - std::min(motion_.period() / kMemory, 0.1);
  if (IsSound(inertial)) return inertial;
  const Capture bent = std::exchange(
      *capture, CaptureOf(capture->data, sensor(), moment, motion_, false));
  model_->Take(*capture);
  Expect(MotionModel::kUsual);
  Trial plain = Align();
  // A scan that fits better as the IMU has bent it bears the IMU out.
  const bool is_borne_out = plain.fit().Score() < 0.95 * inertial.fit().Score();
  if (plain.is_trusted() && plain.is_plausible && plain.Outdoes(inertial) &&
      !is_borne_out) {
    dissent_ += 1;
    return plain;
  }
  model_->Take(*capture = bent);
  Expect(MotionModel::kInertial);
  Trial again = Align();
  again.is_plausible |=
      is_borne_out && !bent.wobble.empty() && again.is_trusted();
  return again;
}

// Believes less and less of the motion, until the frame fits as frames have.
Tracker::Trial Tracker::Align() {
  Guess guess;
  if (!is_blind()) guess.usual_agreement = usual_agreement_.value_or(kFailed);
  // Nothing has checked a first keyframe, so the frames after it do.
  constexpr int kProbation = 10;
  guess.suspect_movers = tracked_ < kProbation;
  const Scene scene = model_->SceneAt(state_.T_world_sensor, &guess);
  std::optional<Trial> best;
  for (const Belief belief :
       {belief_, MotionModel::kSudden, MotionModel::kPossible}) {
    guess.expected_error = belief == belief_ && !is_blind() ? 2 * spread_ : 1;
    // A search is of use only where time allows another basin. One that has
    // failed twice must not hold up every frame.
    const bool may_leap = is_blind() || (belief == MotionModel::kPossible &&
                                         SpreadOf(motion_.Predict(belief),
                                                  scene_size_) > kFarApart);
    guess.reach = !may_leap     ? Reach::kNone
                  : misses_ < 2 ? Reach::kFar
                                : Reach::kNear;
    const Trial trial = Try(belief, scene, guess);
    if (!best || trial.Outdoes(*best)) best.emplace(trial);
    if (IsSound(*best) || belief == MotionModel::kInertial) break;
  }
  return *best;
}

MotionStep Tracker::StepFor(Belief belief, const Scene& scene,
                            double share) const {
  std::optional<Pose> T_world_image;
  if (scene.is_reversed)
    T_world_image = model_->keyframes().back().T_model_part;
  return {motion_.last(), motion_.Law(belief), share * independent_points_,
          T_world_image};
}

Tracker::Trial Tracker::Try(Belief belief, const Scene& scene, Guess guess) {
  // Between a camera's keyframes no error lasts, so a steady path is worth some
  // lag. Every scan joins the model, and there a lag would feed itself.
  // An IMU brings no lag.
  const double share = belief == MotionModel::kInertial ? 0.15 : 0.4;
  MotionStep step =
      StepFor(belief, scene, sensor().traits().is_camera ? share : 1);
  guess.motion = &step;
  guess.is_measured = belief == MotionModel::kInertial;
  guess.velocity = state_.velocity;
  guess.T_model_sensor = step.ToEstimate(state_.T_world_sensor).inverse();
  const bool is_trusted = IsTrusted(aligner_.Align(scene, guess).status);
  const Alignment& found = aligner_.last();
  // Noise passes for stiffness in a direction that is free, and a doubtful fit
  // bears out no velocity that was not believed before.
  Matrix12d held = Matrix12d::Zero();
  if (is_trusted || !is_blind()) {
    held.topLeftCorner<6, 6>() =
        Matrix6d::Identity() - ProjectionOnto(found.evidence.free, scene_size_);
    // The directions are in the image's frame, and the velocity the sensor's.
    const Pose T_image_sensor =
        scene.is_reversed ? found.estimate.T_sensor_model : Pose::Identity();
    held.bottomRightCorner<6, 6>() = Adjoint(T_image_sensor.inverse()) *
                                     held.topLeftCorner<6, 6>() *
                                     Adjoint(T_image_sensor);
  }
  const Matrix12d half = held.transpose().lazyProduct(found.evidence.hessian);
  const auto [state, surprise, last_velocity] = step.At(
      found.estimate, half.lazyProduct(held), found.evidence.fit.inliers);
  VLOG(1) << "under belief " << belief << " the surprise is " << surprise;
  // An IMU is so exact that the model's own small errors would surprise it.
  constexpr double kNear = 0.01;
  const bool is_near = belief == MotionModel::kInertial &&
                       surprise < 10 * kSurprising &&
                       Apart(state_, state, scene_size_) < kNear;
  return {scene,        belief, found, state, surprise < kSurprising || is_near,
          last_velocity};
}

OdometryResult Tracker::Judge(const Trial& trial) const {
  OdometryResult result;
  result.prediction_covariance = state_.covariance.topLeftCorner<6, 6>();
  RegistrationResult& fit = result.registration;
  fit = trial.scene.is_reversed ? Inverse(trial.alignment.result)
                                : trial.alignment.result;
  fit.T_target_source = trial.state.T_world_sensor;
  // To overrule the outside poses, a frame must fit as well as frames have. A
  // wall or two would fit any others, so these cannot bear out a leap.
  const bool defies_outside = DefiesOutside(trial);
  const bool is_outweighed =
      defies_outside &&
      (fit.agreement < kSlipped * usual_agreement_.value_or(0) ||
       (!fit.unconstrained.empty() &&
        Apart(motion_.last(), trial.state, scene_size_) > kVague));
  if ((!trial.is_plausible || is_outweighed) && result.tracked()) {
    fit.status = Status::kPoorFit;
    fit.covariance = Ignorance(scene_size_);
    fit.unconstrained.clear();
  }
  if (fit.status == Status::kConverged) {
    // The pose rests on the motion too.
    const MotionState before =
        trial.belief == belief_ ? state_ : motion_.Predict(trial.belief);
    fit.covariance = (fit.covariance.inverse() +
                      before.covariance.topLeftCorner<6, 6>().inverse())
                         .inverse();
  }
  result.disputes_outside_pose = result.tracked() && defies_outside;
  return result;
}

void Tracker::MeasureStride(const Trial& trial, const OdometryResult& result) {
  stride_.is_aided = belief_ == MotionModel::kInertial ||
                     (motion_.has_outside_step() && !DefiesOutside(trial));
  const auto prediction = [&] {
    // It is mostly a jolt that makes a frame fail.
    const Belief belief =
        IsLikelier(trial) && trial.belief == MotionModel::kPossible
            ? MotionModel::kPossible
        : belief_ == MotionModel::kInertial ? belief_
                                            : MotionModel::kSudden;
    return Matrix6d(motion_.Predict(belief).covariance.topLeftCorner<6, 6>());
  };
  // One wrong velocity moves every keyframe of a run that the motion places, so
  // their sigmas add up, and not their variances.
  const double repeats = 2 * guessed_keyframes_ + 1;
  if (!result.tracked()) {
    stride_.drift = repeats * prediction();
    return;
  }
  const RegistrationResult fit = trial.scene.is_reversed
                                     ? Inverse(trial.alignment.result)
                                     : trial.alignment.result;
  // Only part of a fit's error is passed on: older keyframes hold the model
  // too, and what comes of a frame's own noise cancels in the next fit.
  const double lasting =
      1 / std::max(model_->AgeAt(trial.state.T_world_sensor), 2.0);
  const Matrix6d along = ProjectionOnto(fit.unconstrained, scene_size_);
  const Matrix6d rest = Matrix6d::Identity() - along;
  stride_.drift =
      lasting * rest * fit.covariance * rest.transpose() +
      repeats * along * result.prediction_covariance * along.transpose();
  if (is_blind() || Apart(state_, trial.state, scene_size_) > kVague / 2)
    stride_.leap = prediction();
}

// Whether a doubtful fit is a better guess than the prediction. Traffic and
// blur spoil a fit without making it wrong. Nothing blocks a whole panorama, so
// if one fits only far away, it is the stamps that hide a gap.
bool Tracker::IsLikelier(const Trial& trial) const {
  return IsAsPredicted(trial) ||
         (trial.fit().believable() && !DefiesOutside(trial) &&
          (trial.is_plausible || (!sensor().traits().is_camera &&
                                  trial.belief != MotionModel::kInertial)));
}

// Without them, nothing holds a direction that the scene leaves free.
bool Tracker::DefiesOutside(const Trial& trial) const {
  return trial.belief == MotionModel::kPossible && motion_.has_outside_step() &&
         (!trial.alignment.result.unconstrained.empty() ||
          motion_.OutsideSurprise(trial.state.T_world_sensor) > kSurprising);
}

void Tracker::FollowAgreement(const Trial& trial) {
  const double usual = usual_agreement_.value_or(trial.fit().agreement);
  usual_agreement_ = usual + 0.3 * (trial.fit().agreement - usual);
}

void Tracker::Update(Trial trial, OdometryResult* result) {
  RegistrationResult& fit = result->registration;
  state_ = trial.state;
  if (!motion_.has_velocity()) first_velocity_ = trial.last_velocity;
  misses_ = 0;
  FollowAgreement(trial);
  // Something that moves parts an image too, but says nothing of its noise.
  constexpr double kFewestPoints = 60;
  independent_points_ *=
      std::pow(std::max(trial.alignment.evidence.uncertainty.independent_points,
                        kFewestPoints) /
                   independent_points_,
               std::max(1.0 / ++tracked_, 0.1));
  result->is_keyframe = model_->Follow(trial.alignment, fit);
  MotionState key = state_;
  if (result->is_keyframe && fit.unconstrained.empty() &&
      !trial.alignment.needed_paint) {
    // Its error stays in the model and so in all later poses, so it gets more
    // points, and none of the lag that smoothing brings.
    MotionStep step = StepFor(trial.belief, trial.scene, 1);
    Estimate& estimate = trial.alignment.estimate;
    estimate.gain = 1;  // The model has followed it.
    aligner_.Refine(trial.scene, &step, &estimate);
    key = {step.ToWorld(estimate.T_sensor_model), estimate.velocity};
  }
  // A free direction only repeats the guess, so it cannot be the first
  // velocity.
  motion_.Accept(state_,
                 motion_.has_velocity() || motion_.has_outside_step() ||
                     fit.unconstrained.empty(),
                 trial.belief);
  if (!result->is_keyframe) return;
  model_->Add(key, &aligner_);
  motion_.Anchor(ProjectionOnto(fit.unconstrained, scene_size_));
}

// One bad frame leaves the model alone. If the next is bad too, that is what is
// out of date.
void Tracker::Recover(const Trial& trial, OdometryResult* result) {
  const bool is_as_predicted = IsAsPredicted(trial);
  const bool is_followed = IsLikelier(trial);
  result->is_keyframe = ++misses_ > 1;
  if (is_followed) state_ = trial.state;
  if (result->is_keyframe || is_as_predicted)
    motion_.Accept(state_, is_as_predicted,
                   is_followed ? trial.belief : belief_);
  if (!result->is_keyframe) return;
  if (is_followed) FollowAgreement(trial);
  // No wrong pose may favour its rival, nor blur the model.
  if (is_blind() || !is_followed) model_->Clear();
  model_->Add(state_, nullptr);
  motion_.Anchor(Matrix6d::Identity());
}

}  // namespace mpr::internal
