#include "mpr_ceres/evaluation/trajectory.h"

#include <algorithm>
#include <cmath>

#include "mpr_ceres/base/error.h"

namespace mpr {

void Trajectory::Validate() const {
  if (!timestamps.empty() && timestamps.size() != poses.size()) {
    internal::Fail("the trajectory has ", poses.size(), " poses but ",
                   timestamps.size(), " timestamps");
  }
  for (size_t i = 0; i < poses.size(); ++i) {
    if (!poses[i].matrix().allFinite() ||
        (!timestamps.empty() && !std::isfinite(timestamps[i]))) {
      internal::Fail("pose ", i, " of the trajectory is not finite");
    }
  }
  if (!std::is_sorted(timestamps.begin(), timestamps.end())) {
    internal::Fail("the trajectory's timestamps are not in order");
  }
}

std::optional<Pose> InterpolatePose(const Trajectory& trajectory, double time,
                                    double tolerance) {
  const std::vector<double>& stamps = trajectory.timestamps;
  if (stamps.empty() || stamps.size() != trajectory.poses.size() ||
      !(time >= stamps.front() - tolerance &&
        time <= stamps.back() + tolerance)) {
    return std::nullopt;
  }
  const size_t next =
      std::upper_bound(stamps.begin(), stamps.end(), time) - stamps.begin();
  if (next == 0) return trajectory.poses.front();
  if (next == stamps.size()) return trajectory.poses.back();
  const Pose& before = trajectory.poses[next - 1];
  const Pose& after = trajectory.poses[next];
  const double share =
      (time - stamps[next - 1]) / (stamps[next] - stamps[next - 1]);
  Pose pose = before;
  pose.translation() += share * (after.translation() - before.translation());
  pose.linear() = Eigen::Quaterniond(before.linear())
                      .slerp(share, Eigen::Quaterniond(after.linear()))
                      .toRotationMatrix();
  return pose;
}

Trajectory ChangeSensorFrame(const Trajectory& of_b, const Pose& T_a_b) {
  Trajectory of_a = of_b;
  const Pose T_b_a = T_a_b.inverse();
  for (Pose& pose : of_a.poses) pose = T_a_b * pose * T_b_a;
  return of_a;
}

}  // namespace mpr
