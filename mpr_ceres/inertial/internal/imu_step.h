#ifndef MPR_CERES_INERTIAL_INTERNAL_IMU_STEP_H_
#define MPR_CERES_INERTIAL_INTERNAL_IMU_STEP_H_

#include <memory>
#include <vector>

#include "mpr_ceres/inertial/internal/preintegration.h"

namespace mpr::internal {

// Where each error of an ImuEstimate lies in a vector of them.
struct ImuErrors {
  static constexpr int kBias = 0;  // The gyro's, then the accelerometer's.
  static constexpr int kGravity = 6;
  static constexpr int kLever = 9;
  static constexpr int kTurn = 12;
  static constexpr int kDelay = 15;
  static constexpr int kSize = 16;

  // `imu` with them added, and the deviations of these variances.
  static ImuEstimate Apply(ImuEstimate imu, const Eigen::VectorXd& errors,
                           const Eigen::VectorXd& variances);
  // Of an estimate that tracking starts from.
  static Eigen::VectorXd Variances(const ImuEstimate& imu);
};

// False if only impossible biases explain its readings.
bool IsBelievable(const ImuEstimate& imu);

// The corrected readings around one instant.
struct ImuInstant {
  // Nothing if the log does not cover it.
  static std::optional<ImuInstant> At(const ImuLog& log, const ImuEstimate& imu,
                                      double time);

  Eigen::Vector3d rate;
  Eigen::Vector3d rate_change;  // In a second.
  Eigen::Vector3d acceleration;
};

// An IMU on a sensor, given the errors of what is known of it.
template <typename T>
struct MountedImu {
  MountedImu(const ImuEstimate& imu, const T* errors)
      : turn(TurnBy(Triple<T>(errors + ImuErrors::kTurn)) *
             Quat<double>(imu.T_sensor_imu.linear()).cast<T>()),
        lever(imu.T_sensor_imu.translation().cast<T>() +
              Triple<T>(errors + ImuErrors::kLever)),
        gravity(imu.gravity.cast<T>() +
                Triple<T>(errors + ImuErrors::kGravity)),
        bias(errors + ImuErrors::kBias),
        delay(errors[ImuErrors::kDelay]) {}

  // The sensor's angular velocity, in its own frame.
  Triple<T> Rate(const ImuInstant& now) const {
    return turn * (now.rate.cast<T>() + now.rate_change.cast<T>() * delay -
                   Triple<T>(bias));
  }

  // When it took the readings of `now`. The sensor's velocity is in the
  // sensor's own frame.
  Kinematics<T> At(const Kinematics<T>& sensor, const ImuInstant& now) const {
    const Quat<T> own = sensor.turn * turn;
    const Triple<T> velocity =
        sensor.turn * (sensor.velocity + Rate(now).cross(lever));
    return {own * TurnBy<T>(now.rate.cast<T>() * -delay),
            sensor.position + sensor.turn * lever - velocity * delay,
            velocity - (own * now.acceleration.cast<T>() + gravity) * delay};
  }

  Quat<T> turn;
  Triple<T> lever;
  Triple<T> gravity;
  const T* bias;
  T delay;
};

// What an IMU says of the motion from one frame to the next. Its kinematics are
// the sensor's, in the world, but for the velocity, which is in its own frame.
struct ImuStep {
  static constexpr int kResiduals = 12;

  // Null if the log does not cover it. `slip` is for Preintegration::Loosen().
  static std::shared_ptr<const ImuStep> Of(const ImuLog& log,
                                           const ImuEstimate& imu, double from,
                                           double to, const Vector6d& slip,
                                           const Pose& T_world_start);

  template <typename T>
  void Residuals(const Kinematics<T>& start, const Kinematics<T>& end,
                 const T* end_rate, const T* errors, T* residuals) const {
    const MountedImu<T> mounted(imu, errors);
    sum.Residuals(mounted.At(start, first), mounted.At(end, last), mounted.bias,
                  mounted.gravity, residuals);
    Eigen::Map<Triple<T>>(residuals + 9) =
        (Triple<T>(end_rate) - mounted.Rate(last)) * (1 / rate_sigma);
  }

  // Moves a pose and its twist to the end.
  void Predict(Pose* T_world_sensor, Vector6d* velocity) const;

  ImuEstimate imu;
  Preintegration sum;
  ImuInstant first;
  ImuInstant last;
  double rate_sigma;
};

// How a sensor strays from following `twist`, at even times through the
// `duration` around `time`, when it has that pose. It is empty if the log does
// not cover them.
std::vector<Pose> WobbleOf(const ImuLog& log, const ImuEstimate& imu,
                           const Pose& T_world_sensor, const Vector6d& twist,
                           double time, double duration);

}  // namespace mpr::internal

#endif  // MPR_CERES_INERTIAL_INTERNAL_IMU_STEP_H_
