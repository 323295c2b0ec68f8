#include "mpr_ceres/inertial/internal/preintegration.h"

#include <ceres/jet.h>

#include <Eigen/Cholesky>
#include <cmath>

namespace mpr::internal {
namespace {

// From one reading to the next, between which both signals are straight lines.
// `error` is added to both.
template <typename T>
Kinematics<T> Advance(const Kinematics<T>& state, const ImuReading& a,
                      const ImuReading& b, const T* error) {
  const double time = b.time - a.time;
  // Turns about different axes do not commute.
  const Eigen::Vector3d rate =
      (a.angular_velocity + b.angular_velocity) / 2 +
      a.angular_velocity.cross(b.angular_velocity) * (time / 12);
  const Quat<T> turn =
      state.turn * TurnBy<T>((rate.cast<T>() + Triple<T>(error)) * time);
  const Triple<T> first =
      state.turn * (a.acceleration.cast<T>() + Triple<T>(error + 3));
  const Triple<T> last =
      turn * (b.acceleration.cast<T>() + Triple<T>(error + 3));
  return {turn,
          state.position +
              (state.velocity + (first + first + last) * (time / 6)) * time,
          state.velocity + (first + last) * (time / 2)};
}

}  // namespace

Kinematics<double> Integrate(const std::vector<ImuReading>& readings,
                             Kinematics<double> start) {
  constexpr double kNone[6] = {};
  for (size_t i = 1; i < readings.size(); ++i)
    start = Advance(start, readings[i - 1], readings[i], kNone);
  return start;
}

Preintegration::Preintegration(const std::vector<ImuReading>& readings,
                               const ImuNoise& noise)
    : time_(readings.back().time - readings.front().time) {
  using Jet = ceres::Jet<double, 15>;
  Jet errors[15];  // Of the sum so far, and of the readings.
  for (int i = 0; i < 15; ++i) errors[i] = Jet(0, i);
  by_reading_.setZero();
  covariance_.setZero();
  for (size_t i = 1; i < readings.size(); ++i) {
    const ImuReading& a = readings[i - 1];
    const ImuReading& b = readings[i];
    const Kinematics<Jet> next =
        Advance(sum_.Cast<Jet>().Plus(errors), a, b, errors + 9);
    sum_ = Integrate({a, b}, sum_);
    const Eigen::Matrix<Jet, 9, 1> error = next.Minus(sum_.Cast<Jet>());
    Eigen::Matrix<double, 9, 15> jacobian;
    for (int r = 0; r < 9; ++r) jacobian.row(r) = error[r].v;
    const auto by_sum = jacobian.leftCols<9>();
    const auto by_reading = jacobian.rightCols<6>();
    // The mean of white noise over a time; where readings are missing, worse.
    const double periods = std::max((b.time - a.time) / noise.period, 1e-6);
    Vector6d variances;
    variances << Eigen::Vector3d::Constant(noise.gyro),
        Eigen::Vector3d::Constant(noise.accel);
    variances *= periods < 1.5 ? 1 / periods : periods;
    by_reading_ = (by_sum.lazyProduct(by_reading_) + by_reading).eval();
    const Matrix9d half = by_sum.lazyProduct(covariance_);
    covariance_ = half.lazyProduct(by_sum.transpose()) +
                  (by_reading * variances.asDiagonal())
                      .lazyProduct(by_reading.transpose());
  }
  // One interval alone would tie the position to the velocity.
  Vector6d within = Vector6d::Zero();
  const double interval = time_ / (readings.size() - 1);
  within.head<3>().fill(noise.accel * noise.period * time_ * interval *
                        interval / 12);
  Loosen(within);
}

void Preintegration::Loosen(const Vector6d& variances) {
  covariance_.diagonal().head<6>() += variances;
  root_ = covariance_.llt().matrixL().solve(Matrix9d::Identity());
}

std::vector<ImuReading> Corrected(const ImuLog& log, const ImuEstimate& imu,
                                  double from, double to) {
  std::vector<ImuReading> readings =
      log.Between(from + imu.delay, to + imu.delay);
  for (ImuReading& reading : readings) {
    reading = {reading.time - (from + imu.delay),
               imu.gyro_scale * reading.angular_velocity - imu.gyro_bias,
               imu.accel_scale * reading.acceleration - imu.accel_bias};
  }
  return readings;
}

ImuNoise NoiseOf(const ImuLog& log, const ImuEstimate& imu, double from,
                 double to) {
  // Errors of scale and alignment, and a filter within the IMU, leave readings
  // smooth and wrong. These are in a second.
  constexpr double kLeastTurn = 7e-4;
  constexpr double kLeastSpeed = 0.01;
  const ImuNoise shown = log.NoiseBetween(from + imu.delay, to + imu.delay);
  return {shown.gyro * imu.gyro_scale * imu.gyro_scale +
              kLeastTurn * kLeastTurn / shown.period,
          shown.accel * imu.accel_scale * imu.accel_scale +
              kLeastSpeed * kLeastSpeed / shown.period,
          shown.period};
}

std::optional<Preintegration> Preintegrate(const ImuLog& log,
                                           const ImuEstimate& imu, double from,
                                           double to, double doubt) {
  if (!(to - from > 1e-5)) return std::nullopt;
  const std::vector<ImuReading> readings = Corrected(log, imu, from, to);
  if (readings.empty()) return std::nullopt;
  ImuNoise noise = NoiseOf(log, imu, from, to);
  noise.accel += doubt / noise.period;
  return Preintegration(readings, noise);
}

}  // namespace mpr::internal
