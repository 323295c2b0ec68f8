#include "mpr_ceres/inertial/internal/imu_step.h"

#include <cmath>

namespace mpr::internal {
namespace {

constexpr double kNoErrors[ImuErrors::kSize] = {};

Pose PoseOf(const Quat<double>& turn, const Eigen::Vector3d& position) {
  Pose pose(turn.normalized());
  pose.translation() = position;
  return pose;
}

}  // namespace

ImuEstimate ImuErrors::Apply(ImuEstimate imu, const Eigen::VectorXd& errors,
                             const Eigen::VectorXd& variances) {
  const MountedImu<double> mounted(imu, errors.data());
  imu.T_sensor_imu = PoseOf(mounted.turn, mounted.lever);
  imu.gravity = mounted.gravity;
  imu.gyro_bias += errors.segment<3>(kBias);
  imu.accel_bias += errors.segment<3>(kBias + 3);
  imu.delay += errors[kDelay];
  const Eigen::VectorXd sigmas = variances.cwiseSqrt();
  imu.mount_sigma = sigmas.segment<6>(kLever);
  imu.delay_sigma = sigmas[kDelay];
  return imu;
}

Eigen::VectorXd ImuErrors::Variances(const ImuEstimate& imu) {
  Eigen::VectorXd sigmas(kSize);
  // Gravity is first taken from readings that hold the acceleration too.
  sigmas << Eigen::Vector3d::Constant(kGyroBias),
      Eigen::Vector3d::Constant(kAccelBias),
      Eigen::Vector3d::Constant(imu.gravity.isZero(0) ? 5 : 0.5),
      imu.mount_sigma, imu.delay_sigma;
  return sigmas.cwiseAbs2();
}

bool IsBelievable(const ImuEstimate& imu) {
  return imu.gyro_bias.norm() < 15 * kGyroBias &&
         imu.accel_bias.norm() < 6 * kAccelBias;
}

std::optional<ImuInstant> ImuInstant::At(const ImuLog& log,
                                         const ImuEstimate& imu, double time) {
  constexpr double kReach = 0.008;
  const std::vector<ImuReading> readings =
      Corrected(log, imu, time - kReach, time + kReach);
  if (readings.empty()) return std::nullopt;
  const Kinematics<double> sum = Integrate(readings);
  const double rate = 0.5 / kReach;
  return ImuInstant{
      rate * AnglesOf(sum.turn),
      rate * (readings.back().angular_velocity - readings[0].angular_velocity),
      rate * sum.velocity};
}

std::shared_ptr<const ImuStep> ImuStep::Of(const ImuLog& log,
                                           const ImuEstimate& imu, double from,
                                           double to, const Vector6d& slip,
                                           const Pose& T_world_start) {
  const std::optional<ImuInstant> first = ImuInstant::At(log, imu, from);
  const std::optional<ImuInstant> last = ImuInstant::At(log, imu, to);
  if (!first || !last) return nullptr;
  // An accelerometer that is not proven may be wrong by all that it adds to
  // gravity, for about a second.
  const Eigen::Vector3d acceleration =
      (T_world_start * imu.T_sensor_imu).linear() * first->acceleration +
      imu.gravity;
  std::optional<Preintegration> sum = Preintegrate(
      log, imu, from, to, imu.is_proven ? 0 : acceleration.squaredNorm() / 3);
  if (!sum) return nullptr;
  sum->Loosen(slip);
  return std::make_shared<ImuStep>(ImuStep{
      imu, *sum, *first, *last, std::sqrt(NoiseOf(log, imu, to, to).gyro)});
}

void ImuStep::Predict(Pose* T_world_sensor, Vector6d* velocity) const {
  const MountedImu<double> mounted(imu, kNoErrors);
  const Kinematics<double> start = {Quat<double>(T_world_sensor->linear()),
                                    T_world_sensor->translation(),
                                    velocity->head<3>()};
  const Kinematics<double> end =
      sum.After(mounted.At(start, first), mounted.bias, imu.gravity);
  *T_world_sensor = PoseOf(end.turn, end.position) * imu.T_sensor_imu.inverse();
  const Eigen::Vector3d rate = mounted.Rate(last);
  *velocity << T_world_sensor->linear().transpose() * end.velocity -
                   rate.cross(mounted.lever),
      rate;
}

std::vector<Pose> WobbleOf(const ImuLog& log, const ImuEstimate& imu,
                           const Pose& T_world_sensor, const Vector6d& twist,
                           double time, double duration) {
  constexpr int kHalf = 12;
  const std::optional<ImuInstant> now = ImuInstant::At(log, imu, time);
  if (!now) return {};
  const double step = duration / (2 * kHalf);
  std::vector<Kinematics<double>> sums(1);
  for (int k = -kHalf; k < kHalf; ++k) {
    const std::vector<ImuReading> readings =
        Corrected(log, imu, time + k * step, time + (k + 1) * step);
    if (readings.empty()) return {};
    sums.push_back(Integrate(readings, sums.back()));
  }
  // From here on all is in the frame that the sensor has at `time`.
  const MountedImu<double> mounted(imu, kNoErrors);
  const Kinematics<double>& middle = sums[kHalf];
  const Quat<double> turn = mounted.turn * middle.turn.conjugate();
  const Eigen::Vector3d velocity = twist.head<3>() - turn * middle.velocity +
                                   mounted.Rate(*now).cross(mounted.lever);
  const Eigen::Vector3d gravity =
      T_world_sensor.linear().transpose() * imu.gravity;
  std::vector<Pose> wobble;
  for (int k = -kHalf; k <= kHalf; ++k) {
    const Kinematics<double>& sum = sums[k + kHalf];
    const double t = k * step;
    const Eigen::Vector3d position = mounted.lever +
                                     turn * (sum.position - middle.position) +
                                     (velocity + gravity * t / 2) * t;
    wobble.push_back(Exp(-t * twist) * PoseOf(turn * sum.turn, position) *
                     imu.T_sensor_imu.inverse());
  }
  return wobble;
}

}  // namespace mpr::internal
