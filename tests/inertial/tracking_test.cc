// Odometry, Slam, Localizer and Calibrate with a simulated IMU.

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "mpr_ceres/mpr_ceres.h"
#include "tests/support/support.h"
#include "tools/simulation/inertial.h"

namespace mpr::test {
namespace {

using testing::HasSubstr;
using testing::Not;

SensorDescription WideLidar() { return Lidar(32, 384, -30, 30); }
Imu Askew() { return {LidarPose({0.05, 0.02, -0.03}, 90, 0, 180), 0.012}; }

// Ten frames a second, each stamped at its start.
struct Drive {
  Drive(const Scene& scene, Path truth, int count, const Imu& imu = Askew(),
        const SensorDescription& sensor = WideLidar())
      : path(std::move(truth)), lead(sensor.is_camera() ? 0 : 0.05) {
    for (int i = 0; i < count; ++i) {
      frames.push_back(
          sensor.is_camera()
              ? Render(scene, sensor, path(0.1 * i), i)
              : RenderSweep(scene, sensor, path, 0.1 * i, LidarNoise(i)));
    }
    options.sensor = sensor;
    options.threads = 1;
    options.imu = RenderImu(path, 0.1 * count, imu);
  }

  FrameSource Source() const {
    return {frames.size(),
            [this, i = size_t{0}]() mutable -> std::optional<PendingFrame> {
              if (i == frames.size()) return std::nullopt;
              const size_t n = i++;
              return PendingFrame{"frame", 0.1 * n,
                                  [this, n] { return frames[n]; }};
            },
            [this] { return Source(); }};
  }

  // Returns the largest error of a position.
  double Run(bool reads_ahead = true) {
    FrameSource source = Source();
    if (!reads_ahead) source.again = nullptr;
    said.clear();
    results.clear();
    std::vector<Pose> poses;
    RunOdometry(source, options, [&](const TrackedFrame& frame) {
      results.push_back(frame.result);
      poses.push_back(frame.result.T_world_sensor);
      for (const std::string& note : frame.notes) said += note + "\n";
      for (const std::string& text : frame.warnings)
        said += "warning: " + text + "\n";
      return true;
    });
    return WorstError(poses);
  }

  double WorstError(const std::vector<Pose>& poses) const {
    double worst = 0;
    for (size_t i = 0; i < poses.size(); ++i) {
      worst = std::max(worst, MetresBetween(poses[0].inverse() * poses[i],
                                            path(lead).inverse() * TruthAt(i)));
    }
    return worst;
  }
  Pose TruthAt(size_t frame) const { return path(0.1 * frame + lead); }
  // Between the world's z and the true one, in degrees.
  double Tilt(const Pose& first) const {
    return Degrees(std::acos(
        std::min(1.0, first.linear().row(2).dot(path(lead).linear().row(2)))));
  }

  Path path;
  double lead;
  std::vector<Measurement> frames;
  RunOptions options;
  std::vector<OdometryResult> results;
  std::string said;
};

TEST(ImuTest, AShakenLidarNeedsNothingStated) {
  Drive drive(Room(), HandHeld(2.5), 50);
  const double error = drive.Run();
  EXPECT_LT(error, 0.03);
  EXPECT_THAT(drive.said, Not(HasSubstr("warning")));
  EXPECT_TRUE(drive.results[0].imu);
  const ImuEstimate imu = drive.results.back().imu.value();
  EXPECT_TRUE(IsNear(imu.T_sensor_imu, Askew().T_sensor_imu, 0.02, 0.3));
  EXPECT_NEAR(imu.delay, 0.012, 0.001);
  EXPECT_LT((imu.gyro_bias - Askew().gyro_bias).norm(), 0.003);
  EXPECT_LT(
      (drive.path(0.05).linear() * imu.gravity - Eigen::Vector3d(0, 0, -9.81))
          .norm(),
      0.15);
  // The scans that it has straightened make the map too.
  const auto spread = [&](bool is_straightened) {
    VoxelMap map(0.05);
    for (size_t i = 40; i < 50; ++i) {
      const OdometryResult& result = drive.results[i];
      map.Add(WideLidar(), drive.frames[i],
              drive.path(0.05) * result.T_world_sensor, result.sweep_motion,
              Vector6d::Zero(),
              is_straightened ? result.sweep_wobble : std::vector<Pose>());
    }
    const std::vector<Eigen::Vector3d> points = map.ToCloud().points;
    return std::count_if(
        points.begin(), points.end(),
        [](const Eigen::Vector3d& p) { return p.z() < -0.06; });
  };
  EXPECT_LT(10 * spread(true), spread(false));
  drive.options.imu.clear();
  EXPECT_GT(drive.Run(), 3 * error);
}

TEST(ImuTest, ALiveRunTracksWithoutItUntilItKnowsEnough) {
  Drive drive(Room(), HandHeld(3.5), 50);
  EXPECT_LT(drive.Run(false), 0.04);
  EXPECT_FALSE(drive.results[10].imu);
  EXPECT_TRUE(drive.results[30].imu);
  EXPECT_THAT(drive.said, HasSubstr("the IMU is in use"));
}

TEST(ImuTest, WhatIsStatedIsHeldAndNeedsNoGentleStart) {
  Drive drive(Room(), HandHeld(-9), 25);
  drive.options.sensor->imu_mount = {0.05, 0.02, -0.03, 180, 0, 90};
  drive.options.sensor->imu_delay = 0.012;
  EXPECT_LT(drive.Run(false), 0.05);
  const ImuEstimate imu = drive.results.back().imu.value();
  EXPECT_TRUE(IsNear(imu.T_sensor_imu, Askew().T_sensor_imu, 1e-5, 1e-3));
  EXPECT_NEAR(imu.delay, 0.012, 1e-6);
}

TEST(ImuTest, ItsMountIsInTheCloudsOwnFrame) {
  Drive drive(Room(), HandHeld(2.5), 40);
  const Pose T_cloud_lidar = LidarPose({0.3, 0, 0.5}, 40, 10);
  drive.options.sensor->mount = {0.3, 0, 0.5, 0, 10, 40};
  for (Measurement& frame : drive.frames) {
    for (Eigen::Vector3d& point : std::get<PointCloud>(frame).points)
      point = T_cloud_lidar * point;
  }
  drive.path = [=](double t) {
    return HandHeld(2.5)(t) * T_cloud_lidar.inverse();
  };
  drive.options.odometry.level = true;
  EXPECT_LT(drive.Run(), 0.04);
  EXPECT_LT(drive.Tilt(drive.results[0].T_world_sensor), 1);
  EXPECT_TRUE(IsNear(drive.results.back().imu.value().T_sensor_imu,
                     T_cloud_lidar * Askew().T_sensor_imu, 0.03, 0.5));
}

TEST(ImuTest, ItFeelsAChangeOfSpeedThatACorridorHides) {
  Scene corridor = Corridor();
  for (int x = -4; x < 7; x += 2)
    corridor.objects.push_back(
        Box({1.0 * x, x % 4 == 0 ? 1.0 : -1.0, 1}, {0.5, 0.5, 2}));
  const auto ramp = [](double t) { return std::log1p(std::exp(4 * t)) / 4; };
  const Path path = [=](double t) {
    return LidarPose({2 * t + 1.5 * ramp(t - 6) - 2.5 * ramp(t - 7.5),
                      0.2 * std::sin(2.3 * t), 1.3},
                     8 * std::sin(1.7 * t), 6 * std::sin(2.9 * t),
                     6 * std::sin(2.1 * t));
  };
  SensorDescription lidar = WideLidar();
  lidar.max_range = 6;
  Drive drive(corridor, path, 90, Askew(), lidar);
  EXPECT_LT(drive.Run(), 0.5);
  for (size_t i = 62; i < 90; ++i)
    EXPECT_EQ(drive.results[i].registration.status, Status::kDegenerate) << i;
  drive.options.imu.clear();
  EXPECT_GT(drive.Run(), 1);
}

TEST(ImuTest, ItServesAndLevelsACamera) {
  const Pose T_lidar_camera =
      LidarPose({0, 0, 0}).inverse() * CameraPose({0, 0, 0}, 30, 15);
  const Path path = [=](double t) { return HandHeld(99)(t) * T_lidar_camera; };
  Drive drive(Room(), path, 50, Askew(), Camera(160));
  drive.options.odometry.level = true;
  EXPECT_LT(drive.Run(), 0.03);
  EXPECT_THAT(drive.said, HasSubstr("z is up, by the IMU"));
  EXPECT_LT(drive.Tilt(drive.results[0].T_world_sensor), 1);
  const ImuEstimate imu = drive.results.back().imu.value();
  EXPECT_TRUE(IsNear(imu.T_sensor_imu, Askew().T_sensor_imu, 0.1, 1));
  EXPECT_NEAR(imu.delay, 0.012, 0.004);
}

TEST(ImuTest, WithoutOneTheGroundAndTheWallsLevel) {
  for (const SensorDescription& sensor : {WideLidar(), Camera(160)}) {
    Pose pose = sensor.is_camera() ? CameraPose({0, 0, 1.3}, 30, 35, 12)
                                   : LidarPose({0, 0, 1.3}, 30, 20, -12);
    Drive drive(Room(), [&](double /*t*/) { return pose; }, 2, {}, sensor);
    drive.options.imu.clear();
    drive.options.odometry.level = true;
    drive.Run();
    EXPECT_THAT(drive.said, HasSubstr("by the ground and the walls"));
    EXPECT_LT(drive.Tilt(drive.results[0].T_world_sensor), 0.7);
    EXPECT_LT(drive.results[0].T_world_sensor.translation().norm(), 1e-9);
  }
}

TEST(ImuTest, OtherUnitsAreFoundAndSaid) {
  Drive drive(Room(), HandHeld(3), 45);
  for (ImuReading& reading : drive.options.imu) {
    reading.angular_velocity *= Degrees(1);
    reading.acceleration /= -kStandardGravity;
  }
  EXPECT_LT(drive.Run(), 0.04);
  for (const char* words :
       {"degrees a second", "units are g", "sign is opposite"})
    EXPECT_THAT(drive.said, HasSubstr(words));
}

TEST(ImuTest, OneThatContradictsTheScansIsNamedAndChangesNothing) {
  Drive drive(Room(), HandHeld(99), 40);
  const std::vector<ImuReading> good = std::exchange(drive.options.imu, {});
  drive.Run();
  const Pose alone = drive.results.back().T_world_sensor;
  const std::vector<ImuReading> other =
      RenderImu([](double t) { return HandHeld(-9)(0.5 * t + 20); }, 4, {});
  const std::pair<const char*, std::function<void(size_t, ImuReading*)>>
      faults[] = {
          {"mirrored",
           [](size_t, ImuReading* r) { r->angular_velocity.x() *= -1; }},
          {"unknown units",
           [](size_t, ImuReading* r) { r->angular_velocity *= 3; }},
          {"gravity of 32",
           [](size_t, ImuReading* r) { r->acceleration *= 3.28; }},
          {"another clock", [](size_t, ImuReading* r) { r->time += 1e6; }},
          {"another clock", [](size_t, ImuReading* r) { r->time -= 1e3; }},
          {"another recording",
           [&](size_t i, ImuReading* r) { *r = other[i]; }}};
  for (const auto& [words, spoil] : faults) {
    drive.options.imu = good;
    for (size_t i = 0; i < good.size(); ++i) spoil(i, &drive.options.imu[i]);
    drive.Run();
    EXPECT_THAT(drive.said, HasSubstr(words));
    EXPECT_EQ(drive.results.back().T_world_sensor.matrix(), alone.matrix())
        << words;
  }
  drive.options.imu = good;
  drive.options.sensor->imu_mount = {0, 0, 0, 0, 0, 0};
  drive.Run();
  EXPECT_THAT(drive.said, HasSubstr("degrees from the one that was stated"));
  EXPECT_EQ(drive.results.back().T_world_sensor.matrix(), alone.matrix());
}

TEST(ImuTest, OneThatFailsOnTheWayIsDroppedAndAGapIsPassed) {
  Drive drive(Room(), HandHeld(99), 60);
  std::vector<ImuReading>& readings = drive.options.imu;
  for (ImuReading& reading : readings) {
    if (reading.time > 4.5) reading.angular_velocity *= -1;
  }
  readings[800].acceleration.x() = 156;
  readings[820].acceleration.x() = 1e30;
  readings.erase(readings.begin() + 640, readings.begin() + 700);
  EXPECT_LT(drive.Run(), 0.04);
  for (const char* words : {"gap of 0.3", "a spike", "impossibly large"})
    EXPECT_THAT(drive.said, HasSubstr(words));
  EXPECT_THAT(drive.said, HasSubstr("contradicts the images"));
  EXPECT_TRUE(drive.results[44].imu);
  EXPECT_FALSE(drive.results.back().imu);
}

TEST(ImuTest, SlamBridgesALossAndIsLevel) {
  Drive drive(Room(), HandHeld(99), 60);
  // For a second it sees only another place, and so has to start anew.
  for (int i = 40; i < 50; ++i)
    drive.frames[i] = RenderScan(Street(), WideLidar(),
                                 LidarPose({9.0 * i - 360, 0, 2}, 70 * i));
  SlamOptions options;
  options.odometry.level = true;
  Slam slam(WideLidar(), options);
  for (const ImuReading& reading : drive.options.imu) slam.AddImu(reading);
  for (size_t i = 0; i < 60; ++i)
    EXPECT_FALSE(slam.Track(drive.frames[i], 0.1 * i).disputes_imu) << i;
  const SlamResult result = slam.Finish();
  EXPECT_LT(drive.WorstError(result.trajectory.poses), 0.03);
  EXPECT_EQ(result.pieces[45], SlamResult::kLost);
  EXPECT_EQ(result.pieces.back(), 0);
  EXPECT_LT(drive.Tilt(result.trajectory.poses[0]), 1);
  EXPECT_NEAR(result.imu.value().gravity.z(), -9.81, 0.2);
}

TEST(ImuTest, SlamCorrectsDeadReckoningDriftOnlyInLostFrames) {
  constexpr size_t kFirstLostFrame = 40;
  constexpr size_t kFirstRecoveredFrame = 50;
  Drive drive(Room(), HandHeld(99), 60);
  for (size_t i = kFirstLostFrame; i < kFirstRecoveredFrame; ++i) {
    drive.frames[i] = RenderScan(Street(), WideLidar(),
                                 LidarPose({9.0 * i - 360, 0, 2}, 70.0 * i));
  }
  Slam slam(WideLidar());
  for (ImuReading& reading : drive.options.imu) {
    // This bias makes dead reckoning drift by 0.1 m, whatever the noise.
    if (reading.time > 4 && reading.time < 5) reading.acceleration.x() += 0.2;
    slam.AddImu(reading);
  }
  for (size_t i = 0; i < drive.frames.size(); ++i)
    slam.Track(drive.frames[i], 0.1 * i);
  const std::vector<Pose> poses = slam.Finish().trajectory.poses;
  EXPECT_LT(drive.WorstError(poses), 0.03);
  EXPECT_LT(drive.WorstError({poses.begin(), poses.begin() + kFirstLostFrame}),
            0.015);
}

TEST(ImuTest, SlamIsNotBentByReadingsThatTrackingOverruled) {
  Drive drive(Room(), HandHeld(99), 50);
  Slam slam(WideLidar());
  for (ImuReading& reading : drive.options.imu) {
    if (std::abs(reading.time - 4) < 0.04) reading.angular_velocity.z() += 3;
    slam.AddImu(reading);
  }
  int disputes = 0;
  for (size_t i = 0; i < 50; ++i)
    disputes += slam.Track(drive.frames[i], 0.1 * i).disputes_imu;
  const SlamResult result = slam.Finish();
  EXPECT_GT(disputes, 0);
  EXPECT_TRUE(result.imu);
  EXPECT_LT(drive.WorstError(result.trajectory.poses), 0.03);
}

TEST(ImuTest, OneThatIsDroppedDoesNotLevel) {
  Drive drive(
      Room(),
      [](double t) {
        return HandHeld(99)(std::log1p(std::exp(4 * (t - 3))) / 4);
      },
      70);
  drive.options.sensor->imu_mount = {0, 0, 0};
  drive.options.odometry.level = true;
  drive.Run();
  EXPECT_THAT(drive.said, HasSubstr("by the ground and the walls"));
  EXPECT_LT(drive.Tilt(drive.results[0].T_world_sensor), 1);
}

TEST(ImuTest, ALocalizerUsesItToo) {
  const Drive drive(Room(), HandHeld(-9), 15);
  SensorDescription lidar = WideLidar();
  lidar.imu_mount = {0.05, 0.02, -0.03, 180, 0, 90};
  lidar.imu_delay = 0.012;
  const MapModel map(
      RenderMap(Room(), Lidar(128, 1024, -60, 60),
                {LidarPose({-1, 0, 1.3}), LidarPose({1, 0, 1.3})}, 0.03));
  Localizer localizer(map, lidar, drive.TruthAt(0));
  for (const ImuReading& reading : drive.options.imu) localizer.AddImu(reading);
  LocalizationResult result;
  for (size_t i = 0; i < 15; ++i)
    result = localizer.Track(drive.frames[i], 0.1 * i);
  EXPECT_TRUE(result.locked());
  EXPECT_TRUE(IsNear(result.T_map_sensor, drive.TruthAt(14), 0.03, 0.5));
}

TEST(ImuTest, ACarDeterminesAllButTheHeightOfItsImu) {
  const Path path = [](double t) {
    const double x = 5 * t + std::sin(1.5 * t);
    return LidarPose({x, 1.5 * std::sin(0.3 * x), 1.8},
                     Degrees(std::atan(0.45 * std::cos(0.3 * x))));
  };
  const Imu imu = {LidarPose({-0.5, 0.3, -0.4}, 90), 0.02};
  Drive drive(Street(), path, 80, imu, Lidar(32, 512));
  drive.options.sensor->imu_mount = {0, 0, -0.3, 0, 0, 86};
  const Calibration found = Calibrate(drive.Source(), {drive.options, {}, {}});
  EXPECT_FALSE(found.parameter("imu_z").determined);
  EXPECT_THAT(found.sensor.imu_mount,
              testing::ElementsAre(
                  testing::DoubleNear(-0.5, 0.1), testing::DoubleNear(0.3, 0.1),
                  -0.3, testing::DoubleNear(0, 0.5),
                  testing::DoubleNear(0, 0.5), testing::DoubleNear(90, 1.5)));
  EXPECT_NEAR(found.sensor.imu_delay.value(), 0.02, 0.003);
  EXPECT_EQ(SensorFromString(SensorToString(found.sensor)).imu_mount,
            found.sensor.imu_mount);
}

}  // namespace
}  // namespace mpr::test
