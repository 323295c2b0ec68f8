#include "mpr_ceres/sensor/internal/sweep_clock.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <utility>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/sensor/internal/view.h"
#include "mpr_ceres/simd/lane_math.h"

namespace mpr::internal {
namespace {

// Spinning LiDARs turn 5 to 20 times a second, and most of them 10 times.
constexpr double kLongestSweep = 0.25;
constexpr double kUsualSweep = 0.1;

// Units differ by factors of 1000, so at most one gives a plausible length.
std::optional<double> PlausibleSweep(double span, double longest) {
  for (const double unit : {1.0, 1e-3, 1e-6, 1e-9}) {
    const double seconds = span * unit;
    if (seconds > 0.005 && seconds < longest) return seconds;
  }
  return std::nullopt;
}

}  // namespace

TimeSpan::TimeSpan(const PointCloud& scan) {
  const size_t count = std::min(scan.times.size(), scan.points.size());
  std::vector<double> sample;
  for (size_t i = 0; i < count; i += SampleStep(count, 200)) {
    if (std::isfinite(scan.times[i]) && IsReturn(scan.points[i])) {
      sample.push_back(scan.times[i]);
    }
  }
  const double early = Quantile(sample, 0.05);
  const double late = Quantile(sample, 0.95);
  const double earliest = early - (late - early) / 2;
  const double latest = late + (late - early) / 2;
  double low = early;
  double high = late;
  for (const double time : scan.times) {
    if (time >= early && time <= late) continue;
    if (time < low && time >= earliest) low = time;
    if (time > high && time <= latest) high = time;
  }
  first = low;
  last = high;
}

SweepPhases::SweepPhases(const PointCloud& scan, const SensorTraits& sensor)
    : scan_(&scan),
      span_(scan),
      sweep_(sensor.sweep.value_or(Sweep::kNone)),
      start_(Radians(sensor.sweep_start_deg.value_or(180))) {}

std::optional<SweepPhases> SweepPhases::Of(const PointCloud& scan,
                                           const SensorTraits& sensor) {
  if (sensor.sweep == Sweep::kNone) return std::nullopt;
  const SweepPhases phases(scan, sensor);
  if (!sensor.sweep && !(phases.time_span() > 0)) return std::nullopt;
  return phases;
}

Column SweepPhases::At(ConstVectors points, const size_t* indices,
                       int count) const {
  Column phases = {};
  if (time_span() > 0) {
    for (int i = 0; i < count; ++i) {
      const double time = scan_->times[indices[i]];
      if (time >= span_.first && time <= span_.last)
        *phases.at(i) = (time - span_.first) / time_span() - 0.5;
    }
  } else if (sweep_ == Sweep::kInOrder) {
    for (int i = 0; i < count; ++i)
      *phases.at(i) = (indices[i] + 0.5) / scan_->points.size() - 0.5;
  } else {
    const float turns = (sweep_ == Sweep::kClockwise ? -0.5 : 0.5) / M_PI;
    const float c = -std::cos(start_);
    const float s = -std::sin(start_);
    ForEachLanes(count, [&](auto lanes, int i) {
      const auto p = points.Load<decltype(lanes)>(i);
      (turns * atan2(c * p.y - s * p.x, c * p.x + s * p.y)).Store(phases.at(i));
    });
  }
  return phases;
}

// If no unit suits, as for times from 0 to 1, the sweep fills the period.
double SweepDuration(double span, double period) {
  return PlausibleSweep(span, std::min(kLongestSweep, 1.2 * period))
      .value_or(period);
}

std::optional<double> SweepClock::Next(const PointCloud* scan,
                                       std::optional<double> stamp) {
  const std::optional<double> previous = std::exchange(last_stamp_, stamp);
  const std::optional<TimeSpan> span = scan != nullptr && uses_times_
                                           ? std::optional(TimeSpan(*scan))
                                           : std::nullopt;
  if (!span || !(span->length() > 0)) {
    if (span && is_swept_ && stamp_at_) {
      duration_ = sweep_time_.value_or(kUsualSweep);
      to_middle_ = SecondsToMiddle(*span, 0, false);
    }
    return stamp ? std::optional(*stamp + to_middle_) : std::nullopt;
  }
  // A longer gap than any sweep is one between key frames, or a pause.
  const double period = stamp && previous ? *stamp - *previous : 0;
  duration_ =
      sweep_time_.value_or(period > 0 && period < kLongestSweep
                               ? SweepDuration(span->length(), period)
                               : PlausibleSweep(span->length(), kLongestSweep)
                                     .value_or(kUsualSweep));
  const std::optional<double> before =
      std::exchange(last_middle_, span->middle());
  const double sweeps =
      before ? (span->middle() - *before) / span->length() : 0;
  const bool runs_on = sweeps > 0.5;
  if (stamp) {
    to_middle_ = SecondsToMiddle(*span, *stamp, runs_on);
    // A stamp that already marks the middle keeps its digits.
    if (std::abs(to_middle_) < 0.01 * duration_) to_middle_ = 0;
    return *stamp + to_middle_;
  }
  if (before && !runs_on) return std::nullopt;
  elapsed_ += sweeps * duration_;
  return elapsed_;
}

double SweepClock::SecondsToMiddle(const TimeSpan& span, double stamp,
                                   bool runs_on) {
  if (stamp_at_) return (1 - static_cast<int>(*stamp_at_)) * duration_ / 2;
  const double middle = span.middle() / span.length() * duration_;
  if (!runs_on && std::abs(middle) < std::max(duration_, kLongestSweep)) {
    evidence_ = "the per-point times count from it";
    return middle;
  }
  for (const double unit : {1.0, 1e-3, 1e-6, 1e-9}) {
    // Seconds since 1970, read as nanoseconds, would meet any young clock.
    const bool suits =
        std::abs(std::log10(span.length() * unit / duration_)) < 1;
    const double seconds = span.middle() * unit - stamp;
    if (suits && std::abs(seconds) < std::max(duration_, kLongestSweep)) {
      evidence_ = "the per-point times are on its clock";
      return seconds;
    }
  }
  evidence_ = "is usual; the per-point times are on another clock";
  return duration_ / 2;
}

std::string SweepClock::Guess() const {
  if (evidence_ == nullptr) return "";
  const double sweeps = to_middle_ / duration_;
  const StampAt at = sweeps > 0.25    ? StampAt::kStart
                     : sweeps < -0.25 ? StampAt::kEnd
                                      : StampAt::kMiddle;
  return Concat(std::setprecision(2), "a sweep takes ", duration_,
                " s and its timestamp marks its ", ToString(at), ", as ",
                evidence_, ". Poses are those of the middle, ", to_middle_,
                " s later; sweep_time and stamp_at state otherwise");
}

}  // namespace mpr::internal
