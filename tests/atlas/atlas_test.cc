#include "mpr_ceres/atlas/atlas.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <vector>

#include "mpr_ceres/localization/localizer.h"
#include "mpr_ceres/slam/slam.h"
#include "tests/support/support.h"
#include "tools/simulation/town.h"

namespace mpr::test {
namespace {

// From `from` metres along the town's road to `to`.
SlamResult Drive(const Atlas& atlas, const SensorDescription& lidar, int from,
                 int to, const SlamOptions& options = {}) {
  Slam slam(atlas, lidar, options);
  for (int metres = from; metres <= to; metres += 2) {
    const Pose pose = TownDrive(metres);
    PointCloud scan = RenderScan(TownAround(pose.translation()), lidar, pose,
                                 LidarNoise(metres));
    scan.times.clear();
    slam.Track(scan);
  }
  return slam.Finish();
}

const Atlas& RoadAtlas() {
  static const Atlas* const atlas =
      new Atlas(Drive({}, Lidar(32, 256), 60, 100).atlas);
  return *atlas;
}

Pose Glance(double yaw_deg) {
  return CameraPose({0.002 * yaw_deg, 0, 1.3}, yaw_deg, 18);
}

SlamResult Pan(const Atlas& atlas, const SensorDescription& camera,
               int from_deg, int to_deg) {
  Slam slam(atlas, camera);
  for (int yaw = from_deg; yaw <= to_deg; yaw += 4)
    slam.Track(Render(Room(), camera, Glance(yaw), yaw + 360));
  return slam.Finish();
}

const Atlas& RoomAtlas() {
  static const Atlas* const atlas =
      new Atlas(Pan({}, Camera(), -60, 100).atlas);
  return *atlas;
}

TEST(AtlasTest, AnotherLidarStartsOutsideAndIsPosedInItsFrame) {
  const SlamResult result = Drive(RoadAtlas(), Lidar(16, 512, -15, 15), 11, 81);
  EXPECT_GE(result.atlas_loops, 2);
  EXPECT_EQ(result.pieces, std::vector<int>(36, 0));
  // Odometry may leap, but the unknown way from the atlas doubts no frame.
  for (const Revision& revision : result.revisions) {
    EXPECT_GT(revision.frame, 0);
    EXPECT_EQ(revision.status, Status::kConverged) << revision.frame;
  }
  for (size_t i = 0; i < result.pieces.size(); ++i) {
    EXPECT_TRUE(IsNear(result.trajectory.poses[i],
                       TownDrive(60).inverse() * TownDrive(11 + 2 * i),
                       i < 25 ? 0.5 : 0.1, 0.5))
        << i;
  }
  EXPECT_EQ(result.atlas.recordings(), 2);
  EXPECT_EQ(result.atlas.recordings_apart(), 0);
  EXPECT_GT(result.atlas.ToCloud(0.5).points.size(),
            1.3 * RoadAtlas().ToCloud(0.5).points.size());
}

TEST(AtlasTest, AnotherCameraGoesOn) {
  SensorDescription narrower = Camera();
  narrower.fx = narrower.fy = 1.2 * narrower.fx;
  const SlamResult result = Pan(RoomAtlas(), narrower, -142, -22);
  EXPECT_GE(result.atlas_loops, 1);
  for (size_t i = 0; i < result.pieces.size(); ++i) {
    EXPECT_TRUE(IsNear(result.trajectory.poses[i],
                       Glance(-60).inverse() * Glance(-142.0 + 4 * i), 0.02,
                       0.5))
        << i;
  }
}

TEST(AtlasTest, ARecordingStaysApartUntilALaterOneMeetsBoth) {
  const SlamResult apart = Drive(RoadAtlas(), Lidar(32, 256), 0, 16);
  EXPECT_EQ(apart.atlas_loops, 0);
  EXPECT_EQ(apart.atlas.recordings_apart(), 1);
  EXPECT_TRUE(IsNear(apart.trajectory.poses.back(),
                     TownDrive(0).inverse() * TownDrive(16), 0.1, 0.3));
  const double alone = RoadAtlas().ToCloud(1).points.size();
  EXPECT_NEAR(apart.atlas.ToCloud(1).points.size(), alone, 0.01 * alone);

  const SlamResult between = Drive(apart.atlas, Lidar(32, 256), 5, 75);
  EXPECT_EQ(between.atlas.recordings_apart(), 0);
  EXPECT_TRUE(IsNear(between.trajectory.poses.back(),
                     TownDrive(60).inverse() * TownDrive(75), 0.1, 0.3));
}

TEST(AtlasTest, KeepsItsFrameWhenAskedToLevel) {
  SlamOptions options;
  options.odometry.level = true;
  Slam slam(RoomAtlas(), Camera(), options);
  for (int yaw = 0; yaw < 40; yaw += 4)
    slam.Track(Render(Room(), Camera(), Glance(yaw), yaw));
  EXPECT_TRUE(IsNear(slam.Finish().trajectory.poses[0],
                     Glance(-60).inverse() * Glance(0), 0.02, 0.5));
}

TEST(AtlasTest, RefusesWhatCannotGoOnFromIt) {
  EXPECT_TRUE(Refuses([] { Slam(RoomAtlas(), Lidar()); },
                      "made with a camera, and cannot go on with a LiDAR"));
  SlamOptions options;
  options.odometry.registration.cues = BuiltInCues({"depth", "color"});
  EXPECT_TRUE(Refuses([&] { Slam(RoomAtlas(), Camera(), options); },
                      "which the atlas does not have"));
  EXPECT_TRUE(Refuses([] { Localizer(Atlas(), Camera()); }, "empty"));
}

TEST(AtlasTest, ACameraFindsItselfAndAgainWhenCarried) {
  Localizer localizer(RoomAtlas(), Camera());
  for (const int start : {70, -50}) {
    LocalizationResult step;
    for (int i = 0; i < 12; ++i) {
      const Pose truth = Glance(start + i) * Exp(Twist(0.05, 0.03, -0.04));
      step = localizer.Track(Render(Room(), Camera(), truth, i),
                             (start < 0 ? 12 + i : i) / 30.0);
      if (!step.locked()) continue;
      EXPECT_TRUE(
          IsNear(step.T_map_sensor, Glance(-60).inverse() * truth, 0.02, 0.5))
          << start << " " << i;
    }
    EXPECT_TRUE(step.locked()) << start;
  }
}

TEST(AtlasTest, ACameraIsNotFoundInAnotherPlace) {
  Localizer localizer(RoomAtlas(), Camera());
  for (int i = 0; i < 8; ++i) {
    EXPECT_FALSE(
        localizer
            .Track(Render(Corridor(), Camera(),
                          CameraPose({0.02 * i, 0, 1.3}, 20 + i, 18), i))
            .locked());
  }
}

TEST(AtlasTest, ALidarFindsItself) {
  Localizer localizer(RoadAtlas(), Lidar());
  LocalizationResult step;
  for (int metres = 81; metres <= 84; ++metres) {
    const Pose pose = TownDrive(metres);
    PointCloud scan = RenderScan(TownAround(pose.translation()), Lidar(), pose,
                                 LidarNoise(metres));
    scan.times.clear();
    step = localizer.Track(scan);
  }
  EXPECT_TRUE(step.locked());
  EXPECT_TRUE(IsNear(step.T_map_sensor, TownDrive(60).inverse() * TownDrive(84),
                     0.1, 0.3));
}

}  // namespace
}  // namespace mpr::test
