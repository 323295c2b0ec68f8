#ifndef MPR_CERES_TOOLS_BENCHMARK_TRACKING_H_
#define MPR_CERES_TOOLS_BENCHMARK_TRACKING_H_

#include <functional>
#include <optional>

#include "tools/benchmark/sequence.h"

namespace mpr::benchmark {

struct Step {
  Pose T_world_sensor;
  double milliseconds;
};

// An odometry method: it takes a decoded frame and its timestamp.
using Tracker = std::function<Step(const Measurement&, std::optional<double>)>;

// Feeds the sequence to `tracker`, and prints one line of JSON with its times,
// its accuracy and this process's peak memory. The times leave out the first
// frame, which has nothing to be registered against.
void ReportTracking(const Sequence& sequence, const Tracker& tracker);

// The image in `measurement`. Throws InputError unless it has the 16-bit depth
// and the 8-bit colour that the peers take.
const DepthImage& ImageForPeers(const Measurement& measurement);

}  // namespace mpr::benchmark

#endif  // MPR_CERES_TOOLS_BENCHMARK_TRACKING_H_
