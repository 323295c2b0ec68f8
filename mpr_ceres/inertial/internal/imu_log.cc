#include "mpr_ceres/inertial/internal/imu_log.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <utility>

#include "mpr_ceres/base/error.h"

namespace mpr::internal {
namespace {

double ValueOn(int axis, const ImuReading& reading) {
  return axis < 3 ? reading.angular_velocity[axis]
                  : reading.acceleration[axis - 3];
}

}  // namespace

std::string StampText(double time) {
  return Concat(std::fixed, std::setprecision(3), time);
}

std::string OutOfOrder(double time) {
  return "the IMU's stamps are out of order at " + StampText(time) +
         "; the readings are sorted";
}

std::deque<ImuLog::Entry>::const_iterator ImuLog::After(double time) const {
  return std::upper_bound(
      readings_.begin(), readings_.end(), time,
      [](double value, const Entry& entry) { return value < entry.time; });
}

double ImuLog::LongestInterval() const { return std::max(4.5 * period_, 0.05); }

void ImuLog::Require(const ImuReading& reading) {
  if (!std::isfinite(reading.time) || !reading.angular_velocity.allFinite() ||
      !reading.acceleration.allFinite()) {
    Fail("the IMU's reading is not finite");
  }
}

void ImuLog::Add(const ImuReading& reading) {
  Require(reading);
  const double time = reading.time;
  // In any unit. A driver that has no reading gives zeros.
  constexpr double kImpossible = 1e5;
  const double size = std::max(reading.angular_velocity.cwiseAbs().maxCoeff(),
                               reading.acceleration.cwiseAbs().maxCoeff());
  if (size == 0 || size > kImpossible) {
    return Warn("impossible",
                Concat("the IMU's reading at ", StampText(time),
                       size == 0 ? " is all zeros" : " is impossibly large",
                       ", and is left out"));
  }
  if (!empty() && time <= last_time()) {
    const auto next = After(time);
    if (next != readings_.begin() && std::prev(next)->time == time) {
      return Warn("repeat", "the IMU's stamp " + StampText(time) +
                                " is repeated; only its first reading counts");
    }
    readings_.insert(next, {reading});
    return Warn("order", OutOfOrder(time));
  }
  if (!empty()) {
    const double interval = time - last_time();
    if (readings_.size() > 10 && interval > LongestInterval()) {
      Warn("gap", Concat("the IMU has a gap of ", StampText(interval),
                         " s after ", StampText(last_time()),
                         "; frames in it are tracked without the IMU"));
    }
    // Readings may come in bursts, so this is a mean, which no gap may spoil.
    const double rate = std::max(1.0 / readings_.size(), 0.02);
    period_ +=
        rate * (std::min(interval, period_ > 0 ? 2 * LongestInterval() : 0.2) -
                period_);
  }
  readings_.push_back({reading});
  if (readings_.size() > 2) CheckSpike();
  if (readings_.size() > 1) CheckSaturation();
}

// Replaces the last reading but one if it alone is far from its neighbours.
void ImuLog::CheckSpike() {
  const auto entry = readings_.end() - 2;
  const ImuReading line = Interpolated(entry[-1], entry[1], entry->time);
  const auto apart = [](const ImuReading& a, const ImuReading& b) {
    return Eigen::Array2d((a.angular_velocity - b.angular_velocity).norm(),
                          (a.acceleration - b.acceleration).norm());
  };
  const Eigen::Array2d off = apart(*entry, line);
  constexpr double kSpike = 30;
  constexpr double kLeast = 0.01;  // For readings without noise.
  if (readings_.size() < 20 ||
      (off < kSpike * (apart(entry[-1], entry[1]) + roughness_ + kLeast))
          .all()) {
    roughness_ += std::max(1.0 / readings_.size(), 0.05) * (off - roughness_);
    return;
  }
  *entry = {line};
  Warn("spike", "the IMU's reading at " + StampText(line.time) +
                    " is a spike, and is left out");
}

// An axis is saturated if it sticks at its largest value, and at no other.
void ImuLog::CheckSaturation() {
  constexpr int kShortestRun = 3;
  const auto last = std::prev(readings_.end());
  for (int a = 0; a < 6; ++a) {
    Axis& axis = axes_[a];
    const double value = ValueOn(a, *last);
    axis.least = std::min(axis.least, value);
    axis.most = std::max(axis.most, value);
    const double largest = std::max(axis.most, -axis.least);
    const bool is_extreme = std::abs(value) > 0.9999 * largest;
    const bool repeats = value == ValueOn(a, last[-1]);
    axis.run = repeats ? axis.run + 1 : 1;
    axis.changes += repeats ? 0 : 1;
    axis.lesser_repeats += repeats && !is_extreme ? 1 : 0;
    // At rest an axis hardly changes, and reads less than any range, even in g.
    if (!is_extreme || axis.run < kShortestRun ||
        axis.most - axis.least < std::max(0.1 * largest, 0.3) ||
        axis.changes < 50 * (1 + axis.lesser_repeats)) {
      continue;
    }
    last->clipped[a / 3] = last[-1].clipped[a / 3] = std::abs(value);
    if (axis.run > kShortestRun) continue;
    Warn("saturation",
         Concat("the IMU's ", a < 3 ? "gyro" : "accelerometer",
                " is saturated at ", value, " around ", StampText(last->time),
                "; it counts for little there"));
  }
}

void ImuLog::Warn(const std::string& kind, const std::string& sentence) {
  constexpr int kMostOfAKind = 3;
  if (!warnings_.empty() && warnings_.back() == sentence) return;
  const int count = ++faults_[kind];
  if (count > kMostOfAKind) return;
  warnings_.push_back(sentence +
                      (count == kMostOfAKind ? ". More go unmentioned" : ""));
}

std::vector<std::string> ImuLog::TakeWarnings() {
  return std::exchange(warnings_, {});
}

void ImuLog::Forget(double before) {
  while (readings_.size() > 2 && readings_[1].time < before)
    readings_.pop_front();
}

std::vector<ImuReading> ImuLog::Between(double from, double to) const {
  // The last reading may be a little behind a live frame.
  const double longest = LongestInterval();
  if (readings_.size() < 2 || from < first_time() - longest / 2 ||
      to > last_time() + longest / 2) {
    return {};
  }
  const auto neighbours = [&](double time) {
    const auto next = After(time);
    return std::pair(next == readings_.begin() ? next : std::prev(next),
                     next == readings_.end() ? std::prev(next) : next);
  };
  const auto [first, second] = neighbours(from);
  const auto [before_last, last] = neighbours(to);
  std::vector<ImuReading> readings = {Interpolated(*first, *second, from)};
  for (auto entry = first; entry <= last; ++entry) {
    if (entry < last && entry[1].time - entry->time > longest) return {};
    if (entry->time > from && entry->time < to) readings.push_back(*entry);
  }
  readings.push_back(Interpolated(*before_last, *last, to));
  return readings;
}

ImuNoise ImuLog::NoiseBetween(double from, double to) const {
  constexpr int kReadings = 30;
  const int size = readings_.size();
  const int end = std::min(
      size, std::max<int>(After(to) - readings_.begin() + 1, kReadings));
  ImuNoise noise = {0, 0, period_};
  const int begin = std::max(end - kReadings, 0);
  for (int i = begin + 1; i + 1 < end; ++i) {
    const ImuReading& here = readings_[i];
    const ImuReading line =
        Interpolated(readings_[i - 1], readings_[i + 1], here.time);
    // The line has half the noise of a reading itself, and there are 3 axes.
    const double share = 1 / (4.5 * (end - begin - 2));
    noise.gyro +=
        share * (here.angular_velocity - line.angular_velocity).squaredNorm();
    noise.accel +=
        share * (here.acceleration - line.acceleration).squaredNorm();
  }
  // A clipped reading is too low by a good part, and so are its neighbours.
  constexpr double kSpell = 0.06;
  Eigen::Array2d clipped = Eigen::Array2d::Zero();
  const auto after = After(to + kSpell);
  for (auto entry = After(from - kSpell); entry < after; ++entry)
    clipped = clipped.max(entry->clipped.cast<double>());
  clipped = (0.1 * clipped).square() * (kSpell / period_);
  return {noise.gyro + clipped[0], noise.accel + clipped[1], period_};
}

}  // namespace mpr::internal
