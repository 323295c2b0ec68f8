#include "mpr_ceres/pipeline/internal/imu_feed.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/odometry/internal/imu_keeper.h"
#include "mpr_ceres/sensor/internal/view.h"

namespace mpr::internal {
namespace {

// All in seconds.
constexpr double kLongestPreview = 20;
constexpr double kAmplePreview = 4;
constexpr double kShortestPreview = 1.5;
constexpr double kLongestLevelling = 60;
// Readings are given this far ahead, for any delay and sweep.
constexpr double kAhead = 1.5;

}  // namespace

ImuFeed::ImuFeed(const RunOptions& options, const FrameSource& frames)
    : options_(options),
      take_(frames.take_imu),
      order_(options.imu.size()),
      start_(options.imu_start) {
  if (order_.empty()) return;
  for (const ImuReading& reading : options.imu) ImuLog::Require(reading);
  if (options.sensor) delay_ = options.sensor->imu_delay.value_or(0);
  if (start_) delay_ = start_->delay;
  std::iota(order_.begin(), order_.end(), 0);
  const auto earlier = [&](size_t a, size_t b) {
    return options.imu[a].time < options.imu[b].time;
  };
  if (const auto back =
          std::is_sorted_until(order_.begin(), order_.end(), earlier);
      back != order_.end()) {
    warnings_.push_back(OutOfOrder(options.imu[*back].time));
    std::stable_sort(order_.begin(), order_.end(), earlier);
  }
  const std::function<FrameSource()>& again = frames.again;
  if (!again) return;
  const bool is_mounted = options.sensor && !options.sensor->imu_mount.empty();
  if (!start_ &&
      (!is_mounted || options.odometry.level || !BeginsCalmly(again())))
    Preview(again());
  if (options.odometry.level && start_) FindGravity(again());
}

const ImuReading& ImuFeed::At(size_t index) const {
  return options_.imu[order_[index]];
}

// Then a stated mount is tested by tracking with it, which costs no time.
bool ImuFeed::BeginsCalmly(FrameSource frames) {
  RunOptions alone = options_;
  alone.imu.clear();
  alone.odometry.deskew = false;
  alone.odometry.registration.search = false;
  std::optional<double> first;
  bool is_calm = true;
  Track(std::move(frames), alone, [&](const TrackedFrame& frame) {
    if (!frame.timestamp) return false;
    first = first.value_or(*frame.timestamp);
    const double seconds = *frame.timestamp - *first;
    is_calm = RotationAngle(frame.result.T_world_sensor) <=
              2 * kCalm * seconds + 1e-6;
    return seconds < kShortestPreview / 20;
  });
  return is_calm &&
         std::none_of(options_.imu.begin(), options_.imu.end(),
                      [&](const ImuReading& reading) {
                        return first &&
                               std::abs(reading.time - delay_ - *first) <
                                   kShortestPreview &&
                               reading.angular_velocity.norm() > kCalm;
                      });
}

void ImuFeed::Track(FrameSource frames, RunOptions options,
                    const std::function<bool(const TrackedFrame&)>& on_frame) {
  frames.again = nullptr;
  options.odometry.level = false;
  try {
    const RunSummary summary =
        RunOdometry(std::move(frames), options, on_frame);
    milliseconds_ += summary.frames * summary.ms_per_frame;
  } catch (const InputError&) {
    // The run itself reports it when its turn comes.
  }
}

void ImuFeed::Preview(FrameSource frames) {
  const SensorTraits sensor =
      TraitsOf(options_.sensor.value_or(SensorDescription()));
  ImuWatch watch(sensor);
  ImuLog log;
  std::optional<double> first;
  size_t lost = 0;
  size_t count = 0;
  RunOptions alone = options_;
  alone.imu.clear();
  alone.odometry.registration.max_points /= 2;
  Track(std::move(frames), alone, [&](const TrackedFrame& frame) {
    if (!frame.timestamp) return false;
    const double time = *frame.timestamp + delay_;
    first = first.value_or(time);
    if (At(0).time > *first + kLongestPreview ||
        At(order_.size() - 1).time < *first) {
      return false;
    }
    for (; next_ < order_.size() && At(next_).time < time + kAhead; ++next_)
      log.Add(At(next_));
    ++count;
    lost += frame.result.tracked() ? 0 : 1;
    const bool is_done = Show(frame.result, log, &watch);
    const double seconds = time - *first;
    if (is_done && (!start_ || lost == 0)) start_ = watch.Start();
    // A short path may fit by chance, so it looks on while that is easy.
    if (start_)
      return !start_->is_proven && lost == 0 && seconds < kAmplePreview;
    return !(sensor.imu_mount && lost == 0 && watch.IsContent()) &&
           seconds < kLongestPreview;
  });
  if (log.empty() || start_) return;
  watch.Conclude(log);
  start_ = watch.Start();
  // A path that needs the IMU is no evidence against it.
  const bool is_sound = 4 * lost < count;
  if (!watch.Fault().empty() && (is_sound || !sensor.imu_mount)) {
    warnings_.push_back(Dropped(watch.Fault()));
    if (is_sound) order_.clear();
  } else if (!start_) {
    start_ = watch.Stated(log, *first);
  }
}

void ImuFeed::FindGravity(FrameSource frames) {
  RunOptions helped = options_;
  helped.imu_start = start_;
  std::optional<double> first;
  std::optional<double> turned;
  std::optional<ImuEstimate> last;
  std::string fault;
  Track(std::move(frames), helped, [&](const TrackedFrame& frame) {
    if (!frame.timestamp) return false;
    const double time = *frame.timestamp;
    first = first.value_or(time);
    last = frame.result.imu;
    for (const std::string& warning : frame.result.warnings) {
      if (warning.find("dropped") != std::string::npos) fault = warning;
    }
    // Only a turn tells gravity from the accelerometer's bias.
    if (!turned && RotationAngle(frame.result.T_world_sensor) > Radians(120))
      turned = time;
    return time < *first + kLongestLevelling &&
           time < turned.value_or(time) + kLongestPreview / 4;
  });
  if (last) {
    start_->gravity = last->gravity;
    start_->accel_scale = last->accel_scale;
    start_->gyro_scale = last->gyro_scale;
    start_->delay = last->delay;
  } else if (!fault.empty()) {
    warnings_.push_back(fault);
    start_.reset();
    order_.clear();
  }
}

void ImuFeed::Begin(const FrameTracker& tracker) {
  next_ = 0;
  if (start_ && tracker.start_imu) tracker.start_imu(*start_);
}

void ImuFeed::Advance(const FrameTracker& tracker, std::optional<double> time) {
  if (take_ && tracker.add_imu) {
    for (const ImuReading& reading : take_()) tracker.add_imu(reading);
  }
  if (!time) {
    if (!std::exchange(order_, {}).empty()) warnings_.emplace_back(kUntimed);
    return;
  }
  // One beyond that time shows a gap, or another clock.
  const double until = *time + delay_ + kAhead;
  for (; tracker.add_imu && next_ < order_.size() &&
         (next_ == 0 || At(next_ - 1).time < until);
       ++next_) {
    tracker.add_imu(At(next_));
  }
}

std::vector<std::string> ImuFeed::TakeWarnings() {
  return std::exchange(warnings_, {});
}

}  // namespace mpr::internal
