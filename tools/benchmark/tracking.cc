#include "tools/benchmark/tracking.h"

#include <cstdio>
#include <numeric>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/statistics.h"
#include "tools/benchmark/program.h"

namespace mpr::benchmark {

void ReportTracking(const Sequence& sequence, const Tracker& tracker) {
  if (sequence.size() < 2) internal::Fail("tracking needs two frames");
  std::vector<Pose> poses;
  std::vector<double> times;
  double reading = 0;
  for (size_t i = 0; i < sequence.size(); ++i) {
    Measurement frame;
    reading += Milliseconds([&] { frame = sequence.recording().Read(i); });
    const Step step = tracker(frame, sequence.recording().timestamp(i));
    poses.push_back(step.T_world_sensor);
    if (i > 0) times.push_back(step.milliseconds);
  }

  const auto print = [](const char* name, double value) {
    std::printf(R"(, "%s": %.6g)", name, value);
  };
  const TrajectoryMetrics metrics = sequence.Evaluate(poses);
  std::printf(R"({"frames": %zu)", sequence.size());
  print("is_camera", sequence.sensor().is_camera() ? 1 : 0);
  print("reading_s", reading / 1000);
  print("mean_ms",
        std::accumulate(times.begin(), times.end(), 0.0) / times.size());
  print("p99_ms", internal::Quantile(times, 0.99));
  print("peak_mb", PeakMegabytes());
  print("ate_m", metrics.ate_m);
  if (metrics.rpe) {
    print("rpe_m_per_s", metrics.rpe->m_per_s);
    print("rpe_deg_per_s", metrics.rpe->deg_per_s);
  }
  if (metrics.drift) print("drift_percent", metrics.drift->percent);
  std::puts("}");
}

const DepthImage& ImageForPeers(const Measurement& measurement) {
  const auto* image = std::get_if<DepthImage>(&measurement);
  if (image == nullptr || image->depth.type() != CV_16UC1 ||
      image->color.type() != CV_8UC3) {
    internal::Fail("the peers need 16-bit depth with 8-bit colour");
  }
  return *image;
}

}  // namespace mpr::benchmark
