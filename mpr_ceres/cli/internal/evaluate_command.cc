#include <gflags/gflags.h>

#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/cli/internal/inputs.h"
#include "mpr_ceres/cli/internal/kitti_camera.h"
#include "mpr_ceres/cli/internal/report.h"
#include "mpr_ceres/evaluation/internal/matching.h"
#include "mpr_ceres/evaluation/metrics.h"
#include "mpr_ceres/evaluation/trajectory_plot.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/trajectory_file.h"

DEFINE_string(match, "time",
              "time|order: Pair the poses by their times, where both files "
              "have them, or first with first.");

namespace mpr::internal {
namespace {

// A metric that the trajectory is too short for is null.
template <typename Metric>
Report::Value Field(const std::optional<Metric>& metric,
                    double Metric::* field) {
  return metric ? Report::Value((*metric).*field) : Report::Value();
}

Report MetricsReport(const TrajectoryMetrics& metrics) {
  Report report;
  report.AddCount("matched_poses", metrics.matched_poses);
  report.Add("ate_m", metrics.ate_m);
  report.Add("rpe_m_per_s", Field(metrics.rpe, &RelativePoseError::m_per_s));
  report.Add("rpe_deg_per_s",
             Field(metrics.rpe, &RelativePoseError::deg_per_s));
  report.Add("drift_percent", Field(metrics.drift, &Drift::percent));
  report.Add("drift_deg_per_m", Field(metrics.drift, &Drift::deg_per_m));
  report.Add("kitti_drift_percent",
             Field(metrics.kitti_drift, &Drift::percent));
  report.Add("kitti_drift_deg_per_m",
             Field(metrics.kitti_drift, &Drift::deg_per_m));
  return report;
}

bool HasFrameNumbersForTimes(const Trajectory& trajectory) {
  const std::vector<double>& times = trajectory.timestamps;
  return times.size() > 1 && times[0] == 0 && times[1] == 1 &&
         times.back() + 1 == times.size();
}

int RunEvaluate(const Strings& paths, const ExtraReaders& /*readers*/) {
  CheckOutputs({"plot"}, paths);
  if (FLAGS_match != "time" && FLAGS_match != "order") {
    Fail("--match must be time or order");
  }
  Trajectory truth = ReadTrajectory(paths[0]);
  Trajectory estimate = ReadTrajectory(paths[1]);
  if (FLAGS_match == "order") MatchInOrder(&truth, &estimate);
  if (!FLAGS_calib.empty()) {
    estimate = ChangeSensorFrame(estimate, ReadCameraFromLidar(FLAGS_calib));
  }
  const TrajectoryMetrics metrics = At(paths[1] + " against " + paths[0], [&] {
    return EvaluateTrajectory(truth, estimate);
  });
  if (metrics.matched_poses < estimate.poses.size()) {
    Note(Concat(estimate.poses.size() - metrics.matched_poses, " of the ",
                estimate.poses.size(), " poses have no ground truth"));
  }
  if (2 * metrics.matched_poses < estimate.poses.size() &&
      truth.poses.size() == estimate.poses.size()) {
    Warn(
        "the files are equally long, but few of their times agree; if their "
        "clocks differ, use --match order");
  }
  if (metrics.rpe && HasFrameNumbersForTimes(estimate)) {
    Warn(
        "the times are 0, 1, 2 and so on; if those are frame numbers, rpe is "
        "for each frame and not for each second");
  }
  // Axes that are swapped turn each step by a right angle: 141 % of drift.
  if (metrics.drift && metrics.drift->percent > 50) {
    Warn(
        "so much drift suggests that the files describe different sensors. "
        "Use --calib if, and only if, the truth has KITTI's camera poses and "
        "the estimate has LiDAR poses");
  }
  if (!FLAGS_plot.empty()) {
    WriteImage(FLAGS_plot, PlotTrajectory(truth, estimate));
  }
  MetricsReport(metrics).Print();
  return kExitDone;
}

}  // namespace

Command EvaluateCommand() {
  return {"evaluate",
          {"GROUND_TRUTH", "ESTIMATE"},
          "Measure a trajectory's error.",
          "It gives the absolute error after rigid alignment (ate), TUM's "
          "relative error over 1 s (rpe), and the drift over 10-50 m and over "
          "KITTI's 100-800 m, as far as the trajectory allows. Poses are "
          "matched by time if both files have times, and otherwise in order.",
          {{"Evaluation", {"match", "calib", "plot"}}, GeneralFlags()},
          RunEvaluate};
}

}  // namespace mpr::internal
