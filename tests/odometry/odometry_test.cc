#include "mpr_ceres/odometry/odometry.h"

#include <gtest/gtest.h>
#include <malloc.h>

#include <opencv2/core.hpp>

#include "tests/support/support.h"

namespace mpr::test {
namespace {

// A sensor on a path through a scene, and the odometry that follows it.
class Journey {
 public:
  using Path = std::function<Pose(int frame)>;

  Journey(Scene scene, const SensorDescription& sensor, Path path,
          const OdometryOptions& options = {})
      : scene(std::move(scene)),
        odometry(sensor, options),
        sensor_(sensor),
        path_(std::move(path)) {}

  Measurement Read(int frame) const {
    Measurement data = Render(scene, sensor_, path_(frame), frame + 1);
    // Each scan is taken in an instant.
    if (auto* scan = std::get_if<PointCloud>(&data)) scan->times.clear();
    return data;
  }
  Pose Truth(int frame) const { return path_(0).inverse() * path_(frame); }

  // Whether the frame is tracked to within what this kind of sensor achieves.
  testing::AssertionResult Tracks(int frame, const Measurement& data,
                                  double leniency = 1) {
    last = odometry.Track(data, 0.1 * frame);
    const double metres = leniency * (sensor_.is_camera() ? 0.01 : 0.04);
    return ConvergedTo(last.registration, Truth(frame), metres, leniency * 0.2)
           << ", at frame " << frame;
  }
  testing::AssertionResult Tracks(const std::vector<int>& frames,
                                  double leniency = 1) {
    for (const int frame : frames) {
      testing::AssertionResult result = Tracks(frame, Read(frame), leniency);
      if (!result) return result;
    }
    return testing::AssertionSuccess();
  }

  Scene scene;
  Odometry odometry;
  OdometryResult last;

 private:
  SensorDescription sensor_;
  Path path_;
};

// From `first` up to, but not including, `end`.
std::vector<int> Frames(int first, int end) {
  std::vector<int> frames;
  for (int i = first; i < end; ++i) frames.push_back(i);
  return frames;
}

Pose Stroll(int frame) {
  return CameraPose({0.8 * std::sin(0.05 * frame), 0.3 * std::sin(0.08 * frame),
                     1.4 + 0.05 * std::sin(0.3 * frame)},
                    2.5 * frame, 12 + 3 * std::sin(0.2 * frame));
}

// Along the street, weaving a little.
Journey::Path Drive(double metres_a_frame) {
  return [=](int frame) {
    return LidarPose({metres_a_frame * frame, std::sin(0.15 * frame), 1.8},
                     6 * std::cos(0.15 * frame), 0.4 * std::sin(frame));
  };
}

std::vector<Journey> OneOfEach(const OdometryOptions& options = {}) {
  std::vector<Journey> journeys;
  journeys.emplace_back(Room(), Camera(), Stroll, options);
  journeys.emplace_back(Street(), Lidar(), Drive(1), options);
  return journeys;
}

TEST(OdometryTest, FollowsACameraAndALidarWithFewKeyframes) {
  for (Journey& journey : OneOfEach()) {
    int keyframes = 0;
    for (const int frame : Frames(0, 30)) {
      ASSERT_TRUE(journey.Tracks({frame}));
      EXPECT_TRUE(journey.last.T_world_sensor.isApprox(
          journey.last.registration.T_target_source));
      keyframes += journey.last.is_keyframe ? 1 : 0;
    }
    EXPECT_GE(keyframes, 3);
    EXPECT_LE(keyframes, 20);
  }
}

TEST(OdometryTest, ThePapersPlainFormWorksOnBothEngines) {
  OdometryOptions plain;
  plain.keyframes = 0;
  plain.registration.weighting = Weighting::kFixed;
  for (const Engine engine : {Engine::kPacked, Engine::kPerPoint}) {
    plain.registration.engine = engine;
    for (Journey& journey : OneOfEach(plain)) {
      EXPECT_TRUE(journey.Tracks(Frames(0, 6), 2));
      EXPECT_TRUE(journey.last.is_keyframe);
    }
  }
}

TEST(OdometryTest, StartsAtFullSpeed) {
  for (const double metres_a_frame : {1.5, 2.5, 3.5, -3.0}) {
    EXPECT_TRUE(
        Journey(Street(), Lidar(), Drive(metres_a_frame)).Tracks(Frames(0, 5)))
        << metres_a_frame;
  }
}

TEST(OdometryTest, SurvivesSuddenTurnsOfTensOfDegrees) {
  const auto path = [](int frame) {
    constexpr double kYaws[] = {0, 1, 2, 27, 30, 5, -25, -26, -5, 20};
    return CameraPose({0.02 * frame, 0, 1.4}, kYaws[frame], 12,
                      frame == 7 ? 20 : 0);
  };
  EXPECT_TRUE(Journey(Room(), Camera(), path).Tracks(Frames(0, 10), 2));
  const auto spin = [](int frame) {
    constexpr double kYaws[] = {0, 1, 2, 45, 50, -10, -12, 70};
    return LidarPose({0.2 * frame, 0, 1.8}, kYaws[frame]);
  };
  EXPECT_TRUE(Journey(Street(), Lidar(), spin).Tracks(Frames(0, 8)));
}

TEST(OdometryTest, TimestampsBridgeDroppedFrames) {
  OdometryOptions options;
  options.registration.search = false;  // The prediction alone must do it.
  for (Journey& journey : OneOfEach(options)) {
    EXPECT_TRUE(journey.Tracks({0, 1, 2, 3, 4, 10, 11, 12, 17, 18}));
  }
}

TEST(OdometryTest, IgnoresAPersonWhoWalksThroughTheView) {
  Journey journey(Room(), Camera(), Stroll);
  Object& person = journey.scene.objects.emplace_back();
  for (const int frame : Frames(0, 20)) {
    person = Box({1.9, -0.3 + 0.07 * frame, 0.9}, {0.3, 0.5, 1.8});
    // In the first keyframe nothing tells the person from the furniture.
    ASSERT_TRUE(journey.Tracks({frame}, frame < 3 ? 5 : 2));
  }
}

// Two lorries, ahead and alongside, are there from the frame `first` on.
void ExpectLorriesIgnored(int first) {
  Journey journey(Street(), Lidar(), Drive(1));
  for (const int frame : Frames(0, 20)) {
    journey.scene = Street();
    if (frame >= first) {
      journey.scene.objects.push_back(
          Box({frame + 9.0, 0, 1.6}, {7, 2.5, 3.2}));
      journey.scene.objects.push_back(
          Box({1.1 * frame - 5, -3, 1.6}, {7, 2.5, 3.2}));
    }
    ASSERT_TRUE(journey.Tracks({frame}, 2));
  }
}

TEST(OdometryTest, IgnoresLorriesThatKeepPace) { ExpectLorriesIgnored(4); }

TEST(OdometryTest, StartsAtSpeedAmongLorriesThatKeepPace) {
  ExpectLorriesIgnored(0);
}

TEST(OdometryTest, FollowsChangesOfExposure) {
  // On a flat floor, only intensity holds the pose.
  Journey journey(Plane(true), Camera(), [](int frame) {
    return CameraPose({0.03 * frame, 0.05 * std::sin(frame), 1.4}, frame, 65);
  });
  int frame = 0;
  for (const double exposure :
       {1.0, 1.0, 0.9, 0.5, 0.5, 0.3, 0.6, 1.2, 1.1, 0.7}) {
    DepthImage image = std::get<DepthImage>(journey.Read(frame));
    image.color *= exposure;
    ASSERT_TRUE(journey.Tracks(frame++, image, 0.5));
  }
}

TEST(OdometryTest, ReportsABlankFrameAndRecovers) {
  const Measurement blanks[] = {DepthImage{cv::Mat1w::zeros(240, 320)},
                                PointCloud()};
  const Measurement* blank = blanks;
  for (Journey& journey : OneOfEach()) {
    ASSERT_TRUE(journey.Tracks(Frames(0, 5)));
    for (const OdometryResult& result :
         {journey.odometry.Track(*blank++, 0.5), journey.odometry.Skip(0.6)}) {
      EXPECT_EQ(result.registration.status, Status::kUnusableFrame);
      EXPECT_FALSE(result.tracked());
      // It coasts on.
      EXPECT_LT(MetresBetween(result.T_world_sensor, journey.Truth(6)),
                MetresBetween(journey.Truth(4), journey.Truth(6)) * 0.7);
    }
    EXPECT_TRUE(journey.Tracks(Frames(7, 11)));
  }
}

TEST(OdometryTest, MayStartWithABlankFrame) {
  Journey journey(Street(), Lidar(), Drive(1));
  EXPECT_FALSE(journey.odometry.Track(PointCloud(), -0.1).tracked());
  EXPECT_TRUE(journey.Tracks(Frames(0, 4)));
}

TEST(OdometryTest, ReportsAFrameFromElsewhereAndRecovers) {
  for (Journey& journey : OneOfEach()) {
    ASSERT_TRUE(journey.Tracks(Frames(0, 5)));
    EXPECT_FALSE(journey.odometry.Track(journey.Read(70), 0.5).tracked());
    EXPECT_TRUE(journey.Tracks(Frames(6, 10)));
  }
}

TEST(OdometryTest, StartsAfreshWhenItStaysLost) {
  for (Journey& journey : OneOfEach()) {
    ASSERT_TRUE(journey.Tracks(Frames(0, 5)));
    std::vector<OdometryResult> results;
    for (const int frame : Frames(5, 11)) {
      results.push_back(
          journey.odometry.Track(journey.Read(frame + 65), 0.1 * frame));
    }
    EXPECT_TRUE(results[5].tracked());
    EXPECT_TRUE(
        IsNear(results[4].T_world_sensor.inverse() * results[5].T_world_sensor,
               journey.Truth(74).inverse() * journey.Truth(75), 0.02, 0.1));
  }
}

TEST(OdometryTest, FollowsADoubtfulFitAcrossAGapInTheRecording) {
  const auto path = [](int frame) {
    return frame < 5 ? Drive(1)(frame) : LidarPose({frame + 3.0, 0, 1.8}, 150);
  };
  Journey journey(Street(), Lidar(), path);
  ASSERT_TRUE(journey.Tracks(Frames(0, 5)));
  for (const int frame : Frames(5, 7)) {
    // More than half of it has changed meanwhile.
    PointCloud scan = std::get<PointCloud>(journey.Read(frame));
    for (Eigen::Vector3d& point : scan.points) {
      const double sector =
          8 * (std::atan2(point.y(), point.x()) + M_PI) / M_PI;
      if (std::fmod(sector, 1) < 0.6)
        point *= std::fmod(sector, 2) < 1 ? 1.06 : 0.94;
    }
    journey.last = journey.odometry.Track(scan, 0.1 * frame);
    EXPECT_EQ(journey.last.registration.status, Status::kPoorFit);
    EXPECT_TRUE(
        IsNear(journey.last.T_world_sensor, journey.Truth(frame), 0.2, 1));
  }
}

TEST(OdometryTest, AnOutsideGuessCarriesItAlongABareCorridor) {
  const auto path = [](int frame) {
    return LidarPose(
        {0.3 * frame + 0.2 * std::sin(frame), 0.2 * std::sin(0.5 * frame), 1.2},
        5 * std::sin(frame));
  };
  Journey journey(Corridor(), Lidar(), path);
  for (const int frame : Frames(0, 12)) {
    // The wheels have their own origin, and drift sideways.
    const Pose wheels = LidarPose({100, -40, 0}, 70) *
                        LidarPose({0, 0.03 * frame, 0}) * path(frame);
    const OdometryResult result =
        journey.odometry.Track(journey.Read(frame), 0.1 * frame, wheels);
    if (frame == 0) continue;
    EXPECT_EQ(result.registration.status, Status::kDegenerate) << frame;
    EXPECT_TRUE(IsNear(result.T_world_sensor, journey.Truth(frame), 0.03, 0.3));
  }
}

TEST(OdometryTest, TheModelAndItsMemoryStayBounded) {
  const auto heap = [] { return mallinfo2().uordblks + mallinfo2().hblkhd; };
  const size_t before = heap();
  OdometryOptions options;
  options.registration.max_points = 2000;
  Journey journey(Street(), Lidar(), Drive(1), options);
  ASSERT_TRUE(journey.Tracks(Frames(0, 20), 2));
  const size_t early = heap() - before;
  for (const int frame : Frames(20, 120)) {
    ASSERT_TRUE(journey.Tracks({frame}, 8));
    ASSERT_LT(journey.last.registration.levels[0].visible_points, 2 * 2000);
  }
  EXPECT_LT(heap() - before, 1.2 * early);
}

TEST(OdometryTest, BadInputThrowsAndChangesNothing) {
  Journey journey(Room(), Camera(), Stroll);
  Journey undisturbed(Room(), Camera(), Stroll);
  ASSERT_TRUE(journey.Tracks(Frames(0, 3)));
  Odometry& odometry = journey.odometry;
  EXPECT_TRUE(Refuses(
      [&] { odometry.Track(DepthImage{cv::Mat1w::ones(10, 10)}, 0.25); },
      "10x10"));
  EXPECT_TRUE(
      Refuses([&] { odometry.Track(journey.Read(3), NAN); }, "timestamp"));
  ASSERT_TRUE(journey.Tracks({3}));
  ASSERT_TRUE(undisturbed.Tracks(Frames(0, 4)));
  EXPECT_TRUE(journey.last.T_world_sensor.matrix() ==
              undisturbed.last.T_world_sensor.matrix());

  OdometryOptions options;
  options.keyframes = -1;
  EXPECT_TRUE(Refuses([&] { Odometry(Camera(), options); }, "keyframes"));
}

}  // namespace
}  // namespace mpr::test
