#include "mpr_ceres/evaluation/metrics.h"

#include <algorithm>
#include <cmath>

#include "mpr_ceres/evaluation/internal/matching.h"

namespace mpr {
namespace {

using internal::MatchedPoses;

struct MotionError {
  double metres;
  double degrees;
};

MotionError ErrorBetween(const MatchedPoses& poses, size_t from, size_t to) {
  const Pose error = (poses.truth[from].inverse() * poses.truth[to]).inverse() *
                     (poses.estimate[from].inverse() * poses.estimate[to]);
  return {error.translation().norm(), Degrees(RotationAngle(error))};
}

double AbsoluteError(const MatchedPoses& poses) {
  const Pose alignment = internal::AlignPositions(poses);
  double sum = 0;
  for (size_t i = 0; i < poses.truth.size(); ++i) {
    sum += (poses.truth[i].translation() -
            alignment * poses.estimate[i].translation())
               .squaredNorm();
  }
  return std::sqrt(sum / poses.truth.size());
}

std::optional<RelativePoseError> RelativeError(const MatchedPoses& poses) {
  RelativePoseError rpe;
  for (size_t first = 0; first < poses.times.size(); ++first) {
    const size_t last = internal::Nearest(poses.times, poses.times[first] + 1);
    if (!(std::abs(poses.times[last] - poses.times[first] - 1) < 0.1)) continue;
    // The benchmark measures from the later pose back to the earlier one.
    const MotionError error = ErrorBetween(poses, last, first);
    rpe.m_per_s += error.metres * error.metres;
    rpe.deg_per_s += error.degrees * error.degrees;
    ++rpe.pairs;
  }
  if (rpe.pairs == 0) return std::nullopt;
  rpe.m_per_s = std::sqrt(rpe.m_per_s / rpe.pairs);
  rpe.deg_per_s = std::sqrt(rpe.deg_per_s / rpe.pairs);
  return rpe;
}

struct Segments {
  double shortest;  // The lengths are the first `count` multiples of this.
  int count;
  size_t start_step;
  bool ends_beyond;  // At the first pose past the length, not at it.
};

std::optional<Drift> DriftOver(const MatchedPoses& poses,
                               const Segments& segments) {
  std::vector<double> travelled = {0};
  for (size_t i = 1; i < poses.truth.size(); ++i) {
    travelled.push_back(travelled.back() + (poses.truth[i].translation() -
                                            poses.truth[i - 1].translation())
                                               .norm());
  }
  Drift drift;
  for (size_t first = 0; first < travelled.size();
       first += segments.start_step) {
    for (int multiple = 1; multiple <= segments.count; ++multiple) {
      const double length = multiple * segments.shortest;
      const double end = travelled[first] + length;
      const auto last = std::partition_point(
          travelled.begin(), travelled.end(), [&](double distance) {
            return segments.ends_beyond ? distance <= end : distance < end;
          });
      if (last == travelled.end()) break;
      const MotionError error =
          ErrorBetween(poses, first, last - travelled.begin());
      drift.percent += 100 * error.metres / length;
      drift.deg_per_m += error.degrees / length;
      ++drift.segments;
    }
  }
  if (drift.segments == 0) return std::nullopt;
  drift.percent /= drift.segments;
  drift.deg_per_m /= drift.segments;
  return drift;
}

}  // namespace

TrajectoryMetrics EvaluateTrajectory(const Trajectory& truth,
                                     const Trajectory& estimate) {
  const MatchedPoses poses = internal::MatchPoses(truth, estimate);
  return {poses.truth.size(), AbsoluteError(poses), RelativeError(poses),
          DriftOver(poses, {10, 5, 1, false}),
          DriftOver(poses, {100, 8, 10, true})};
}

}  // namespace mpr
