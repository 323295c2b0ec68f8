#include "mpr_ceres/slam/slam.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "mpr_ceres/evaluation/metrics.h"
#include "tests/support/support.h"
#include "tools/simulation/town.h"

namespace mpr::test {
namespace {

// Feeds a Slam with rendered frames, and keeps the truth.
class Journey {
 public:
  explicit Journey(const SensorDescription& sensor = Lidar(32, 256),
                   const SlamOptions& options = {})
      : slam(sensor, options), sensor_(sensor) {}

  // A scan's points are multiplied by `scale`, which makes odometry drift.
  OdometryResult See(const Scene& scene, const Pose& pose, double scale = 1) {
    Measurement measurement = Render(scene, sensor_, pose, truth.size());
    if (auto* scan = std::get_if<PointCloud>(&measurement)) {
      scan->times.clear();
      for (Eigen::Vector3d& point : scan->points) point *= scale;
    }
    truth.push_back(pose);
    if (period == 0) return slam.Track(measurement);
    return slam.Track(measurement, period * truth.size());
  }

  OdometryResult Drive(double metres, double scale = 1) {
    const Pose pose = TownDrive(metres);
    return See(TownAround(pose.translation()), pose, scale);
  }

  // Along x, at a LiDAR's height.
  void Walk(const Scene& scene, double from, double to, double step = 0.4) {
    for (int i = 0; from + i * step <= to; ++i)
      See(scene, LidarPose({from + i * step, 0, 1.3}));
  }

  Pose Truth(size_t frame) const { return truth[0].inverse() * truth[frame]; }

  void ExpectOnePiece(const SlamResult& result, double metres,
                      double degrees) const {
    ASSERT_EQ(result.pieces, std::vector<int>(truth.size(), 0));
    for (size_t i = 0; i < truth.size(); ++i) {
      ASSERT_TRUE(IsNear(result.trajectory.poses[i], Truth(i), metres, degrees))
          << "frame " << i;
    }
  }

  void ExpectTrueLoops(const SlamResult& result) const {
    for (const Loop& loop : result.loops) {
      EXPECT_TRUE(IsNear(loop.T_target_source,
                         truth[loop.target].inverse() * truth[loop.source], 0.2,
                         1))
          << "frames " << loop.target << " and " << loop.source;
    }
  }

  Slam slam;
  std::vector<Pose> truth;
  double period = 0;  // Of the timestamps, if there are to be any.

 private:
  SensorDescription sensor_;
};

// Copies of Room(), 8 metres apart along x, with a doorway from each to the
// next.
Scene TwinRooms(int count) {
  Scene rooms = {{Box({4.0 * (count - 1), 0, 1.4}, {8.0 * count, 6, 2.8})},
                 1.2,
                 false,
                 ""};
  const Scene room = Room();
  for (int i = 0; i < count; ++i) {
    for (Object object : room.objects) {
      const Eigen::Vector3d at = object.T_world_object.translation();
      if (std::abs(at.y()) < 1)
        continue;  // The shell, and what blocks the way.
      object.T_world_object.translation().x() += 8 * i;
      rooms.objects.push_back(object);
    }
    for (const double y : {-1.8, 1.8}) {
      rooms.objects.push_back(Box({8.0 * i + 4, y, 1.4}, {0.1, 2.4, 2.8}));
    }
  }
  return rooms;
}

// The car speeds up between bare walls, where nothing shows it.
TEST(Slam, ClosesALoopWhoseDriftIsLargerThanTheBasin) {
  Scene cutting = Corridor();
  cutting.objects = {Box({25, 50, 4}, {4000, 14, 8})};
  Journey journey;
  journey.period = 0.2;
  double drift = 0;
  for (double metres = 0; metres <= 216;) {
    const bool is_bare = metres > 110 && metres < 140;
    const OdometryResult step = is_bare
                                    ? journey.See(cutting, TownDrive(metres))
                                    : journey.Drive(metres);
    drift =
        std::max(drift, MetresBetween(step.T_world_sensor,
                                      journey.Truth(journey.truth.size() - 1)));
    metres += 2 + (is_bare ? 0.05 * (metres - 110) : 0);
  }
  EXPECT_GT(drift, 6);
  const SlamResult result = journey.slam.Finish();
  EXPECT_FALSE(result.loops.empty());
  journey.ExpectTrueLoops(result);
  const std::vector<Pose>& poses = result.trajectory.poses;
  EXPECT_TRUE(IsNear(poses[4].inverse() * poses.back(),
                     journey.truth[4].inverse() * journey.truth.back(), 0.15,
                     0.5));
}

// Odometry takes the far side of the block for a fifth longer than it is, and
// is sure of it. To slam the start of the loop is then a twin of its end.
TEST(Slam, DoesNotOverruleAnOdometryThatIsSure) {
  Journey journey;
  std::vector<Pose> tracked;
  for (int metres = 0; metres <= 216; metres += 2) {
    const double scale =
        1 + 0.2 * std::clamp(1.4 - std::abs(metres - 125) / 45.0, 0.0, 1.0);
    tracked.push_back(journey.Drive(metres, scale).T_world_sensor);
  }
  const SlamResult result = journey.slam.Finish();
  EXPECT_TRUE(result.loops.empty());
  EXPECT_TRUE(IsNear(result.trajectory.poses.back(), tracked.back(), 1, 1));
}

TEST(Slam, ClosesTheLoopOfACameraThatTurnsRound) {
  Journey journey(Camera(160));
  for (int yaw = 0; yaw <= 390; yaw += 5) {
    journey.See(Room(), CameraPose({0.4 * std::cos(Radians(yaw)),
                                    0.4 * std::sin(Radians(yaw)), 1.3},
                                   yaw, 15));
  }
  const SlamResult result = journey.slam.Finish();
  EXPECT_FALSE(result.loops.empty());
  journey.ExpectTrueLoops(result);
  journey.ExpectOnePiece(result, 0.02, 0.4);
}

TEST(Slam, FindsNoLoopInRoomsThatLookAlike) {
  Journey journey;
  journey.Walk(TwinRooms(4), -1, 25);
  const SlamResult result = journey.slam.Finish();
  EXPECT_TRUE(result.loops.empty());
  journey.ExpectOnePiece(result, 0.15, 1);
}

TEST(Slam, ClosesOnlyTrueLoopsAlongACorridorThatRepeats) {
  Scene corridor = Corridor();
  for (int door = -8; door < 16; ++door) {
    corridor.objects.push_back(Box({3.0 * door, 1.2, 1}, {0.9, 0.7, 2}));
    corridor.objects.push_back(
        Box({3.0 * door + 1, -1.2, 1.3}, {0.4, 0.8, 2.6}));
  }
  Journey journey;
  for (int i = 0; i <= 120; ++i) {
    journey.See(corridor,
                LidarPose({7 - 7 * std::cos(Radians(3 * i)), 0, 1.3}));
  }
  const SlamResult result = journey.slam.Finish();
  EXPECT_FALSE(result.loops.empty());
  journey.ExpectTrueLoops(result);
  journey.ExpectOnePiece(result, 0.15, 1);
}

// Two laps of a hall, up a ramp, and a lap of its twin 3 metres higher.
TEST(Slam, KeepsTwinDecksApartAndClosesTheLoopOnOne) {
  Scene decks = {{Box({0, 0, 3}, {36, 26, 8})}, 3, false, ""};
  for (const double z : {0, 3, 6}) {
    decks.objects.push_back(Box({0, 4.5, z - 0.15}, {36, 17, 0.3}));
    for (int i = 0; i < 7; ++i) {
      decks.objects.push_back(Box({4.7 * i - 14, 11.0 - i * 7 % 3, z + 0.7},
                                  {1.8, 3, 1.4}, 11 * i));
      decks.objects.push_back(
          Box({1.0 * (i * 5 % 7) - 3, 1.0 * i - 3, z + 1.5}, {0.5, 0.5, 3}));
    }
  }
  Journey journey;
  for (int degrees = 0; degrees < 900; degrees += 5) {
    const double rise = 3 * std::clamp((degrees - 575) / 110.0, 0.0, 1.0);
    journey.See(decks, LidarPose({10 * std::cos(Radians(degrees)),
                                  7.5 * std::sin(Radians(degrees)), 1.5 + rise},
                                 degrees + 90));
  }
  const SlamResult result = journey.slam.Finish();
  EXPECT_FALSE(result.loops.empty());
  journey.ExpectTrueLoops(result);
  journey.ExpectOnePiece(result, 0.15, 1);
}

// Up one aisle, down the next, up a third, and round to the first again.
TEST(Slam, KeepsTwinAislesApartAndClosesTheLoopRoundThem) {
  Scene store = {{Box({0, 4, 2}, {26, 16, 4})}, 1.2, false, ""};
  for (const double y : {-2, 2, 6, 10}) {
    store.objects.push_back(Box({0, y, 2}, {16, 0.8, 4}));
    for (const double x : {-6, -1, 2, 6})
      store.objects.push_back(Box({x, y, 0.8}, {0.8, 1.6, 1.6}));
  }
  const std::vector<Eigen::Vector3d> corners = {
      {-6, 0, 1.3},    {10.5, 0, 1.3}, {10.5, 4, 1.3}, {-10.5, 4, 1.3},
      {-10.5, 8, 1.3}, {10.5, 8, 1.3}, {10.5, 0, 1.3}, {0, 0, 1.3}};
  Journey journey;
  for (size_t leg = 1; leg < corners.size(); ++leg) {
    const Eigen::Vector3d way = corners[leg] - corners[leg - 1];
    const int steps = 4 + way.norm() / 0.6;
    for (int i = 0; i < steps; ++i) {
      const double share = (1 - std::cos(M_PI * i / steps)) / 2;
      journey.See(store, LidarPose(corners[leg - 1] + share * way));
    }
  }
  const SlamResult result = journey.slam.Finish();
  EXPECT_FALSE(result.loops.empty());
  journey.ExpectTrueLoops(result);
  journey.ExpectOnePiece(result, 0.15, 1);
}

TEST(Slam, DoesNotTurnASymmetricRoomRound) {
  Scene room = {{Box({0, 0, 1.5}, {12, 12, 3})}, 1.2, false, ""};
  for (int yaw = 0; yaw < 360; yaw += 90) {
    const Pose turn = LidarPose({0, 0, 0}, yaw);
    room.objects.push_back(
        Box(turn * Eigen::Vector3d(5.3, 2, 1), {1, 2, 2}, yaw));
  }
  // Someone stands there at first, or odometry could not tell how it starts.
  Scene visited = room;
  visited.objects.push_back(Box({1, 4.5, 1}, {2, 1.5, 2}));
  const auto circle = [&](const Scene& at_first, int last_degree) {
    Journey journey;
    for (int degrees = 0; degrees <= last_degree; degrees += 6) {
      journey.See(degrees < 20 ? at_first : room,
                  LidarPose({3.5 * std::cos(Radians(degrees)),
                             3.5 * std::sin(Radians(degrees)), 1.3},
                            degrees));
    }
    return journey;
  };
  Journey tracked = circle(visited, 420);
  const SlamResult closed = tracked.slam.Finish();
  EXPECT_FALSE(closed.loops.empty());
  tracked.ExpectTrueLoops(closed);
  tracked.ExpectOnePiece(closed, 0.05, 0.5);

  Journey lost = circle(room, 120);
  const SlamResult apart = lost.slam.Finish();
  lost.ExpectTrueLoops(apart);
  EXPECT_TRUE(IsNear(apart.trajectory.poses[20], lost.Truth(20), 0.1, 1));
}

// Its faces leave directions free, and for a moment something blocks the view.
TEST(Slam, DoesNotFoldABoxThatIsSeenFromAllSides) {
  Scene cabinet = Plane();
  cabinet.objects.push_back(Box({0, 0, 0.4}, {0.8, 0.8, 0.8}));
  for (const int blocked : {0, 4}) {
    Journey journey(Camera(160));
    journey.period = 1.0 / 15;
    const auto is_blocked = [&](int i) { return i >= 70 && i < 70 + blocked; };
    for (int i = 0; i < 135; ++i) {
      const double yaw = 3.0 * i;
      journey.See(is_blocked(i) ? Room() : cabinet,
                  CameraPose({-1.5 * std::cos(Radians(yaw)),
                              -1.5 * std::sin(Radians(yaw)), 1.4},
                             yaw, 35));
    }
    const SlamResult result = journey.slam.Finish();
    EXPECT_FALSE(result.loops.empty());
    journey.ExpectTrueLoops(result);
    for (size_t i = 0; i < journey.truth.size(); ++i) {
      if (result.pieces[i] == SlamResult::kLost || is_blocked(i)) continue;
      ASSERT_EQ(result.pieces[i], 0) << i;
      ASSERT_TRUE(IsNear(result.trajectory.poses[i], journey.Truth(i), 0.1, 3))
          << i;
    }
  }
}

TEST(Slam, KeepsNoMoreImagesOnGroundThatItKnows) {
  Journey journey(Lidar(16, 256));
  const auto lap = [&] {
    for (int degrees = 0; degrees < 360; degrees += 9)
      journey.Drive(25 - 15 * std::cos(Radians(degrees)));
    return journey.slam.Result().keyframes.size();
  };
  lap();
  const size_t after_two = lap();
  for (int i = 0; i < 3; ++i) lap();
  EXPECT_LT(lap(), 1.3 * after_two);  // After six.
  journey.ExpectOnePiece(journey.slam.Finish(), 0.15, 0.5);
}

TEST(Slam, RefinementImprovesThePath) {
  const auto error = [](bool refine) {
    SlamOptions options;
    options.refine = refine;
    options.odometry.keyframes = 0;  // So that it drifts.
    Journey journey(Camera(160), options);
    // One slow sweep there and back. On many, loops leave nothing to refine.
    for (int i = 0; i < 100; ++i) {
      journey.See(Room(), CameraPose({0.6 * std::sin(0.024 * i),
                                      0.4 * std::sin(0.015 * i), 1.3},
                                     35 * std::sin(0.039 * i),
                                     15 + 12 * std::sin(0.021 * i)));
    }
    return EvaluateTrajectory({journey.truth}, journey.slam.Finish().trajectory)
        .ate_m;
  };
  EXPECT_LT(error(true), 0.8 * error(false));
}

TEST(Slam, DoesNotChooseBetweenTwinRoomsAfterALoss) {
  const Scene rooms = TwinRooms(6);
  Journey journey;
  journey.Walk(rooms, 6, 19);
  const size_t before = journey.truth.size();
  for (int i = 0; i < 3; ++i) journey.Drive(i);
  journey.Walk(rooms, 31, 34);  // It has never been here.
  const SlamResult result = journey.slam.Finish();
  EXPECT_TRUE(result.loops.empty());
  EXPECT_EQ(result.pieces[before - 1], 0);
  EXPECT_EQ(result.pieces.back(), 1);
}

TEST(Slam, FindsTheWayBackAfterItWasCarriedOff) {
  Journey journey;
  for (int metres = 0; metres < 70; metres += 2) journey.Drive(metres);
  // It is set down on a road that it has not seen, and drives back to the
  // first.
  int lost = 0;
  for (int metres = 170; metres < 214; metres += 2) {
    lost += !journey.Drive(metres).tracked();
    if (metres == 174) {
      EXPECT_EQ(journey.slam.Result().pieces.back(), 1);
    }
  }
  EXPECT_GT(lost, 0);
  const SlamResult result = journey.slam.Finish();
  journey.ExpectTrueLoops(result);
  journey.ExpectOnePiece(result, 0.3, 0.5);
}

TEST(Slam, ReportsPiecesThatHaveNothingInCommon) {
  Journey journey;
  journey.slam.Skip();
  for (int metres = 0; metres < 6; ++metres) journey.Drive(metres);
  journey.Walk(Room(), -1, 1, 0.2);
  journey.slam.Track(PointCloud());
  const SlamResult result = journey.slam.Finish();
  std::vector<int> expected = {SlamResult::kLost, 1, 1, 1, 1, 1, 1};
  expected.resize(journey.truth.size() + 1, 0);
  expected.push_back(SlamResult::kLost);
  EXPECT_EQ(result.pieces, expected);
  // Nothing has measured where the second begins.
  for (const Revision& revision : result.revisions) {
    EXPECT_EQ(revision.status == Status::kConverged, revision.frame > 7);
  }
  EXPECT_EQ(result.trajectory.poses.size(), expected.size());
}

TEST(Slam, PlacesTripodScansAtAnyHeading) {
  Journey journey(Lidar(64, 192, -55, 75));
  journey.See(Room(), LidarPose({-1.2, -1.2, 1.6}, 95));
  journey.See(Room(), LidarPose({1.6, -0.9, 1.2}, 200));
  journey.See(Room(), LidarPose({1.4, 1.2, 1.4}, -60));
  journey.See(Room(), LidarPose({0, 0.3, 1.5}, 10));
  journey.ExpectOnePiece(journey.slam.Finish(), 0.03, 0.3);
}

// From the second station, the walls look as they do from the first.
TEST(Slam, PlacesAStationThatFacesTheFirstAcrossTheRoom) {
  Journey journey(Lidar(96, 256, -55, 75));
  journey.See(Room(), LidarPose({-1.7, 1, 1.5}, 10));
  journey.See(Room(), LidarPose({1.6, -0.9, 1.2}, 200));
  journey.See(Room(), LidarPose({-1.2, -1.2, 1.6}, 95));
  journey.See(Room(), LidarPose({1.4, 1.2, 1.4}, -60));
  journey.ExpectOnePiece(journey.slam.Finish(), 0.03, 0.3);
}

TEST(BackgroundSlam, GivesTheSameBitsOnAnyThreadsAndCanBeStopped) {
  const auto run = [](int threads, bool in_background) {
    SlamOptions options;
    options.threads = threads;
    options.in_background = in_background;
    Journey journey(Lidar(16, 256), options);
    for (int i = 0; i <= 50; ++i)
      journey.Drive(22 - 22 * std::cos(Radians(7.2 * i)) - 4);
    size_t pairs = 0;
    const SlamResult stopped =
        journey.slam.Finish([&](size_t /*done*/, size_t total) {
          pairs = total;
          return false;
        });
    EXPECT_GT(pairs, 10);  // Several for each thread.
    const SlamResult result = journey.slam.Finish();
    EXPECT_FALSE(result.loops.empty());
    EXPECT_TRUE(IsNear(stopped.trajectory.poses[25],
                       result.trajectory.poses[25], 0.3, 1));
    EXPECT_NE(stopped.trajectory.poses[25].matrix(),
              result.trajectory.poses[25].matrix());
    return result.trajectory.poses;
  };
  const std::vector<Pose> one = run(1, false);
  const std::vector<Pose> three = run(3, true);
  for (size_t i = 0; i < one.size(); ++i)
    ASSERT_EQ(one[i].matrix(), three[i].matrix());
}

TEST(Slam, BeginsWithASensorThatTakesOverFromABlindOne) {
  SensorDescription blind = Lidar(32, 256);
  blind.min_range = 150;
  blind.max_range = 200;
  Journey journey;
  journey.slam = Slam(blind);
  journey.slam.ChangeSensor(Lidar(32, 256));
  for (int metres = 0; metres < 8; ++metres) journey.Drive(metres);
  const SlamResult result = journey.slam.Finish();
  EXPECT_EQ(result.pieces.back(), 0);
  EXPECT_TRUE(IsNear(result.trajectory.poses[7], journey.Truth(7), 0.05, 0.2));
}

TEST(Slam, RefusesBadOptionsAndFinishesWithoutFrames) {
  SlamOptions options;
  options.threads = 0;
  EXPECT_TRUE(Refuses([&] { Slam(Lidar(), options).Finish(); }, "threads"));
  EXPECT_TRUE(Slam(Lidar()).Finish().trajectory.poses.empty());
}

}  // namespace
}  // namespace mpr::test
