#ifndef MPR_CERES_INERTIAL_INTERNAL_IMU_WATCH_H_
#define MPR_CERES_INERTIAL_INTERNAL_IMU_WATCH_H_

#include <deque>
#include <optional>
#include <string>

#include "mpr_ceres/inertial/internal/imu_alignment.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr::internal {

// How far from its sensor an IMU may be expected, in metres.
inline constexpr double kUsualLever = 0.2;
// In rad/s: a rate that can do tracking little harm, even if it is wrong.
inline constexpr double kCalm = 0.1;

// Compares an IMU with the last seconds of a path, until it
// can say whether and how to use it.
class ImuWatch {
 public:
  // An IMU that `is_suspect` gets no benefit of the doubt.
  explicit ImuWatch(const SensorTraits& sensor, bool is_suspect = false);

  // Takes a frame's pose and its covariance, unless it was lost. Returns
  // whether it has come to a conclusion, which a later one may correct.
  bool Add(double time, const Pose& T_world_sensor, const Matrix6d& covariance,
           const ImuLog& log);
  // The delay that it looks around, unless one is stated.
  void set_likely_delay(double delay) { likely_delay_ = delay; }
  // The path goes on in a world that is only guessed.
  void Break() { is_broken_ = true; }
  // Makes the most of what it has.
  void Conclude(const ImuLog& log);

  // What to start tracking from, if anything.
  std::optional<ImuEstimate> Start() const;
  // The same with only what is stated, for readings at this time.
  std::optional<ImuEstimate> Stated(const ImuLog& log, double time) const;
  // Why the IMU must not be used; empty unless it contradicts the path.
  std::string Fault() const;

  // From when on, by the IMU's clock, it may still need readings.
  double earliest(double now) const;
  // Whether it has looked, and found at least the rates' sizes alike.
  bool IsContent() const;

 private:
  ImuEstimate WithStated(ImuEstimate imu) const;

  std::optional<Pose> mount_;
  std::optional<double> delay_;
  double likely_delay_ = 0;
  bool is_suspect_;
  std::deque<Sighting> path_;
  bool is_broken_ = false;
  double seconds_ = 0;  // That it has watched.
  int wait_ = 12;       // Sightings until the next attempt.
  ImuAlignment alignment_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_INERTIAL_INTERNAL_IMU_WATCH_H_
