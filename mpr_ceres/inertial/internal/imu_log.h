#ifndef MPR_CERES_INERTIAL_INTERNAL_IMU_LOG_H_
#define MPR_CERES_INERTIAL_INTERNAL_IMU_LOG_H_

#include <array>
#include <cmath>
#include <deque>
#include <map>
#include <string>
#include <vector>

#include "mpr_ceres/measurement/imu_reading.h"

namespace mpr::internal {

// The variance that one reading of a gyro and an accelerometer has on an axis.
struct ImuNoise {
  double gyro = 0;
  double accel = 0;
  double period = 0;  // Between readings.
};

// An IMU's readings in order, in their own units and on their own clock.
class ImuLog {
 public:
  // Both throw InputError if the reading is not finite.
  static void Require(const ImuReading& reading);
  void Add(const ImuReading& reading);
  void Forget(double before);

  bool empty() const { return readings_.empty(); }
  double first_time() const { return readings_.front().time; }
  double last_time() const { return readings_.back().time; }

  // The readings between two times, and interpolated ones at both. There are
  // none if a gap lies between.
  std::vector<ImuReading> Between(double from, double to) const;
  // How far readings there stray from a line through their neighbours.
  // That is noise, vibration, and motion too quick for their rate. Saturation
  // adds to it.
  ImuNoise NoiseBetween(double from, double to) const;

  // Sentences on the faults that have been found since the last call.
  std::vector<std::string> TakeWarnings();

 private:
  struct Entry : ImuReading {
    // The limits at which the gyro and the accelerometer are stuck, or 0.
    Eigen::Array2f clipped = Eigen::Array2f::Zero();
  };
  // What tells saturation from a coarse or a steady signal.
  struct Axis {
    double least = INFINITY;
    double most = -INFINITY;
    int run = 0;  // Of equal values.
    int changes = 0;
    int lesser_repeats = 0;
  };

  std::deque<Entry>::const_iterator After(double time) const;
  double LongestInterval() const;
  void CheckSpike();
  void CheckSaturation();
  void Warn(const std::string& kind, const std::string& sentence);

  std::deque<Entry> readings_;
  double period_ = 0;
  // How far a rate and an acceleration usually are from their neighbours.
  Eigen::Array<double, 2, 1, Eigen::DontAlign> roughness_ = {0, 0};
  std::array<Axis, 6> axes_;
  std::map<std::string, int> faults_;
  std::vector<std::string> warnings_;
};

// A time to the millisecond, for a message.
std::string StampText(double time);
// The warning for a reading that comes too late.
std::string OutOfOrder(double time);

}  // namespace mpr::internal

#endif  // MPR_CERES_INERTIAL_INTERNAL_IMU_LOG_H_
