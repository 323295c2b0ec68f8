// The model of motion, and what else measures it.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "mpr_ceres/cue/make_cue.h"
#include "mpr_ceres/odometry/internal/doubts.h"
#include "mpr_ceres/odometry/internal/motion_model.h"
#include "mpr_ceres/odometry/odometry.h"
#include "mpr_ceres/registration/register.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

SensorDescription SmallLidar() { return Lidar(32, 256); }

PointCloud StillScan(const Scene& scene, const Pose& pose, int seed) {
  PointCloud scan = RenderScan(scene, SmallLidar(), pose, LidarNoise(seed));
  scan.times.clear();
  return scan;
}

// A walk that leaps by 3 metres at its last frame, which comes after `pause`.
OdometryResult AfterALeap(std::optional<double> pause) {
  Odometry odometry(SmallLidar());
  OdometryResult result;
  for (int i = 0; i <= 6; ++i) {
    const double x = 0.02 * i + (i == 6 ? 3 : 0);
    std::optional<double> time;
    if (pause) time = i < 6 ? 0.02 * i : 0.1 + *pause;
    result =
        odometry.Track(StillScan(Street(), LidarPose({x, 0, 1.8}), i), time);
  }
  return result;
}

TEST(MotionTest, AFitThatNeedsAnImpossibleMotionIsNotConverged) {
  const OdometryResult result = AfterALeap(0.02);
  EXPECT_EQ(result.registration.status, Status::kPoorFit);
  EXPECT_GT(result.registration.covariance(0, 0), 1);
}

TEST(MotionTest, TheSameLeapIsFineWithTimeForItOrWithoutStamps) {
  for (const std::optional<double> pause :
       {std::optional(0.5), std::optional(600.0), std::optional<double>()}) {
    EXPECT_TRUE(ConvergedTo(AfterALeap(pause).registration,
                            LidarPose({3.12, 0, 0}), 0.04, 0.2))
        << pause.value_or(0);
  }
}

TEST(MotionTest, StampsThatBunchUpOrRepeatAreNoImpossibleMotion) {
  Odometry odometry(SmallLidar());
  int i = 0;
  for (const double time : {0.0, 0.1, 0.2, 0.3, 0.49, 0.5, 0.6, 0.6, 0.8}) {
    const OdometryResult result = odometry.Track(
        StillScan(Street(), LidarPose({1.0 * i, 0, 1.8}), i), time);
    EXPECT_TRUE(
        ConvergedTo(result.registration, LidarPose({1.0 * i, 0, 0}), 0.05, 0.2))
        << i;
    ++i;
  }
}

TEST(MotionTest, ABadFrameAfterASkippedOneLeavesTheModelAlone) {
  Odometry odometry(SmallLidar());
  const auto track = [&](const Scene& scene, int i) {
    return odometry.Track(StillScan(scene, LidarPose({0.1 * i, 0, 1.5}), i),
                          0.1 * i);
  };
  for (int i = 0; i < 4; ++i) track(Street(), i);
  odometry.Skip(0.4);
  const OdometryResult bad = track(Room(), 5);
  EXPECT_FALSE(bad.tracked());
  EXPECT_FALSE(bad.is_keyframe);
  EXPECT_TRUE(ConvergedTo(track(Street(), 6).registration,
                          LidarPose({0.6, 0, 0}), 0.04, 0.2));
}

TEST(MotionTest, StampsThatJitterLoosenTheStepByAsMuch) {
  const auto slip = [](double jitter) {
    internal::MotionModel model({});
    internal::MotionState state;
    state.velocity = Vector6d::Unit(0);
    for (int i = 0; i < 40; ++i) {
      model.Tick({0.03 * i + jitter * (i % 3), {}}, 2);
      if (i < 39) model.Accept(state, i > 0);
    }
    return model.Law(internal::MotionModel::kUsual).slip[0];
  };
  EXPECT_LT(slip(0), 1e-3);
  EXPECT_GT(slip(0.002), 2e-3);
}

TEST(MotionTest, TheCovarianceCoversTheErrorAgainstTheModel) {
  for (const SensorDescription& sensor : {Camera(160), SmallLidar()}) {
    Odometry odometry(sensor);
    const auto path = [&](int i) {
      const Eigen::Vector3d at(0.05 * std::sin(0.3 * i), 0, 1.4);
      return sensor.is_camera() ? CameraPose(at, 3 * std::sin(0.2 * i), 12)
                                : LidarPose(at, 3 * std::sin(0.2 * i));
    };
    int covered = 0;
    for (int i = 0; i <= 30; ++i) {
      Measurement data = Render(Room(), sensor, path(i), i + 1);
      if (auto* scan = std::get_if<PointCloud>(&data)) scan->times.clear();
      const RegistrationResult fit =
          odometry.Track(data, i / 30.0).registration;
      const Vector6d error =
          Log(fit.T_target_source.inverse() * path(0).inverse() * path(i));
      constexpr double kChiSquare95 = 12.6;
      if (i > 0 && error.dot(fit.covariance.inverse() * error) < kChiSquare95)
        ++covered;
    }
    EXPECT_GE(covered, 24) << sensor.is_camera();
  }
}

TEST(MotionTest, ThePathOfANoisyCameraIsSmootherThanItsPairs) {
  const SensorDescription camera = Camera(160);
  Odometry odometry(camera);
  Pose last = Pose::Identity();
  Measurement before;
  double tracked = 0;
  double paired = 0;
  for (int i = 0; i < 45; ++i) {
    Noise noise = KinectNoise(i);
    noise.quadratic *= 2;
    const DepthImage image = {
        RenderImage(Room(), camera, CameraPose({0.4, 0, 1.4}, 0, 12), noise)
            .depth};
    const Pose pose = odometry.Track(image, i / 60.0).T_world_sensor;
    if (i >= 30) {
      tracked += MetresBetween(pose, last);
      paired += Register(camera, before, image, Packed())
                    .T_target_source.translation()
                    .norm();
    }
    last = pose;
    before = image;
  }
  EXPECT_LT(tracked, paired / 2);
}

TEST(MotionTest, ALidarThatSpeedsUpOnABareRoadDoesNotLag) {
  Scene road = Plane();
  for (const double y : {-7, 7})
    road.objects.push_back(Box({0, y, 0.5}, {400, 0.3, 1}));
  for (const double x : {-7, 3, 10, 21, 27, 40})
    road.objects.push_back(Box({x, x < 20 ? 5.0 : -5.0, 1}, {1.2, 1.2, 2}));
  Odometry odometry(SmallLidar());
  double x = 0;
  double worst = 0;
  for (int i = 0; i < 32; ++i) {
    const PointCloud scan = StillScan(road, LidarPose({x, 0, 1.8}), i);
    const Pose pose = odometry.Track(scan, 0.1 * i).T_world_sensor;
    worst = std::max(worst, std::abs(pose.translation().x() - x));
    x += 1 + 0.02 * std::max(i - 20, 0);
  }
  EXPECT_LT(worst, 0.04);
}

TEST(MotionTest, BothEnginesSolveForTheVelocityWithinAFrame) {
  const Vector6d step = Twist(0.8, 0, 0, 0, 0, 2);
  std::vector<Measurement> sweeps;
  std::vector<Measurement> images;
  SensorDescription camera = Camera(160);
  for (int i = 0; i < 5; ++i) {
    sweeps.emplace_back(RenderScan(Street(), SmallLidar(),
                                   LidarPose({0, -1, 1.8}) * Exp(i * step),
                                   LidarNoise(i), step));
    const auto image = [&](double time) {
      return RenderImage(Room(), camera, CameraPose({0, 0, 1.4}, 20 * time, 12),
                         KinectNoise(i));
    };
    images.emplace_back(DepthImage{
        image(0.1 * i).depth, image(0.1 * i + 0.02).color, {}, 0.02});
  }
  const auto track = [](const SensorDescription& sensor,
                        const std::vector<Measurement>& frames, Engine engine) {
    OdometryOptions options;
    options.registration.engine = engine;
    options.registration.max_points = 1000;
    Odometry odometry(sensor, options);
    OdometryResult result;
    for (size_t i = 0; i < frames.size(); ++i)
      result = odometry.Track(frames[i], 0.1 * i);
    return result;
  };
  const OdometryResult swept = track(SmallLidar(), sweeps, Engine::kPerPoint);
  EXPECT_LT((swept.sweep_motion - step).norm(), 0.02);
  EXPECT_TRUE(
      ConvergedTo(track(SmallLidar(), sweeps, Engine::kPacked).registration,
                  swept.T_world_sensor, 0.005, 0.03));
  EXPECT_TRUE(ConvergedTo(
      track(camera, images, Engine::kPacked).registration,
      track(camera, images, Engine::kPerPoint).T_world_sensor, 0.001, 0.03));
}

// The sensor stands still, and from the fourth frame on its wheels spin.
struct SpinningWheels {
  explicit SpinningWheels(const OdometryOptions& options) {
    Odometry odometry(SmallLidar(), options);
    internal::Doubts doubts({false, true});
    for (int i = 0; i < 7; ++i) {
      const Measurement scan = StillScan(Room(), LidarPose({0, 0, 1.3}), i);
      last = odometry.Track(scan, 0.1 * i,
                            LidarPose({0.2 * std::max(i - 3, 0), 0, 0}));
      disputed += last.disputes_outside_pose ? 1 : 0;
      warning += doubts.Add(last, SmallLidar(), &scan).value_or("");
    }
    warning += doubts.Finish().value_or("");
  }

  OdometryResult last;
  int disputed = 0;
  std::string warning;
};

TEST(OutsidePosesTest, ASceneThatContradictsThemWinsAndSaysSo) {
  const SpinningWheels run({});
  EXPECT_TRUE(ConvergedTo(run.last.registration, Pose::Identity(), 0.01, 0.2));
  EXPECT_EQ(run.disputed, 3);
  EXPECT_THAT(run.warning,
              testing::HasSubstr("frames 4 to 6: in 3 the scene "
                                 "and the outside poses contradict"));
}

TEST(OutsidePosesTest, TheirStatedNoiseCanExplainTheDifference) {
  OdometryOptions options;
  options.outside_noise = 0.3;
  const SpinningWheels run(options);
  EXPECT_TRUE(ConvergedTo(run.last.registration, Pose::Identity(), 0.01, 0.2));
  EXPECT_EQ(run.warning, "");
  options.outside_noise_deg = 0;
  EXPECT_TRUE(Refuses([&] { options.Validate(); }, "outside_noise_deg"));
}

TEST(OutsidePosesTest, TheyCarryItThroughALiftWhoseDoorShuts) {
  const SensorDescription lidar = Lidar(16, 512, -15, 15);
  Odometry odometry(lidar);
  for (int i = 0; i < 14; ++i) {
    const double height = 0.1 * std::max(i - 6, 0);
    const Pose pose = LidarPose({0.05 * std::min(i, 4), 0, 0.6 + height});
    Scene scene = Room();
    if (i > 4) scene.objects = {Box({0.3, 0.1, 1.15 + height}, {2.4, 2, 2.3})};
    PointCloud scan = RenderScan(scene, lidar, pose, LidarNoise(i));
    scan.times.clear();
    EXPECT_TRUE(IsNear(odometry.Track(scan, 0.2 * i, pose).T_world_sensor,
                       LidarPose({0, 0, -0.6}) * pose, 0.15, 1))
        << i;
  }
}

// A hall that ends at x = 0, in the door of a cabin.
Scene HallWithLift(bool is_shut) {
  Scene scene;
  scene.objects = {Box({-5.5, -0.5, 1.5}, {17, 13, 3}),
                   Box({-4, 3, 1}, {1.2, 1, 2}), Box({-8, -4, 1}, {1.2, 1, 2}),
                   Box({2.45, 0, 1.5}, {0.1, 2, 3})};
  for (const double side : {-1, 1}) {
    scene.objects.push_back(Box({-0.05, 4 * side, 1.5}, {0.1, 6.8, 3}));
    scene.objects.push_back(Box({1.2, 1.05 * side, 1.5}, {2.4, 0.1, 3}));
  }
  if (is_shut) scene.objects.push_back(Box({0.025, 0, 1.5}, {0.05, 2, 3}));
  return scene;
}

// Turned round or tilted, the walls of a cabin fit each other. Whether they fit
// better, as the door shuts or opens, hangs on the points that are drawn.
TEST(OutsidePosesTest, AWallOrTwoCannotOverruleThem) {
  const SensorDescription lidar = Lidar(16, 900, -15, 15);
  const auto ease = [](int step, int steps) {
    return (1 - std::cos(M_PI * std::clamp(step, 0, steps) / steps)) / 2;
  };
  const auto path = [&](int i) {
    return LidarPose({-6 + 7.3 * (ease(i, 39) - ease(i - 70, 39)), 0,
                      0.6 + 4 * ease(i - 40, 29)});
  };
  std::vector<PointCloud> scans;
  for (int i = 0; i < 82; ++i) {
    Pose on_its_floor = path(i);
    on_its_floor.translation().z() = 0.6;
    scans.push_back(RenderScan(HallWithLift(i >= 40 && i < 70), lidar,
                               on_its_floor, LidarNoise(i)));
    scans.back().times.clear();
  }
  for (const int points : {3500, 3900}) {
    OdometryOptions options;
    options.registration.max_points = points;
    Odometry odometry(lidar, options);
    for (int i = 0; i < static_cast<int>(scans.size()); ++i) {
      ASSERT_TRUE(
          IsNear(odometry.Track(scans[i], 0.2 * i, path(i)).T_world_sensor,
                 path(0).inverse() * path(i), 0.3, 3))
          << points << " points, scan " << i;
    }
  }
}

TEST(OutsidePosesTest, ACorridorStillCorrectsTheirHeading) {
  const SensorDescription lidar = Lidar(16, 900, -15, 15);
  Odometry odometry(lidar);
  int disputed = 0;
  for (int i = 0; i < 10; ++i) {
    const Pose pose = LidarPose({0.1 * i, 0, 1});
    PointCloud scan = RenderScan(Corridor(), lidar, pose, LidarNoise(i));
    scan.times.clear();
    scan.intensities.clear();
    // One wheel slips, once.
    const Pose slip = LidarPose({0.6, 0, 1}, i < 6 ? 0 : 8) *
                      LidarPose({0.6, 0, 1}).inverse();
    const OdometryResult result = odometry.Track(scan, 0.1 * i, slip * pose);
    disputed += result.disputes_outside_pose ? 1 : 0;
    EXPECT_TRUE(result.tracked()) << i;
    EXPECT_TRUE(
        IsNear(result.T_world_sensor, LidarPose({0.1 * i, 0, 0}), 0.15, 0.5))
        << i;
  }
  EXPECT_EQ(disputed, 1);
}

// A few of a dense scan's points, and other ones each time.
PointCloud ThinScan(const Pose& pose, int seed) {
  const PointCloud dense =
      RenderScan(Street(), Lidar(64, 400, -20, 30), pose, LidarNoise(seed));
  PointCloud thin;
  std::sample(dense.points.begin(), dense.points.end(),
              std::back_inserter(thin.points), 2000, std::mt19937(seed));
  return thin;
}

TEST(ScanAsPointsTest, AThinScanNeedsNoImageOfItsOwn) {
  // This sensor's image would show next to nothing of it.
  Odometry odometry(Lidar(4, 16, -2, 2));
  const auto path = [](int i) { return LidarPose({0.4 * i, 0, 1.8}, 2.0 * i); };
  for (int i = 0; i < 15; ++i) {
    EXPECT_TRUE(
        ConvergedTo(odometry.Track(ThinScan(path(i), i), 0.1 * i).registration,
                    path(0).inverse() * path(i), 0.1, 0.4))
        << i;
  }
}

TEST(ScanAsPointsTest, ANarrowLidarThatTurnsOnTheSpotRenewsItsModel) {
  // A first view that is half bare ground would fit elsewhere too.
  SensorDescription lidar = Lidar(64, 160, -12, 30);
  lidar.min_azimuth_deg = -35;
  lidar.max_azimuth_deg = 35;
  Odometry odometry(lidar);
  const auto path = [](int i) { return LidarPose({0, 0, 1.8}, 3.0 * i); };
  for (int i = 0; i < 40; ++i) {
    PointCloud scan = RenderScan(Street(), lidar, path(i), LidarNoise(i));
    scan.times.clear();
    const OdometryResult result = odometry.Track(scan, 0.1 * i);
    EXPECT_TRUE(result.tracked()) << i;
    EXPECT_TRUE(
        IsNear(result.T_world_sensor, path(0).inverse() * path(i), 0.2, 1))
        << i;
  }
}

TEST(ScanAsPointsTest, ChosenCuesGetTheScansNormalsAndChannels) {
  OdometryOptions options;
  options.registration.cues = BuiltInCues({"range", "normal", "intensity"});
  Odometry odometry(SmallLidar(), options);
  RegistrationResult fit;
  for (int i = 0; i < 4; ++i) {
    fit = odometry.Track(StillScan(Street(), LidarPose({0.5 * i, 0, 1.8}), i))
              .registration;
  }
  EXPECT_TRUE(ConvergedTo(fit, LidarPose({1.5, 0, 0}), 0.04, 0.2));
  ASSERT_EQ(fit.levels[0].cues.size(), 3);
  for (const CueSummary& cue : fit.levels[0].cues) {
    EXPECT_GT(cue.inliers, fit.levels[0].visible_points / 3) << cue.name;
  }
}

// The same vector everywhere in the world.
struct NorthCue {
  static constexpr char kName[] = "north";
  static constexpr char kChannel[] = "north";
  static constexpr bool kChannelRotates = true;
  static constexpr int kSize = 3;

  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped) const {
    std::copy_n(point.value, kSize, mapped);
  }
};

TEST(ScanAsPointsTest, AChannelThatRotatesStillTurnsWithThePose) {
  OdometryOptions options;
  options.registration.cues = {BuiltInCue("range"), MakeCue<NorthCue>()};
  options.registration.max_points = 500;
  Odometry odometry(SmallLidar(), options);
  for (int i = 0; i < 8; ++i) {
    const Pose pose = LidarPose({0.25 * i, 0, 1.3}, 4.0 * i);
    PointCloud scan = StillScan(Room(), pose, i);
    const Eigen::Vector3f north = pose.linear().row(0).cast<float>();
    std::vector<float>& values = scan.channels["north"];
    for (size_t n = 0; n < scan.points.size(); ++n)
      values.insert(values.end(), north.begin(), north.end());
    const RegistrationResult fit = odometry.Track(scan, 0.1 * i).registration;
    EXPECT_TRUE(ConvergedTo(fit, LidarPose({0, 0, -1.3}) * pose, 0.04, 0.2));
    if (i == 0) continue;
    EXPECT_LT(fit.levels[0].cues[1].error, 0.005) << i;
  }
}

TEST(ScanAsPointsTest, AScanOfAlmostOnlyBlanksIsNoCrash) {
  for (int valid = 0; valid < 40; ++valid) {
    PointCloud scan;
    scan.points.assign(80'000, Eigen::Vector3d::Zero());
    scan.points[valid] = {5, 0, 0};
    Odometry odometry(SmallLidar());
    odometry.Track(scan, 0);
    const OdometryResult result = odometry.Track(scan, 0.1);
    EXPECT_FALSE(result.tracked());
    EXPECT_TRUE(result.T_world_sensor.matrix().allFinite());
  }
}

TEST(ScanAsPointsTest, AFewPointsAreLostAndSpoilNothingAfterThem) {
  for (const Eigen::Vector3d& point :
       {Eigen::Vector3d(5, 0, 0), Eigen::Vector3d(0, 0, 5)}) {
    Odometry odometry(SmallLidar());
    PointCloud few;
    few.points = {point, point};
    odometry.Track(few, 0);
    for (int i = 1; i < 4; ++i) {
      const OdometryResult result = odometry.Track(few, 0.1 * i);
      EXPECT_FALSE(result.tracked());
      EXPECT_TRUE(result.T_world_sensor.matrix().allFinite());
    }
    OdometryResult result;
    for (int i = 4; i < 8; ++i) {
      result = odometry.Track(
          StillScan(Street(), LidarPose({0.5 * i, 0, 1.8}), i), 0.1 * i);
    }
    EXPECT_EQ(result.registration.status, Status::kConverged);
  }
}

}  // namespace
}  // namespace mpr::test
