#ifndef MPR_CERES_MEASUREMENT_IMU_READING_H_
#define MPR_CERES_MEASUREMENT_IMU_READING_H_

#include <Eigen/Core>

namespace mpr {

inline constexpr double kStandardGravity = 9.80665;

// As in ROS's sensor_msgs/Imu, and in the IMU's own frame.
struct ImuReading {
  double time = 0;  // In seconds, on the clock of the frames' timestamps.
  Eigen::Vector3d angular_velocity = Eigen::Vector3d::Zero();  // In rad/s.
  // In m/s^2. At rest it points up.
  Eigen::Vector3d acceleration = Eigen::Vector3d::Zero();
};

namespace internal {

inline ImuReading Interpolated(const ImuReading& a, const ImuReading& b,
                               double time) {
  const double share =
      b.time > a.time ? (time - a.time) / (b.time - a.time) : 0;
  return {
      time,
      a.angular_velocity + share * (b.angular_velocity - a.angular_velocity),
      a.acceleration + share * (b.acceleration - a.acceleration)};
}

}  // namespace internal
}  // namespace mpr

#endif  // MPR_CERES_MEASUREMENT_IMU_READING_H_
