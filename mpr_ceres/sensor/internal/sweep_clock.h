#ifndef MPR_CERES_SENSOR_INTERNAL_SWEEP_CLOCK_H_
#define MPR_CERES_SENSOR_INTERNAL_SWEEP_CLOCK_H_

#include <optional>
#include <string>

#include "mpr_ceres/measurement/point_cloud.h"
#include "mpr_ceres/sensor/sensor.h"
#include "mpr_ceres/simd/lane_vectors.h"

namespace mpr::internal {

// The first and the last time of a scan's points, leaving out strays, such as a
// zero among times since 1970. Both are 0 if it has none.
struct TimeSpan {
  explicit TimeSpan(const PointCloud& scan);
  double length() const { return last - first; }
  double middle() const { return first + length() / 2; }

  double first = 0;
  double last = 0;
};

// When in its sweep each point of a scan was measured, from -0.5 to 0.5. It
// refers to the scan.
class SweepPhases {
 public:
  // Nothing if the scan is not swept.
  static std::optional<SweepPhases> Of(const PointCloud& scan,
                                       const SensorTraits& sensor);

  // For up to a block of points, given where they are in the view and in the
  // scan. A point with a stray time gets 0.
  Column At(ConstVectors points, const size_t* indices, int count) const;
  // Of the per-point times; 0 without any.
  double time_span() const { return span_.length(); }

 private:
  SweepPhases(const PointCloud& scan, const SensorTraits& sensor);

  const PointCloud* scan_;
  TimeSpan span_;
  Sweep sweep_;
  float start_;
};

// How many seconds a sweep lasts, given the `span` of its times in an unknown
// unit and the `period` between scans.
double SweepDuration(double span, double period);

// Says when the scans of a sequence were taken. A scan with per-point times is
// posed at the middle of its sweep, which its timestamp need not mark.
class SweepClock {
 public:
  // What is not stated follows from the per-point times.
  SweepClock(const SensorTraits& sensor, bool deskew)
      : uses_times_(deskew && sensor.sweep != Sweep::kNone),
        is_swept_(uses_times_ && sensor.sweep),
        stamp_at_(sensor.stamp_at),
        sweep_time_(sensor.sweep_time) {}

  // The instant of the next frame's pose, on the clock of its `stamp`. Without
  // one it is counted from the first scan, if the per-point times run on from
  // scan to scan. `scan` is null for a frame that is missing or an image.
  std::optional<double> Next(const PointCloud* scan,
                             std::optional<double> stamp);

  // A sentence on what was last guessed; empty if nothing was.
  std::string Guess() const;

 private:
  double SecondsToMiddle(const TimeSpan& span, double stamp, bool runs_on);

  bool uses_times_;
  bool is_swept_;  // Even without them.
  std::optional<StampAt> stamp_at_;
  std::optional<double> sweep_time_;
  std::optional<double> last_stamp_;
  std::optional<double> last_middle_;  // In the unit of the per-point times.
  double elapsed_ = 0;
  double duration_ = 0;
  double to_middle_ = 0;
  const char* evidence_ = nullptr;  // For `to_middle_`.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_SWEEP_CLOCK_H_
