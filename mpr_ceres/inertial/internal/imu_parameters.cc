#include "mpr_ceres/inertial/internal/imu_parameters.h"

#include <algorithm>
#include <cmath>

#include "mpr_ceres/geometry/internal/mount.h"

namespace mpr::internal {

ImuParameters::ImuParameters(const ImuEstimate& found,
                             const ImuEstimate& initial) {
  constexpr std::array kNames = {"imu_x",     "imu_y",   "imu_z",    "imu_roll",
                                 "imu_pitch", "imu_yaw", "imu_delay"};
  // Tracking takes errors to be independent that last from frame to frame.
  constexpr double kUnderstated = 3;
  const Vector6d sigmas = kUnderstated * found.mount_sigma;
  const double delay_sigma = kUnderstated * found.delay_sigma;
  constexpr double kLever = 0.05;
  constexpr double kTurn = Radians(2);
  constexpr double kDelay = 0.01;
  // A rough value is better than one that it rules out.
  Vector6d change;
  change << found.T_sensor_imu.translation() -
                initial.T_sensor_imu.translation(),
      Log(Pose(found.T_sensor_imu.linear() *
               initial.T_sensor_imu.linear().transpose()))
          .tail<3>();
  const auto is_determined = [&](int i) {
    return sigmas[i] < std::max(i < 3 ? kLever : kTurn,
                                std::min(std::abs(change[i]) / 3, 0.2));
  };
  // About a free axis, it is turned as near to the initial mount as it can be.
  Pose mount = found.T_sensor_imu;
  for (int axis = 0; axis < 3; ++axis) {
    if (is_determined(3 + axis)) continue;
    const Eigen::Quaterniond rest(initial.T_sensor_imu.linear() *
                                  mount.linear().transpose());
    mount.linear() =
        Eigen::AngleAxisd(2 * std::atan2(rest.vec()[axis], rest.w()),
                          Eigen::Vector3d::Unit(axis)) *
        mount.linear();
  }
  if (!is_determined(3) && !is_determined(4) && !is_determined(5))
    mount.linear() = initial.T_sensor_imu.linear();
  std::vector<double> values = MountOfPose(mount);
  std::vector<double> before = MountOfPose(initial.T_sensor_imu);
  values.resize(6);
  before.resize(6);
  for (int i = 0; i < 6; ++i) {
    entries[i] = {kNames[i], before[i],
                  is_determined(i) || i >= 3 ? values[i] : before[i],
                  i < 3 ? sigmas[i] : Degrees(sigmas[i]), is_determined(i)};
  }
  const bool is_timed =
      delay_sigma < std::max(kDelay, std::abs(found.delay - initial.delay) / 3);
  entries[6] = {kNames[6], initial.delay,
                is_timed ? std::round(1e6 * found.delay) / 1e6 : initial.delay,
                delay_sigma, is_timed};
}

bool ImuParameters::has_mount() const {
  return entries[3].is_determined && entries[4].is_determined &&
         entries[5].is_determined;
}

std::vector<double> ImuParameters::mount() const {
  std::vector<double> values(6);
  for (int i = 0; i < 6; ++i) values[i] = entries[i].value;
  return values;
}

}  // namespace mpr::internal
