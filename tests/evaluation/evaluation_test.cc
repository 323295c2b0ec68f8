#include <gtest/gtest.h>

#include <opencv2/core.hpp>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/evaluation/metrics.h"
#include "mpr_ceres/evaluation/trajectory_plot.h"

namespace mpr {
namespace {

Pose Motion(double forward, double yaw_deg = 0) {
  Vector6d twist;
  twist << forward, 0, 0, 0, 0, Radians(yaw_deg);
  return Exp(twist);
}

// Ten poses a second.
Trajectory Drive(int count, double step, double step_yaw_deg = 0) {
  Trajectory drive;
  for (int i = 0; i < count; ++i) {
    drive.poses.push_back(Motion(i * step, i * step_yaw_deg));
    drive.timestamps.push_back(1.7e9 + i / 10.0);
  }
  return drive;
}

TEST(Metrics, AScaleErrorGivesKnownFigures) {
  const TrajectoryMetrics metrics =
      EvaluateTrajectory(Drive(201, 1), Drive(201, 1.02));
  EXPECT_NEAR(metrics.ate_m, 0.02 * std::sqrt((201 * 201 - 1) / 12.0), 1e-9);
  EXPECT_NEAR(metrics.rpe.value_or(RelativePoseError()).m_per_s, 0.2, 0.001);
  const Drift drift = metrics.drift.value_or(Drift());
  EXPECT_NEAR(drift.percent, 2, 1e-9);
  EXPECT_EQ(drift.segments, 5 * 201 - 150);
  // KITTI's segments end at the first pose beyond 100 m, but count as 100 m.
  const Drift kitti = metrics.kitti_drift.value_or(Drift());
  EXPECT_NEAR(kitti.percent, 2.02, 1e-9);
  EXPECT_EQ(kitti.segments, 10);
}

TEST(Metrics, ATurnErrorGivesKnownFigures) {
  const TrajectoryMetrics metrics =
      EvaluateTrajectory(Drive(90, 1), Drive(90, 1, 0.1));
  EXPECT_NEAR(metrics.rpe.value_or(RelativePoseError()).deg_per_s, 1, 0.002);
  EXPECT_NEAR(metrics.drift.value_or(Drift()).deg_per_m, 0.1, 1e-9);
  EXPECT_FALSE(metrics.kitti_drift);
}

TEST(Metrics, TheWorldFrameDoesNotMatterEvenInALongRun) {
  const Trajectory estimate = Drive(20'000, 0.5, 0.02);
  Trajectory truth = estimate;
  for (Pose& pose : truth.poses) pose = Motion(5e6, 70) * pose;
  const TrajectoryMetrics metrics = EvaluateTrajectory(truth, estimate);
  EXPECT_LT(metrics.ate_m, 1e-6);
  EXPECT_LT(metrics.kitti_drift.value_or(Drift{1}).percent, 1e-6);
}

TEST(Metrics, MatchesByTimeOrElseByIndex) {
  Trajectory estimate = Drive(8, 1);
  estimate.timestamps[3] += 0.03;
  EXPECT_EQ(EvaluateTrajectory(Drive(30, 1), estimate).matched_poses, 7);
  EXPECT_FALSE(EvaluateTrajectory(Drive(30, 1), estimate).rpe);
  for (double& time : estimate.timestamps) time += 100;
  EXPECT_THROW(EvaluateTrajectory(Drive(30, 1), estimate), InputError);
  estimate.timestamps.clear();
  EXPECT_EQ(EvaluateTrajectory(Drive(8, 1), estimate).matched_poses, 8);
  EXPECT_THROW(EvaluateTrajectory(Drive(30, 1), estimate), InputError);
  EXPECT_THROW(EvaluateTrajectory({}, {}), InputError);
}

TEST(Trajectory, InterpolatesAlongTheShortestTurn) {
  const Trajectory path{{Motion(0, 170), Motion(4) * Motion(0, -150)},
                        {10, 12}};
  const auto at = [&](double time) {
    return InterpolatePose(path, time).value_or(Pose::Identity());
  };
  EXPECT_TRUE(at(10.5).isApprox(Motion(1) * Motion(0, 180)));
  EXPECT_TRUE(at(9.99).isApprox(path.poses[0]));
  EXPECT_TRUE(at(12).isApprox(path.poses[1]));
  EXPECT_FALSE(InterpolatePose(path, 12.1));
  EXPECT_FALSE(InterpolatePose({path.poses}, 11));
}

TEST(Trajectory, ALidarsForwardIsACamerasZ) {
  Pose T_camera_lidar = Motion(0.3);
  T_camera_lidar.linear() << 0, -1, 0, 0, 0, -1, 1, 0, 0;
  const Trajectory camera = ChangeSensorFrame(Drive(2, 5), T_camera_lidar);
  EXPECT_TRUE(camera.poses[1].isApprox(Pose(Eigen::Translation3d(0, 0, 5))));
}

TEST(Plot, DrawsBothPathsAtOneScale) {
  // The box around the pixels of one colour, below the legend.
  const auto extent = [](const cv::Mat& plot, const cv::Scalar& color) {
    cv::Mat mask;
    cv::inRange(plot.rowRange(50, plot.rows), color, color, mask);
    std::vector<cv::Point> pixels;
    cv::findNonZero(mask, pixels);
    cv::Rect box;
    for (const cv::Point& pixel : pixels)
      box |= cv::Rect(pixel, cv::Size(1, 1));
    return box;
  };
  const cv::Scalar blue(180, 90, 0);
  const cv::Rect small =
      extent(PlotTrajectory(Drive(73, 1, 5), Drive(73, 0.5, 5)), blue);
  const cv::Rect alone = extent(PlotTrajectory({}, Drive(73, 0.5, 5)), blue);
  EXPECT_GT(alone.width, 600);
  EXPECT_NEAR(alone.height, alone.width, 10);
  EXPECT_NEAR(small.width, alone.width / 2.0, 10);
  EXPECT_FALSE(extent(PlotTrajectory({}, Drive(1, 0)), blue).empty());
  EXPECT_THROW(PlotTrajectory({}, {}), InputError);
}

}  // namespace
}  // namespace mpr
