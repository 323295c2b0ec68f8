#include "mpr_ceres/inertial/internal/imu_watch.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <utility>

#include "mpr_ceres/base/error.h"

namespace mpr::internal {
namespace {

// All in seconds.
constexpr double kLongestDelay = 1;
constexpr double kShortestStep = 0.09;
constexpr double kLongestStep = 1.5;
constexpr double kMemory = 15;
// After this it takes a mount that is free about one axis, as a car's is.
constexpr double kPatience = 10;
// Less of a path may disagree by chance.
constexpr double kFairTrial = 2.5;

}  // namespace

ImuWatch::ImuWatch(const SensorTraits& sensor, bool is_suspect)
    : mount_(sensor.imu_mount),
      likely_delay_(sensor.imu_delay.value_or(0)),
      is_suspect_(is_suspect) {
  // Nobody knows the offset of another clock to the millisecond.
  if (std::abs(likely_delay_) < kLongestDelay) delay_ = sensor.imu_delay;
}

bool ImuWatch::Add(double time, const Pose& T_world_sensor,
                   const Matrix6d& covariance, const ImuLog& log) {
  const double step = path_.empty() ? 0 : time - path_.back().time;
  if (step < 0) path_.clear();
  if (!path_.empty() && step < kShortestStep) return false;
  seconds_ += std::clamp(step, 0.0, kLongestStep);
  path_.push_back({time, T_world_sensor,
                   std::sqrt(covariance.diagonal().head<3>().sum()),
                   std::sqrt(covariance.diagonal().tail<3>().sum()),
                   std::exchange(is_broken_, false) || step > kLongestStep});
  while (path_.front().time < time - kMemory) path_.pop_front();
  if (--wait_ > 0) return false;
  wait_ = std::max<int>(3, path_.size() / 4);
  Conclude(log);
  if (is_suspect_ && Start() && !alignment_.imu.is_proven && seconds_ < kMemory)
    return false;
  switch (alignment_.outcome) {
    case ImuAlignment::kFound:
      return true;
    case ImuAlignment::kPartial:
      return mount_ || seconds_ > kPatience;
    case ImuAlignment::kContradiction:
      return seconds_ > kFairTrial;
    default:
      return false;
  }
}

void ImuWatch::Conclude(const ImuLog& log) {
  alignment_ = AlignImu(path_, log, delay_.value_or(likely_delay_),
                        delay_ ? 0 : kLongestDelay);
  if (!mount_ || !Start()) return;
  const ImuEstimate& found = alignment_.imu;
  const Eigen::Vector3d off =
      Log(Pose(mount_->linear() * found.T_sensor_imu.linear().transpose()))
          .tail<3>();
  const Eigen::Array3d allowed =
      Radians(8) + 4 * found.mount_sigma.tail<3>().array();
  if (off.cwiseAbs().cwiseQuotient(allowed.matrix()).maxCoeff() < 1) return;
  alignment_ = {ImuAlignment::kContradiction,
                {},
                Concat("its mount is ", std::lround(Degrees(off.norm())),
                       " degrees from the one that was stated or recorded")};
}

ImuEstimate ImuWatch::WithStated(ImuEstimate imu) const {
  // The readings that it was found from will count again.
  imu.mount_sigma.tail<3>() =
      (2 * imu.mount_sigma.tail<3>()).cwiseMax(Radians(2.5)).cwiseMin(1);
  imu.mount_sigma.head<3>().fill(kUsualLever);
  if (mount_) {
    imu.T_sensor_imu = *mount_;
    imu.mount_sigma.setZero();
  }
  return imu;
}

std::optional<ImuEstimate> ImuWatch::Start() const {
  if (alignment_.outcome != ImuAlignment::kFound &&
      alignment_.outcome != ImuAlignment::kPartial) {
    return std::nullopt;
  }
  return WithStated(alignment_.imu);
}

std::optional<ImuEstimate> ImuWatch::Stated(const ImuLog& log,
                                            double time) const {
  if (!mount_ || is_suspect_) return std::nullopt;
  ImuEstimate imu;
  imu.delay = likely_delay_;
  imu.delay_sigma = delay_ ? 0 : 0.02;
  imu.accel_scale = AccelUnit(log, time + imu.delay);
  return WithStated(imu);
}

std::string ImuWatch::Fault() const {
  return alignment_.outcome == ImuAlignment::kContradiction ? alignment_.fault
                                                            : "";
}

bool ImuWatch::IsContent() const {
  return alignment_.outcome != ImuAlignment::kContradiction &&
         alignment_.discrepancy > 0 && alignment_.discrepancy < kCalm;
}

double ImuWatch::earliest(double now) const {
  return now + likely_delay_ - kMemory - 2 * kLongestDelay;
}

}  // namespace mpr::internal
