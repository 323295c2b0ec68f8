#include "tools/benchmark/sequence.h"

#include <gflags/gflags.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/io/trajectory_file.h"
#include "mpr_ceres/sensor/infer_sensor.h"

DEFINE_string(sensor, "",
              "A preset or sensor file, if the recording has none.");
DEFINE_string(truth, "",
              "The sensor's true poses. By default groundtruth.txt or "
              "poses_lidar.txt, in the recording's folder or the one above.");
DEFINE_uint64(frames, 0, "Use only this many frames, from the first.");

namespace mpr::benchmark {
namespace {

using internal::Fail;

std::string FindTruth(const std::string& path) {
  if (!FLAGS_truth.empty()) return FLAGS_truth;
  for (const char* folder : {"/", "/../"}) {
    for (const char* name : {"groundtruth.txt", "poses_lidar.txt"}) {
      std::string file = internal::Concat(path, folder, name);
      if (std::filesystem::exists(file)) return file;
    }
  }
  Fail(path, ": found no ground truth; name it with --truth");
}

std::optional<SensorDescription> StatedSensor(const Recording& recording) {
  if (FLAGS_sensor.empty()) return recording.sensor();
  if (auto preset = SensorPreset(FLAGS_sensor)) return preset;
  bool has_scale = false;
  SensorDescription sensor = ReadSensorFile(FLAGS_sensor, &has_scale);
  if (!has_scale) {
    sensor.depth_scale = recording.depth_scale().value_or(sensor.depth_scale);
  }
  return sensor;
}

}  // namespace

Sequence::Sequence(const std::string& path)
    : recording_(path),
      size_(recording_.size()),
      sensor_(SensorFor(recording_.Read(0), StatedSensor(recording_))),
      truth_(ReadTrajectory(FindTruth(path))) {
  if (FLAGS_frames > 0) size_ = std::min<size_t>(size_, FLAGS_frames);
  if (!truth_.timestamps.empty() && recording_.timestamp(0)) return;
  if (truth_.poses.size() != recording_.size()) {
    Fail(path, ": ", recording_.size(), " frames, but ", truth_.poses.size(),
         " true poses and no timestamps to match them by");
  }
  truth_.timestamps.clear();
  truth_.poses.resize(size_);
}

std::optional<SensorDescription> Sequence::stated_sensor() const {
  return StatedSensor(recording_);
}

std::optional<Pose> Sequence::TruePose(size_t frame) const {
  const std::vector<double>& times = truth_.timestamps;
  if (times.empty()) return truth_.poses[frame];
  // Motion capture drops out, and a line across the gap is no truth.
  constexpr double kLongestGap = 0.04;
  const double time = recording_.timestamp(frame).value_or(0);
  const auto next = std::lower_bound(times.begin(), times.end(), time);
  if (next == times.end()) return std::nullopt;
  if (*next != time &&
      (next == times.begin() || *next - *(next - 1) > kLongestGap)) {
    return std::nullopt;
  }
  return InterpolatePose(truth_, time);
}

std::optional<FramePair> Sequence::Pair(size_t target, size_t source) const {
  if (std::max(target, source) >= size_) return std::nullopt;
  const std::optional<Pose> T_world_target = TruePose(target);
  const std::optional<Pose> T_world_source = TruePose(source);
  if (!T_world_target || !T_world_source) return std::nullopt;
  return FramePair{target, source, T_world_target->inverse() * *T_world_source};
}

std::vector<FramePair> Sequence::Pairs(int gap, int count) const {
  if (gap < 1 || count < 1) Fail("--gap and --pairs must be positive");
  std::vector<FramePair> all;
  for (size_t i = 0; i < size_; ++i) {
    if (const auto pair = Pair(i, i + gap)) all.push_back(*pair);
  }
  if (all.empty()) Fail("no two frames with ground truth lie ", gap, " apart");
  std::vector<FramePair> chosen(std::min<size_t>(count, all.size()));
  for (size_t i = 0; i < chosen.size(); ++i) {
    chosen[i] = all[(2 * i + 1) * all.size() / (2 * chosen.size())];
  }
  return chosen;
}

TrajectoryMetrics Sequence::Evaluate(std::vector<Pose> poses) const {
  Trajectory estimate = {std::move(poses)};
  for (size_t i = 0; i < size_ && !truth_.timestamps.empty(); ++i) {
    estimate.timestamps.push_back(recording_.timestamp(i).value_or(0));
  }
  return EvaluateTrajectory(truth_, estimate);
}

}  // namespace mpr::benchmark
