#include "mpr_ceres/odometry/internal/motion_model.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/solver/internal/pose_manifold.h"
#include "mpr_ceres/solver/internal/rigid.h"

namespace mpr::internal {
namespace {

Vector6d Both(double linear, double angular) {
  return {linear, linear, linear, angular, angular, angular};
}

// Variances for each axis, any of which may soon do a little of what the others
// have done.
Vector6d Blended(const Vector6d& variances) {
  return variances +
         0.2 * Both(variances.head<3>().mean(), variances.tail<3>().mean());
}

Vector6d StepBetween(const Pose& from, const Pose& to) {
  Vector6d step;
  Rigid<double>::Of(ToParameters(from.inverse() * to).data())
      .ToTwist(step.data());
  return step;
}

}  // namespace

double MotionModel::period() const {
  std::vector<double> intervals(intervals_.begin(), intervals_.end());
  return intervals.empty() ? 1 : Quantile(intervals, 0.4);
}

double MotionModel::jitter() const {
  const double usual = period();
  std::vector<double> errors(intervals_.begin(), intervals_.end());
  for (double& error : errors) error = std::abs(error - usual);
  return errors.empty() ? 0 : Quantile(errors, 0.7);
}

void MotionModel::Tick(const Moment& moment, double scene_size) {
  double interval = period();
  // A stamp that repeats or runs backwards says nothing.
  if (moment.timestamp && now_.timestamp &&
      *moment.timestamp > *now_.timestamp) {
    interval = *moment.timestamp - *now_.timestamp;
    // So far the unit of time was a frame.
    has_velocity_ = has_velocity_ && !intervals_.empty();
    intervals_.push_back(interval);
    if (intervals_.size() > 9) intervals_.pop_front();
  }
  const std::optional<double> previous = now_.timestamp;
  now_ = moment;
  if (!moment.timestamp && previous) now_.timestamp = *previous + interval;
  elapsed_ += interval;
  scene_size_ = scene_size;
  TickImu(interval);
  constexpr double kLongPause = 30;
  if (has_velocity_ && (imu_step_ || interval < kLongPause * period())) return;
  // It may have gone anywhere in sight.
  has_velocity_ = false;
  const Vector6d speeds = Both(scene_size_, 1) / elapsed_;
  energy_ = speeds.cwiseAbs2();
  agitation_ = (0.02 * speeds).cwiseAbs2() / elapsed_;
  if (interval >= kLongPause * period()) state_.velocity.setZero();
  state_.covariance.topRows<12>().setZero();
  state_.covariance.leftCols<12>().setZero();
  state_.covariance.diagonal().segment<6>(6) = energy_;
}

void MotionModel::TickImu(double interval) {
  imu_step_.reset();
  if (now_.imu_verdict == Moment::kRefuted) DropImu();
  if (now_.imu_start) StartImu(*now_.imu_start);
  if (state_.imu && now_.imu_verdict == Moment::kProven)
    state_.imu->is_proven = true;
  if (!state_.imu) return;
  // The model drifts, and so gravity turns in it.
  constexpr double kTilt = 0.003;  // In m/s^2, in a second.
  auto wander = state_.covariance.diagonal().tail<ImuErrors::kSize>().array();
  wander.segment<6>(ImuErrors::kBias) +=
      interval * Both(kGyroWander, kAccelWander).array().square();
  wander.segment<3>(ImuErrors::kGravity) += interval * kTilt * kTilt;
  if (now_.imu == nullptr || !time_) return;
  // The model's own errors, in views and radians in a second, and the stamps'.
  const Vector6d drift = Both(0.002 * scene_size_, 0.0005);
  const Vector6d speeds =
      Both(state_.velocity.head<3>().norm(), state_.velocity.tail<3>().norm());
  imu_step_ = ImuStep::Of(
      *now_.imu, *state_.imu, *time_, *now_.timestamp - now_.lead,
      elapsed_ * drift.cwiseAbs2() + (jitter() * speeds).cwiseAbs2(),
      state_.T_world_sensor);
}

void MotionModel::StartImu(ImuEstimate imu) {
  const double time = time_.value_or(*now_.timestamp - now_.lead);
  const std::optional<ImuInstant> now = ImuInstant::At(*now_.imu, imu, time);
  if (!now) return;
  DropImu();
  constexpr int kSize = 12 + ImuErrors::kSize;
  state_.covariance.conservativeResizeLike(Eigen::MatrixXd::Zero(kSize, kSize));
  state_.covariance.diagonal().tail<ImuErrors::kSize>() =
      ImuErrors::Variances(imu);
  state_.covariance.diagonal().segment<6>(6) += period() * Blended(agitation_);
  if (imu.gravity.isZero(0)) {
    imu.gravity = (state_.T_world_sensor * imu.T_sensor_imu).linear() *
                  (-kStandardGravity * now->acceleration.normalized());
  }
  state_.imu = imu;
}

void MotionModel::DropImu() {
  state_.imu.reset();
  state_.covariance.conservativeResize(12, 12);
  imu_step_.reset();
}

std::vector<Pose> MotionModel::Wobble(const Pose& T_world_sensor,
                                      const Vector6d& twist,
                                      double duration) const {
  if (!state_.imu || now_.imu == nullptr) return {};
  return WobbleOf(*now_.imu, *state_.imu, T_world_sensor, twist,
                  *now_.timestamp, duration);
}

std::optional<Vector6d> MotionModel::OutsideStep() const {
  if (!has_outside_step()) return std::nullopt;
  return StepBetween(*outside_pose_, *now_.outside_pose);
}

MotionLaw MotionModel::Law(Belief belief) const {
  const double time = elapsed_;
  const bool is_timed = !intervals_.empty();
  const std::optional<Vector6d> outside = OutsideStep();
  // Variances of the velocity.
  const Vector6d usual = time * Blended(agitation_);
  // Five of these sigmas, in m/s and rad/s for each second, are a crash. Stamps
  // that bunch up must not make a small step look like one.
  const Vector6d hardest =
      (Both(20, 100) * std::max(time, period())).cwiseAbs2();
  Vector6d change = usual;
  if (outside) change += (*outside / time - state_.velocity).cwiseAbs2();
  if (belief > kUsual) {
    constexpr double kJolt = 10;
    change +=
        is_timed ? hardest.cwiseMin(kJolt * usual) : Vector6d(kJolt * usual);
  }
  // With much slip, the skew of one frame alone would set the velocity, and it
  // is easily mistaken. Stamps that jitter make some, though.
  Vector6d slip =
      0.01 * time * time * change + (jitter() * state_.velocity).cwiseAbs2();
  if (belief == kPossible) {
    // A stamp may be a frame off, and without any a gap may be of any length.
    slip += is_timed ? Vector6d(hardest * time * time / 4 +
                                (period() * state_.velocity).cwiseAbs2())
                     : Vector6d(Both(scene_size_, 1).cwiseAbs2());
  }
  // A hand's velocity is soon forgotten, and a car's is not.
  const Vector6d memory =
      (-usual.cwiseQuotient(2 * Blended(energy_))).array().exp();
  MotionLaw law = {memory, change.cwiseSqrt(), time, slip.cwiseSqrt()};
  if (belief == kInertial) law.imu = imu_step_;
  if (!outside || belief == kPossible) return law;
  // Without stamps, frames are taken to come ten times a second.
  const double seconds = is_timed ? time : 0.1 * time;
  const double steps = std::sqrt(time / period());
  law.outside_step = *outside;
  law.outside_weight =
      Both(outside_noise_ ? steps * *outside_noise_
                          : 0.1 * outside->head<3>().norm() + 0.05 * seconds,
           outside_noise_deg_
               ? steps * Radians(*outside_noise_deg_)
               : 0.1 * outside->tail<3>().norm() + Radians(5) * seconds)
          .cwiseInverse();
  return law;
}

MotionState MotionModel::PredictMean(Belief belief) const {
  MotionState next = state_;
  if (belief == kInertial) {
    imu_step_->Predict(&next.T_world_sensor, &next.velocity);
    return next;
  }
  const Vector6d twist = OutsideStep().value_or(
      elapsed_ * Law(belief).memory.cwiseProduct(state_.velocity));
  next.T_world_sensor =
      state_.T_world_sensor *
      ToPose(Rigid<double>::After(twist.data()).values.data());
  next.velocity = twist / elapsed_;
  return next;
}

MotionState MotionModel::Predict(Belief belief) const {
  const MotionState mean = PredictMean(belief);
  MotionStep step(state_, Law(belief));
  return step
      .At({step.ToEstimate(mean.T_world_sensor), 1, mean.velocity},
          Matrix12d::Zero(), 0)
      .state;
}

double MotionModel::OutsideSurprise(const Pose& T_world_sensor) const {
  const MotionLaw law = Law(kUsual);
  return (StepBetween(state_.T_world_sensor, T_world_sensor) - law.outside_step)
      .cwiseProduct(law.outside_weight)
      .squaredNorm();
}

void MotionModel::Accept(const MotionState& state, bool measured,
                         Belief belief) {
  if (measured) Learn(state);
  state_ = state;
  // The law's velocity is that of the whole step, and an IMU's that of its end.
  if (state_.imu && belief != kInertial)
    state_.covariance.diagonal().segment<3>(6) +=
        elapsed_ * Blended(agitation_).head<3>();
  time_.reset();
  if (now_.timestamp) time_ = *now_.timestamp - now_.lead;
  outside_pose_ = now_.outside_pose;
  elapsed_ = 0;
}

void MotionModel::Learn(const MotionState& state) {
  const Vector6d variance = state.covariance.diagonal().segment<6>(6);
  const Vector6d energy = state.velocity.cwiseAbs2() + variance;
  if (!std::exchange(has_velocity_, true)) {
    energy_ = 10 * energy;  // Nothing says yet that it fades.
    rate_ = 1;
    // For all that is known, the next step differs by half.
    agitation_ += state.velocity.cwiseAbs2() * 0.25 / elapsed_;
    return;
  }
  // How far the velocity was corrected, and what it is less sure of. Where the
  // frame said nothing, that is just what the law had added.
  const Vector6d memory = Law(kUsual).memory;
  const Vector6d gained =
      (state.velocity - memory.cwiseProduct(state_.velocity)).cwiseAbs2() +
      variance -
      memory.cwiseAbs2().cwiseProduct(
          state_.covariance.diagonal().segment<6>(6));
  // Even a sensor at rest may start to move.
  const Vector6d least =
      Both(1e-4 * scene_size_, 2e-4).cwiseAbs2() / std::pow(period(), 3);
  rate_ = std::max(0.7 * rate_, 0.1);
  agitation_ += rate_ * ((gained / elapsed_).cwiseMax(least) - agitation_);
  energy_ += 0.05 * (energy - energy_);
}

void MotionModel::Anchor(const Matrix6d& projection) {
  const Matrix6d rest = Matrix6d::Identity() - projection;
  Eigen::MatrixXd& covariance = state_.covariance;
  covariance.topRows<6>() = rest.lazyProduct(covariance.topRows<6>()).eval();
  covariance.leftCols<6>() =
      covariance.leftCols<6>().lazyProduct(rest.transpose()).eval();
}

void MotionModel::Remount(const Pose& T_old_new) {
  state_.T_world_sensor = state_.T_world_sensor * T_old_new;
  state_.velocity = Adjoint(T_old_new.inverse()) * state_.velocity;
  if (state_.imu)
    state_.imu->T_sensor_imu = T_old_new.inverse() * state_.imu->T_sensor_imu;
  if (outside_pose_) *outside_pose_ = *outside_pose_ * T_old_new;
}

}  // namespace mpr::internal
