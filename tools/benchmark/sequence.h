#ifndef MPR_CERES_TOOLS_BENCHMARK_SEQUENCE_H_
#define MPR_CERES_TOOLS_BENCHMARK_SEQUENCE_H_

#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/evaluation/metrics.h"
#include "mpr_ceres/io/recording.h"

namespace mpr::benchmark {

struct FramePair {
  size_t target;
  size_t source;
  Pose T_target_source;  // The truth.
};

// A recording with its sensor and ground truth, as the flags --sensor, --truth
// and --frames describe it.
class Sequence {
 public:
  explicit Sequence(const std::string& path);

  size_t size() const { return size_; }
  const Recording& recording() const { return recording_; }
  const SensorDescription& sensor() const { return sensor_; }
  // Nothing if it has to be inferred.
  std::optional<SensorDescription> stated_sensor() const;

  // Nothing if the ground truth does not cover both frames.
  std::optional<FramePair> Pair(size_t target, size_t source) const;
  // Up to `count` pairs of frames `gap` apart, spread evenly over those with
  // ground truth. Throws InputError if there are none.
  std::vector<FramePair> Pairs(int gap, int count) const;

  // Takes one pose for each frame.
  TrajectoryMetrics Evaluate(std::vector<Pose> poses) const;

 private:
  std::optional<Pose> TruePose(size_t frame) const;

  Recording recording_;
  size_t size_;
  SensorDescription sensor_;
  Trajectory truth_;
};

}  // namespace mpr::benchmark

#endif  // MPR_CERES_TOOLS_BENCHMARK_SEQUENCE_H_
