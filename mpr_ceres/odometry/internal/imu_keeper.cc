#include "mpr_ceres/odometry/internal/imu_keeper.h"

#include <cmath>
#include <iomanip>
#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/geometry/internal/mount.h"

namespace mpr::internal {
namespace {

std::string StartNote(const ImuEstimate& imu) {
  std::vector<double> mount = MountOfPose(imu.T_sensor_imu);
  mount.resize(6);
  const auto source = [](double sigma) {
    return sigma > 1e-6 ? "so far" : "as stated";
  };
  return Concat(std::fixed, std::setprecision(1),
                "the IMU is in use, turned by ", mount[3], ", ", mount[4], ", ",
                mount[5], " degrees ", source(imu.mount_sigma.norm()), ", and ",
                1000 * imu.delay, " ms late ", source(imu.delay_sigma));
}

}  // namespace

std::string Dropped(const std::string& fault) {
  return "the IMU is dropped, as " + fault;
}

bool Show(const OdometryResult& result, const ImuLog& log, ImuWatch* watch) {
  if (result.tracked() && result.timestamp) {
    return watch->Add(*result.timestamp, result.T_world_sensor,
                      result.registration.covariance, log);
  }
  if (result.is_keyframe) watch->Break();
  return false;
}

void ImuKeeper::Offer(const ImuEstimate& imu) {
  const double sum = imu.delay + imu.gyro_bias.sum() + imu.accel_bias.sum() +
                     imu.gravity.sum() + imu.mount_sigma.sum() +
                     imu.delay_sigma +
                     std::log(std::abs(imu.gyro_scale * imu.accel_scale));
  if (!std::isfinite(sum))
    Fail("the IMU's estimate is not finite, or a scale is 0");
  const Pose mount = PoseFromMatrix(imu.T_sensor_imu.matrix());
  offer_ = imu;
  offer_->T_sensor_imu = mount;
}

std::optional<ImuEstimate> ImuKeeper::Start(double time) const {
  if (log_.empty() || offer_) return offer_;
  return is_in_use_ ? std::nullopt : watch_.Stated(log_, time);
}

void ImuKeeper::Follow(OdometryResult* result) {
  if (log_.empty()) return;
  for (std::string& warning : log_.TakeWarnings())
    result->warnings.push_back(std::move(warning));
  const bool was_in_use = std::exchange(is_in_use_, result->imu.has_value());
  if (is_in_use_) offer_.reset();
  constexpr int kMostTold = 3;
  if (is_in_use_ && !was_in_use && drops_ < kMostTold) {
    const ImuEstimate& imu = *result->imu;
    result->notes.push_back(StartNote(imu));
    if (imu.gyro_scale == Radians(1))
      result->notes.emplace_back("the gyro's units are degrees a second");
    if (std::abs(imu.accel_scale) != 1) {
      result->notes.push_back(
          Concat("by gravity, the accelerometer's units are ",
                 std::abs(imu.accel_scale) > 1 ? "g" : "mg"));
    }
    if (imu.accel_scale < 0)
      result->notes.emplace_back(
          "the accelerometer's sign is opposite to ROS's");
  }
  if (was_in_use && !is_in_use_) {
    watch_ = ImuWatch(sensor_, /*is_suspect=*/true);
    if (++drops_ <= kMostTold && verdict_ != Moment::kRefuted) {
      result->warnings.emplace_back(
          "the IMU contradicts the images, and is dropped until it agrees "
          "with them again");
    }
  }
  if (!is_in_use_) verdict_ = Moment::kOpen;
  if (!result->timestamp) {
    if (std::exchange(fault_, "untimed") != "untimed")
      result->warnings.emplace_back(kUntimed);
    return log_.Forget(log_.last_time() - 60);
  }
  CheckClock(*result->timestamp, result);
  if (!is_in_use_ || !result->imu->is_proven) Watch(result);
  const double delay = result->imu ? result->imu->delay : 0;
  log_.Forget(std::min(watch_.earliest(*result->timestamp),
                       *result->timestamp + delay - 60));
}

void ImuKeeper::CheckClock(double time, OdometryResult* result) {
  const double own =
      time + (result->imu ? result->imu->delay : sensor_.imu_delay.value_or(0));
  const bool is_early = own < log_.first_time() - 1;
  uncovered_ = is_early || own > log_.last_time() + 1 ? uncovered_ + 1 : 0;
  if (uncovered_ == 1) {
    result->warnings.push_back(
        "the frame at " + StampText(time) + " has no IMU readings: they " +
        (is_early ? "begin at " + StampText(log_.first_time())
                  : "end at " + StampText(log_.last_time())) +
        ". If they are on another clock, state the IMU's delay");
  }
  // Such readings would pile up.
  constexpr double kHour = 3600;
  if (log_.first_time() > own + kHour) log_.Forget(log_.last_time());
}

void ImuKeeper::Watch(OdometryResult* result) {
  if (result->imu) watch_.set_likely_delay(result->imu->delay);
  if (uncovered_ > 0 || !Show(*result, log_, &watch_)) return;
  const std::optional<ImuEstimate> found = watch_.Start();
  const std::string fault = watch_.Fault();
  if (!result->imu) {
    offer_ = found;
  } else if (!found) {
    verdict_ = Moment::kRefuted;
  } else if (found->accel_scale != result->imu->accel_scale ||
             std::abs(found->delay - result->imu->delay) >
                 0.02 + 3 * found->delay_sigma) {
    offer_ = found;
    is_in_use_ = false;  // So that the new start is told.
  } else if (found->is_proven) {
    verdict_ = Moment::kProven;
  }
  // Its numbers change from look to look.
  const std::string kind = fault.substr(0, fault.find_first_of("0123456789"));
  if (!fault.empty() && std::exchange(fault_, kind) != kind)
    result->warnings.push_back(Dropped(fault));
}

}  // namespace mpr::internal
