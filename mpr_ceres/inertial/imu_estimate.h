#ifndef MPR_CERES_INERTIAL_IMU_ESTIMATE_H_
#define MPR_CERES_INERTIAL_IMU_ESTIMATE_H_

#include <Eigen/Core>

#include "mpr_ceres/geometry/pose.h"

namespace mpr {

// What is known of an IMU.
struct ImuEstimate {
  Pose T_sensor_imu = Pose::Identity();
  double delay = 0;  // Seconds by which its stamps are late.
  // The standard deviations of those: along and about the sensor's axes. What
  // has 0 is held as it is.
  Vector6d mount_sigma = Vector6d::Zero();
  double delay_sigma = 0;
  // Readings times these are in rad/s and m/s^2, with the right sign.
  double gyro_scale = 1;
  double accel_scale = 1;
  // What they then read too much.
  Eigen::Vector3d gyro_bias = Eigen::Vector3d::Zero();
  Eigen::Vector3d accel_bias = Eigen::Vector3d::Zero();
  // In the world. It points down, and is zero if it is not known.
  Eigen::Vector3d gravity = Eigen::Vector3d::Zero();
  // Whether the path has borne out its accelerations. Until then they count for
  // little.
  bool is_proven = false;
};

}  // namespace mpr

#endif  // MPR_CERES_INERTIAL_IMU_ESTIMATE_H_
