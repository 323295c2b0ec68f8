#ifndef MPR_CERES_INERTIAL_INTERNAL_PREINTEGRATION_H_
#define MPR_CERES_INERTIAL_INTERNAL_PREINTEGRATION_H_

#include <ceres/rotation.h>

#include <Eigen/Geometry>
#include <optional>
#include <vector>

#include "mpr_ceres/inertial/imu_estimate.h"
#include "mpr_ceres/inertial/internal/imu_log.h"

namespace mpr::internal {

template <typename T>
using Triple = Eigen::Matrix<T, 3, 1>;
template <typename T>
using Quat = Eigen::Quaternion<T, Eigen::DontAlign>;
using Matrix9d = Eigen::Matrix<double, 9, 9, Eigen::DontAlign>;

// The standard deviations of a cheap IMU's biases, and how far they wander in a
// second.
inline constexpr double kGyroBias = 0.02;
inline constexpr double kAccelBias = 0.15;
inline constexpr double kGyroWander = 1e-4;
inline constexpr double kAccelWander = 2e-3;

template <typename T>
Quat<T> TurnBy(const Triple<T>& angles) {
  T q[4];
  ceres::AngleAxisToQuaternion(angles.data(), q);
  return {q[0], q[1], q[2], q[3]};
}

template <typename T>
Triple<T> AnglesOf(const Quat<T>& turn) {
  const T q[4] = {turn.w(), turn.x(), turn.y(), turn.z()};
  Triple<T> angles;
  ceres::QuaternionToAngleAxis(q, angles.data());
  return angles;
}

// An IMU's orientation, position and velocity, in a frame that does not move.
template <typename T>
struct Kinematics {
  // An error is a position, a turn about the IMU's axes, and a velocity.
  Kinematics Plus(const T* error) const {
    return {turn * TurnBy(Triple<T>(error + 3)), position + Triple<T>(error),
            velocity + Triple<T>(error + 6)};
  }
  Eigen::Matrix<T, 9, 1> Minus(const Kinematics& other) const {
    Eigen::Matrix<T, 9, 1> error;
    error << position - other.position,
        AnglesOf<T>(other.turn.conjugate() * turn), velocity - other.velocity;
    return error;
  }
  template <typename Other>
  Kinematics<Other> Cast() const {
    return {turn.template cast<Other>(), position.template cast<Other>(),
            velocity.template cast<Other>()};
  }

  Quat<T> turn = Quat<T>::Identity();
  Triple<T> position = Triple<T>::Zero();
  Triple<T> velocity = Triple<T>::Zero();
};

// From a quaternion (w, x, y, z) that a position follows.
template <typename T>
Kinematics<T> KinematicsOf(const T* pose, const T* velocity) {
  return {{pose[0], pose[1], pose[2], pose[3]},
          Triple<T>(pose + 4),
          Triple<T>(velocity)};
}

// The motion that readings add up to, in the frame that the IMU had at the
// first, and as if it had been at rest and there were no gravity.
class Preintegration {
 public:
  // The readings are without their biases. Errors are in a bias's order: the
  // gyro's, then the accelerometer's.
  Preintegration(const std::vector<ImuReading>& readings,
                 const ImuNoise& noise);

  // Where an IMU comes to, if the readings were still too high by `bias`.
  template <typename T>
  Kinematics<T> After(const Kinematics<T>& start, const T* bias,
                      const Triple<T>& gravity) const {
    T error[9] = {};
    for (int r = 0; r < 9; ++r) {
      for (int c = 0; c < 6; ++c) error[r] -= by_reading_(r, c) * bias[c];
    }
    const Kinematics<T> sum = sum_.Cast<T>().Plus(error);
    return {start.turn * sum.turn,
            start.position + (start.velocity + gravity * (time_ / 2)) * time_ +
                start.turn * sum.position,
            start.velocity + gravity * time_ + start.turn * sum.velocity};
  }

  // Nine standard normal values, if the IMU went from `start` to `end`.
  template <typename T>
  void Residuals(const Kinematics<T>& start, const Kinematics<T>& end,
                 const T* bias, const Triple<T>& gravity, T* residuals) const {
    Eigen::Matrix<T, 9, 1> error = end.Minus(After(start, bias, gravity));
    for (const int part : {0, 6}) {
      error.template segment<3>(part) =
          start.turn.conjugate() * Triple<T>(error.data() + part);
    }
    for (int r = 0; r < 9; ++r) {
      residuals[r] = root_(r, 0) * error[0];
      for (int c = 1; c <= r; ++c) residuals[r] += root_(r, c) * error[c];
    }
  }

  // Allows for an error of the poses that it is compared with.
  void Loosen(const Vector6d& variances);

  double time() const { return time_; }
  const Kinematics<double>& sum() const { return sum_; }
  const Matrix9d& covariance() const { return covariance_; }

 private:
  double time_;
  Kinematics<double> sum_;
  Eigen::Matrix<double, 9, 6, Eigen::DontAlign> by_reading_;
  Matrix9d covariance_;
  Matrix9d root_;  // Of its inverse; lower triangular.
};

// The log's readings between two instants of the frames' clock, corrected by
// all that is known. Their times count from `from`.
std::vector<ImuReading> Corrected(const ImuLog& log, const ImuEstimate& imu,
                                  double from, double to);
// What the log shows, and the least that any IMU has.
ImuNoise NoiseOf(const ImuLog& log, const ImuEstimate& imu, double from,
                 double to);
// Nothing if the log does not cover that time. `doubt` is a variance that the
// velocity gains in a second, beyond the noise.
std::optional<Preintegration> Preintegrate(const ImuLog& log,
                                           const ImuEstimate& imu, double from,
                                           double to, double doubt = 0);
// The same without derivatives or covariance, going on from `start`.
Kinematics<double> Integrate(const std::vector<ImuReading>& readings,
                             Kinematics<double> start = {});

}  // namespace mpr::internal

#endif  // MPR_CERES_INERTIAL_INTERNAL_PREINTEGRATION_H_
