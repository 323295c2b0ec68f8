#include "mpr_ceres/localization/localizer.h"

#include <gtest/gtest.h>

#include <random>
#include <string>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/mapping/voxel_map.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

using State = LocalizationState;

const PointCloud& StreetCloud() {
  static const PointCloud* const whole = [] {
    std::vector<Pose> poses;
    for (int x = -20; x < 120; x += 10) {
      poses.push_back(LidarPose({1.0 * x, 1, 2}));
    }
    return new PointCloud(
        RenderMap(Street(false), Lidar(), poses, 0.2, LidarNoise(10)));
  }();
  return *whole;
}

// The street, but for a gap along x.
MapModel StreetModel(const Pose& T_map_street, double gap_from = 0,
                     double gap_to = 0) {
  PointCloud map;
  for (const Eigen::Vector3d& point : StreetCloud().points) {
    if (point.x() > gap_from && point.x() < gap_to) continue;
    map.points.push_back(T_map_street * point);
  }
  return MapModel(map);
}

PointCloud ScanAt(const Scene& scene, const Pose& pose, int seed) {
  PointCloud scan = RenderScan(scene, Lidar(), pose, LidarNoise(seed));
  scan.times.clear();
  return scan;
}

TEST(LocalizerTest, FindsALidarInASurveyWithoutAGuess) {
  const Pose T_utm_street = LidarPose({684'000, 9'250'000, 1700}, -50, 4);
  const MapModel map = StreetModel(T_utm_street);
  for (const double start : {3, 71}) {
    Localizer localizer(map, Lidar());
    for (int i = 0; i < 4; ++i) {
      const Pose truth = LidarPose({start + i, -1, 1.6}, 2 * start + i, 3, -2);
      const auto step = localizer.Track(ScanAt(Street(false), truth, i));
      ASSERT_EQ(step.state, i == 0 ? State::kSearching : State::kLocked);
      if (i == 0) continue;
      EXPECT_TRUE(IsNear(step.T_map_sensor, T_utm_street * truth, 0.03, 0.15));
    }
  }
}

// From a guess that is half a metre off.
void ExpectToFollow(const PointCloud& map, double metres, double degrees) {
  const auto truth = [](int i) { return LidarPose({30.0 + i, -1, 1.6}, i); };
  Localizer localizer(MapModel(map), Lidar(),
                      truth(0) * Exp(Twist(0.4, 0.3, 0, 0, 0, 1)));
  for (int i = 0; i < 5; ++i) {
    const auto step = localizer.Track(ScanAt(Street(false), truth(i), i));
    EXPECT_TRUE(step.locked()) << i;
    EXPECT_TRUE(IsNear(step.T_map_sensor, truth(i), metres, degrees)) << i;
  }
}

TEST(LocalizerTest, FollowsAMapWithoutItsGround) {
  PointCloud map;
  for (const Eigen::Vector3d& point : StreetCloud().points) {
    if (point.z() > 0.8) map.points.push_back(point);
  }
  ExpectToFollow(map, 0.1, 0.3);
}

TEST(LocalizerTest, FollowsAMapOfMetreVoxels) {
  VoxelMap voxels(1);
  PointCloud bare;
  bare.points = StreetCloud().points;
  voxels.Add(bare, Pose::Identity());
  ExpectToFollow(voxels.ToCloud(), 0.15, 0.4);
}

TEST(LocalizerTest, FollowsTheMiddleOfAThickMap) {
  PointCloud map;
  std::mt19937 random(1);
  std::uniform_real_distribution<double> offset(-0.25, 0.25);
  for (int copy = 0; copy < 6; ++copy) {
    for (const Eigen::Vector3d& point : StreetCloud().points)
      map.points.push_back(point + Eigen::Vector3d{offset(random),
                                                   offset(random),
                                                   offset(random)});
  }
  ExpectToFollow(map, 0.1, 0.3);
}

// A room of which a half turn gives the same room.
TEST(LocalizerTest, AGuessChoosesBetweenTwins) {
  Scene room = Room(false);
  room.objects.resize(1);
  for (const double side : {-1, 1}) {
    room.objects.push_back(Box({2 * side, 1.5 * side, 0.5}, {1, 0.8, 1}));
    room.objects.push_back(Box({-3 * side, 2 * side, 1}, {0.6, 0.6, 2}));
  }
  const MapModel map(
      RenderMap(room, Lidar(64, 512, -50, 50),
                {LidarPose({0.5, 0.5, 1.5}), LidarPose({-0.5, -0.5, 1.5})},
                0.04, {0.005}));
  const Pose truth = LidarPose({0.3, 0.1, 1}, 20);
  const PointCloud scan = ScanAt(room, truth, 1);
  EXPECT_EQ(Localizer(map, Lidar()).Track(scan).state, State::kAmbiguous);
  const auto step =
      Localizer(map, Lidar(), truth * Exp(Twist(0.2, 0.1, 0, 0, 0, 5)))
          .Track(scan);
  EXPECT_TRUE(step.locked());
  EXPECT_TRUE(IsNear(step.T_map_sensor, truth, 0.03, 0.3));
}

// The map has the stretch that the sensor drives into, but somewhere else.
TEST(LocalizerTest, ALockMustAgreeWithTheMotion) {
  PointCloud map;
  for (const Eigen::Vector3d& point : StreetCloud().points) {
    if (point.x() < 25) map.points.push_back(point);
    if (point.x() > 45)
      map.points.push_back(point + Eigen::Vector3d(0, 300, 0));
  }
  const auto truth = [](int i) { return LidarPose({10 + 2.0 * i, 0, 1.6}); };
  Localizer localizer(MapModel(map), Lidar(), truth(0));
  LocalizationResult step;
  for (int i = 0; i < 42; ++i) {
    step = localizer.Track(ScanAt(Street(false), truth(i), i), 0.2 * i);
    EXPECT_LT(MetresBetween(step.T_map_sensor, truth(i)), 1) << i;
  }
  EXPECT_EQ(step.state, State::kCoasting);
}

TEST(LocalizerTest, AWrongGuessDoesNotHoldALidar) {
  Localizer localizer(StreetModel(Pose::Identity()), Lidar(),
                      LidarPose({90, 0, 1.6}, 170));
  LocalizationResult step;
  for (int i = 0; i < 3; ++i) {
    const Pose truth = LidarPose({20.0 + i, 0, 1.6});
    step = localizer.Track(ScanAt(Street(false), truth, i));
    if (!step.locked()) continue;
    EXPECT_TRUE(IsNear(step.T_map_sensor, truth, 0.03, 0.15));
  }
  EXPECT_TRUE(step.locked());
}

TEST(LocalizerTest, CoastsWhereTheMapEndsAndLocksOnAgain) {
  const auto truth = [](int i) { return LidarPose({10 + 2.0 * i, 0, 1.6}, i); };
  SensorDescription lidar = Lidar();
  lidar.max_range = 35;  // Or the map's far ends would hold it all the way.
  Localizer localizer(StreetModel(Pose::Identity(), 20, 80), lidar,
                      truth(0) * Exp(Twist(0.5, -0.4, 0.1, 0, 0, 5)));
  std::vector<State> states;
  for (int i = 0; i < 42; ++i) {
    const auto step = i == 3
                          ? localizer.Skip()
                          : localizer.Track(ScanAt(Street(false), truth(i), i));
    states.push_back(step.state);
    EXPECT_EQ(step.locked(),
              step.registration.status == Status::kConverged ||
                  step.registration.status == Status::kDegenerate);
    EXPECT_LT(MetresBetween(step.T_map_sensor, truth(i)), 0.3) << i;
  }
  EXPECT_EQ(states[0], State::kLocked);
  EXPECT_EQ(states[3], State::kCoasting);
  EXPECT_EQ(states[4], State::kLocked);
  EXPECT_EQ(states[20], State::kCoasting);
  EXPECT_EQ(states[41], State::kLocked);
}

// The street in strips of 20 metres along x, and ten more far away. `reads`
// counts for each.
std::vector<MapTile> StreetTiles(std::vector<int>* reads) {
  std::vector<MapTile> tiles;
  for (int strip = 0; strip < 20; ++strip) {
    const double x = 20 * strip - 60 + (strip < 10 ? 0 : 1000);
    tiles.push_back({{x, -200, -10}, {x + 20, 200, 50}, [=] {
                       ++(*reads)[strip];
                       PointCloud tile;
                       for (const Eigen::Vector3d& p : StreetCloud().points) {
                         if (p.x() >= x && p.x() < x + 20)
                           tile.points.push_back(p);
                       }
                       return tile;
                     }});
  }
  reads->assign(tiles.size(), 0);
  return tiles;
}

TEST(LocalizerTest, ReadsTilesOnceAndOnlyWithinReach) {
  std::vector<int> reads;
  std::vector<MapTile> tiles = StreetTiles(&reads);
  tiles[2].read = []() -> PointCloud { throw InputError("c.pcd: damaged"); };
  const auto truth = [](int i) { return LidarPose({10 + 2.0 * i, 0, 1.6}, i); };
  Localizer localizer(tiles, Lidar(), truth(0) * Exp(Twist(0.4, 0.3, 0)));
  std::vector<std::string> warnings;
  for (int i = 0; i < 12; ++i) {
    const auto step = localizer.Track(ScanAt(Street(false), truth(i), i));
    EXPECT_TRUE(step.locked()) << i;
    EXPECT_TRUE(IsNear(step.T_map_sensor, truth(i), 0.03, 0.15)) << i;
    for (const std::string& warning : step.odometry.warnings)
      warnings.push_back(warning);
  }
  EXPECT_EQ(warnings,
            std::vector<std::string>{"the map lacks a tile: c.pcd: damaged"});
  for (size_t tile = 0; tile < reads.size(); ++tile)
    EXPECT_LE(reads[tile], tile < 10 ? 1 : 0) << tile;
}

TEST(LocalizerTest, FindsALidarInTilesWithoutAGuess) {
  std::vector<int> reads;
  Localizer localizer(StreetTiles(&reads), Lidar());
  LocalizationResult step;
  for (int i = 0; i < 2; ++i)
    step = localizer.Track(
        ScanAt(Street(false), LidarPose({70.0 + i, -1, 1.6}, 40), i));
  EXPECT_TRUE(step.locked());
  EXPECT_TRUE(
      IsNear(step.T_map_sensor, LidarPose({71, -1, 1.6}, 40), 0.03, 0.15));
}

// Two copies of a room, of which the scans show one.
TEST(LocalizerTest, WaitsWhileTwoPlacesFit) {
  PointCloud rooms = RenderMap(
      Room(false), Lidar(64, 512, -50, 50),
      {LidarPose({0, 0.5, 1.5}), LidarPose({1, -0.5, 1.2})}, 0.04, {0.005});
  rooms.intensities.clear();
  const auto last_state = [&] {
    Localizer localizer(MapModel(rooms), Lidar());
    State state = State::kSearching;
    for (int i = 0; i < 3; ++i) {
      const Pose pose = LidarPose({0.1 * i, 0, 1}, 40);
      state = localizer.Track(ScanAt(Room(false), pose, i)).state;
    }
    return state;
  };
  EXPECT_EQ(last_state(), State::kLocked);
  const std::vector<Eigen::Vector3d> one = rooms.points;
  for (const Pose& copy : {LidarPose({13, 4, 0}, 70), LidarPose({0, 0, 3.1})}) {
    rooms.points = one;
    for (const Eigen::Vector3d& point : one)
      rooms.points.push_back(copy * point);
    EXPECT_EQ(last_state(), State::kAmbiguous);
  }
}

TEST(LocalizerTest, NeverLocksOnToAnotherPlace) {
  Scene other = Street(false);
  for (size_t i = 1; i < other.objects.size(); ++i) {
    other.objects[i].T_world_object.pretranslate(
        Eigen::Vector3d(1.0 * (i * 7 % 11), 1.0 * (i * 3 % 5) - 2, 0));
  }
  Localizer localizer(StreetModel(Pose::Identity()), Lidar());
  for (int i = 0; i < 3; ++i) {
    const auto step =
        localizer.Track(ScanAt(other, LidarPose({30.0 + i, 0, 1.6}), i));
    EXPECT_FALSE(step.locked());
    EXPECT_GT(step.registration.covariance(0, 0), 1);
    EXPECT_TRUE(step.odometry.tracked());
  }
}

TEST(LocalizerTest, ACameraFollowsAFusedMapFromARoughGuess) {
  VoxelMap fused(0.02);
  for (int i = 0; i < 4; ++i) {
    const Pose pose = CameraPose({0.2, 0.1 * i, 1.4}, 20 * i - 25, 20);
    fused.Add(Camera(), Render(Room(), Camera(), pose, i), pose);
  }
  const MapModel map(fused.ToCloud());
  const auto truth = [](int i) {
    return CameraPose({0.03 * i, -0.2, 1.3}, 2.5 * i - 10, 18);
  };
  Localizer localizer(map, Camera(),
                      truth(0) * Exp(Twist(0.06, -0.06, 0.05, 3, -3, 2)));
  for (int i = 0; i < 10; ++i) {
    const auto step =
        localizer.Track(Render(Room(), Camera(), truth(i), 9 + i));
    EXPECT_TRUE(step.locked()) << i;
    EXPECT_TRUE(IsNear(step.T_map_sensor, truth(i), 0.01, 0.2)) << i;
  }

  const Pose behind = CameraPose({0, 0, 1.3}, 180, 18);
  EXPECT_FALSE(Localizer(map, Camera(), truth(0))
                   .Track(Render(Room(), Camera(), behind, 1))
                   .locked());
}

TEST(LocalizerTest, RefusesAMapThatCannotServe) {
  EXPECT_TRUE(Refuses([] { MapModel{PointCloud()}; }, "empty"));
  OdometryOptions options;
  options.registration.cues = BuiltInCues({"range", "intensity"});
  const MapModel map = StreetModel(Pose::Identity());
  EXPECT_TRUE(
      Refuses([&] { Localizer(map, Lidar(), {}, options); }, "the map"));
}

}  // namespace
}  // namespace mpr::test
