#ifndef MPR_CERES_ODOMETRY_INTERNAL_IMU_KEEPER_H_
#define MPR_CERES_ODOMETRY_INTERNAL_IMU_KEEPER_H_

#include <optional>
#include <string>

#include "mpr_ceres/inertial/internal/imu_watch.h"
#include "mpr_ceres/odometry/internal/motion_model.h"
#include "mpr_ceres/odometry/odometry.h"

namespace mpr::internal {

// Holds an IMU's readings, decides when tracking starts to use them, and says
// what became of them. Its frames are those of an OdometryResult.
class ImuKeeper {
 public:
  explicit ImuKeeper(const SensorTraits& sensor)
      : sensor_(sensor), watch_(sensor) {}

  ImuLog& log() { return log_; }
  void Offer(const ImuEstimate& imu);
  void TurnWorld(const Eigen::Matrix3d& R_new_old) {
    if (offer_) offer_->gravity = R_new_old * offer_->gravity;
  }

  // What tracking should start from at a frame of this time, if anything.
  std::optional<ImuEstimate> Start(double time) const;
  Moment::Verdict verdict() const { return verdict_; }
  // Takes each frame's result, and adds its notes and warnings.
  void Follow(OdometryResult* result);

 private:
  void CheckClock(double time, OdometryResult* result);
  void Watch(OdometryResult* result);

  SensorTraits sensor_;
  ImuLog log_;
  ImuWatch watch_;
  std::optional<ImuEstimate> offer_;
  Moment::Verdict verdict_ = Moment::kOpen;
  bool is_in_use_ = false;
  int drops_ = 0;
  int uncovered_ = 0;  // Frames in a row.
  std::string fault_;  // The last that was told.
};

inline constexpr char kUntimed[] =
    "the IMU is of no use to frames without timestamps";

// The warning for an ImuWatch::Fault().
std::string Dropped(const std::string& fault);

// Shows a tracked frame to `watch`, and returns what that does.
bool Show(const OdometryResult& result, const ImuLog& log, ImuWatch* watch);

}  // namespace mpr::internal

#endif  // MPR_CERES_ODOMETRY_INTERNAL_IMU_KEEPER_H_
