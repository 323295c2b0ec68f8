// Runs over clouds in other frames, in parts, and on other clocks.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>
#include <string>
#include <tuple>
#include <vector>

#include "mpr_ceres/pipeline/run_odometry.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

// Of a car that turns, in scans since the middle of the first.
Vector6d CarStep() { return Twist(0.8, 0, 0, 0, 0, 1.5); }
Pose CarAt(double scan) { return Exp(scan * CarStep()); }

// Its per-point times, from 0 to 0.1, are kept only if it is `swept`.
PointCloud CarScan(int scan, bool swept = false) {
  PointCloud cloud = RenderScan(
      Street(), Lidar(32, 384), LidarPose({0, -1, 1.8}) * CarAt(scan),
      LidarNoise(scan), swept ? CarStep() : Vector6d::Zero());
  if (!swept) cloud.times.clear();
  return cloud;
}

PointCloud Transformed(const Pose& pose, PointCloud cloud) {
  for (Eigen::Vector3d& point : cloud.points) point = pose * point;
  return cloud;
}

PointCloud Only(const PointCloud& cloud,
                const std::function<bool(const Eigen::Vector3d&)>& keep) {
  PointCloud part;
  for (const Eigen::Vector3d& point : cloud.points) {
    if (keep(point)) part.points.push_back(point);
  }
  return part;
}

struct CloudRun {
  // Frame i has the stamp `first_stamp` + 0.1 i, if there is one.
  CloudRun(int count, const std::function<PointCloud(int)>& make,
           std::optional<double> first_stamp = {}, RunOptions options = {}) {
    options.threads = 1;
    const auto next = [&, i = -1]() mutable -> std::optional<PendingFrame> {
      if (++i == count) return std::nullopt;
      return PendingFrame{
          std::to_string(i),
          first_stamp ? std::optional(*first_stamp + 0.1 * i) : std::nullopt,
          [&make, n = i] { return Measurement(make(n)); }};
    };
    summary = RunOdometry({static_cast<size_t>(count), next}, options,
                          [&](const TrackedFrame& frame) {
                            results.push_back(frame.result);
                            EXPECT_EQ(frame.timestamp, frame.result.timestamp);
                            sensor = frame.sensor;
                            for (const std::string& note : frame.notes)
                              said += note;
                            for (const std::string& warning : frame.warnings)
                              said += warning;
                            return true;
                          });
  }

  const Pose& last() const { return results.back().T_world_sensor; }
  bool Says(const char* words) const {
    return said.find(words) != std::string::npos;
  }

  RunSummary summary;
  std::vector<OdometryResult> results;
  SensorDescription sensor;
  std::string said;
};

TEST(CloudFrameTest, PosesAreTheVehicles) {
  const Pose mount = LidarPose({0.9, 0, 1.8}, -90, 20);
  const CloudRun run(6, [&](int i) { return Transformed(mount, CarScan(i)); });
  EXPECT_TRUE(
      IsNear(run.last(), mount * CarAt(5) * mount.inverse(), 0.05, 0.2));
  EXPECT_FALSE(run.sensor.mount_varies);
}

TEST(CloudFrameTest, EachCloudMayHaveAnOriginOfItsOwn) {
  const auto origin = [](int i) {
    return LidarPose({2.0 - i, 3.0 * (i % 2), 1});
  };
  const CloudRun run(6,
                     [&](int i) { return Transformed(origin(i), CarScan(i)); });
  EXPECT_TRUE(run.sensor.mount_varies);
  EXPECT_EQ(run.summary.lost, 0);
  EXPECT_TRUE(IsNear(run.last(), origin(0) * CarAt(5) * origin(5).inverse(),
                     0.05, 0.2));
}

TEST(CloudFrameTest, AWorldFrameIsRefusedForACameraToo) {
  const Pose first = CameraPose({0, 0, 1.3}, 20, 15);
  const auto frame = [&](int i) {
    const Pose pose = CameraPose({0, 0, 1.3}, 20 + 3 * i, 15);
    const DepthImage image =
        RenderImage(Room(), Camera(160), pose, KinectNoise(i));
    const PointCloud cloud = OrganisedCloud(image, Camera(160));
    return Transformed(first.inverse() * pose, Only(cloud, [](const auto& p) {
                         return p.allFinite();
                       }));
  };
  EXPECT_TRUE(Refuses([&] { CloudRun(8, frame); }, "world frame"));
}

PointCloud Facing(double azimuth_deg, double width_deg,
                  const PointCloud& scan) {
  return Only(scan, [=](const auto& p) {
    return std::cos(std::atan2(p.y(), p.x()) - Radians(azimuth_deg)) >
           std::cos(Radians(width_deg / 2));
  });
}

TEST(CloudFrameTest, AWorldFrameIsRefusedWhateverTheLidarsView) {
  for (const double width : {360, 120}) {
    const auto scan = [&](int i) {
      return Transformed(CarAt(i), Facing(0, width, CarScan(i)));
    };
    EXPECT_TRUE(Refuses([&] { CloudRun(14, scan); }, "world frame")) << width;
  }
}

TEST(CloudFrameTest, AStandstillIsNoWorldFrameEvenIfItsViewChanges) {
  for (const double step : {0, 10, 130}) {
    const CloudRun run(12, [&](int i) {
      return Facing(step * i, 200,
                    RenderScan(Street(), Lidar(32, 384),
                               LidarPose({0, -1, 1.8}), LidarNoise(i)));
    });
    EXPECT_TRUE(IsNear(run.last(), Pose::Identity(), 0.05, 0.2)) << step;
  }
}

// As a Livox's does, which drifts to other elevations just as steadily.
TEST(CloudFrameTest, AStillLidarsPatternMayTurnSlowly) {
  const CloudRun run(16, [](int i) {
    const PointCloud scan = RenderScan(Room(), Lidar(64, 384),
                                       LidarPose({0, 0, 1.3}), LidarNoise(i));
    return Only(scan, [=](const auto& p) {
      return std::sin(20 * std::asin(p.z() / p.norm()) +
                      std::atan2(p.y(), p.x()) + 0.12 * i) > -0.5;
    });
  });
  EXPECT_TRUE(IsNear(run.last(), Pose::Identity(), 0.05, 0.5));
}

TEST(CloudFrameTest, AStillCameraMayHaveAMovingBlindSpot) {
  const CloudRun run(14, [](int i) {
    const DepthImage image = RenderImage(
        Room(), Camera(160), CameraPose({0, 0, 1.3}, 20, 15), KinectNoise(i));
    return Only(OrganisedCloud(image, Camera(160)), [&](const auto& p) {
      return std::abs(p.x() / p.z() + 0.3 - 0.05 * i) > 0.17;
    });
  });
  EXPECT_TRUE(IsNear(run.last(), Pose::Identity(), 0.02, 0.5));
}

TEST(CloudFrameTest, TurningOnTheSpotIsNoWorldFrame) {
  const CloudRun run(8, [](int i) {
    const Pose turn = LidarPose({0, 0, 0}, 10 * i);
    const PointCloud scan = RenderScan(
        Room(), Lidar(32, 256), LidarPose({0, 0, 1.3}) * turn, LidarNoise(i));
    // The other half of the room is out of range.
    return Only(scan, [&](const auto& p) { return (turn * p).x() > 0; });
  });
  EXPECT_TRUE(IsNear(run.last(), LidarPose({0, 0, 0}, 70), 0.05, 0.5));
}

TEST(PartialScanTest, TheFirstDoesNotFixTheImage) {
  const CloudRun run(7, [](int i) {
    return Only(CarScan(i), [&](const auto& p) {
      return i > 0 || p.y() > 3 * std::abs(p.x());
    });
  });
  EXPECT_EQ(run.sensor.max_azimuth_deg - run.sensor.min_azimuth_deg, 360);
  EXPECT_TRUE(IsNear(run.results[2].T_world_sensor.inverse() * run.last(),
                     CarAt(4), 0.05, 0.2));
}

TEST(PartialScanTest, LaterScansReviseTheImageWithoutAJump) {
  const CloudRun run(9, [](int i) {
    return Only(CarScan(i), [&](const auto& p) {
      return i > 4 || p.z() < 0.05 * p.norm();
    });
  });
  EXPECT_TRUE(run.Says("frame 5 revises")) << run.said;
  EXPECT_GT(run.sensor.max_elevation_deg, 14);
  EXPECT_EQ(run.summary.lost, 0);
  EXPECT_TRUE(IsNear(run.last(), CarAt(8), 0.08, 0.3));
}

TEST(PartialScanTest, EachMayCoverAnotherPartOfATurn) {
  const CloudRun run(8, [](int i) {
    const Eigen::Vector3d ahead =
        LidarPose({0, 0, 0}, -240 * i).linear().col(0);
    return Only(CarScan(i),
                [&](const auto& p) { return p.dot(ahead) > -0.5 * p.norm(); });
  });
  EXPECT_TRUE(IsNear(run.last(), CarAt(7), 0.1, 0.4));
}

constexpr double kEpoch = 1.7e9;

// Point times are `unit` * (seconds since the start of the sweep + `shift`(i)).
std::function<PointCloud(int)> Clocked(
    double unit, const std::function<double(int)>& shift) {
  return [=](int i) {
    PointCloud scan = CarScan(i, true);
    for (double& time : scan.times) time = unit * (time + shift(i));
    return scan;
  };
}

TEST(PartialScanTest, ThinOnesThatTurnAndChangeTheirViewAreRightOrDoubted) {
  const auto turn = [](int i) { return LidarPose({0, 0, 0}, 10 * i); };
  const CloudRun run(16, [&](int i) {
    std::mt19937 random(i);
    return Transformed(turn(i).inverse(),
                       Only(Facing(77 * i, 240, CarScan(i)),
                            [&](const auto&) { return random() % 100 < 28; }));
  });
  int converged = 0;
  for (int i = 0; i < 16; ++i) {
    if (run.results[i].registration.status != Status::kConverged) continue;
    ++converged;
    EXPECT_TRUE(
        IsNear(run.results[i].T_world_sensor, CarAt(i) * turn(i), 0.3, 1))
        << i;
  }
  EXPECT_GE(converged, 12);
}

// Its points alone, in no order, from every `stride`th scan of a swept drive.
PointCloud BareSweep(int scan, int stride = 1) {
  PointCloud bare;
  bare.points = CarScan(stride * scan, true).points;
  std::shuffle(bare.points.begin(), bare.points.end(), std::mt19937(scan));
  return bare;
}

TEST(SweepTest, ItsTurnAndStartAreFoundAndSaid) {
  Pose mirror = Pose::Identity();
  mirror(1, 1) = -1;
  const Pose quarter = LidarPose({0, 0, 0}, 90);
  for (const auto& [frame, sweep, start] :
       {std::tuple(Pose(Pose::Identity()), Sweep::kClockwise, 180),
        {quarter * mirror, Sweep::kAnticlockwise, -90}}) {
    const CloudRun run(18, [&, &frame = frame](int i) {
      return Transformed(frame, BareSweep(i));
    });
    EXPECT_EQ(run.sensor.sweep, sweep) << run.said;
    EXPECT_EQ(run.sensor.sweep_start_deg, start);
    EXPECT_EQ(run.sensor.sweep_share, 1);
    EXPECT_TRUE(run.Says("deskewed as swept"));
    EXPECT_TRUE(
        IsNear(run.last(), frame * CarAt(17) * frame.inverse(), 0.06, 0.2));
  }
}

TEST(SweepTest, WithEverySecondScanItTakesHalfTheTime) {
  const CloudRun run(14, [](int i) { return BareSweep(i, 2); });
  EXPECT_EQ(run.sensor.sweep, Sweep::kClockwise) << run.said;
  EXPECT_EQ(run.sensor.sweep_share, 0.5);
}

TEST(SweepTest, TheOrderOfThePointsServesWhereAzimuthsDoNot) {
  RunOptions options;
  options.sensor.emplace().projection = ProjectionType::kInferred;
  options.sensor->sweep_start_deg = 0;  // Which is wrong.
  const CloudRun run(
      18, [](int i) { return Facing(0, 360, CarScan(i, true)); }, {}, options);
  EXPECT_EQ(run.sensor.sweep, Sweep::kInOrder) << run.said;
  EXPECT_TRUE(IsNear(run.last(), CarAt(17), 0.06, 0.2));
}

TEST(SweepTest, CorrectedScansAreLeftAloneWithOrWithoutTimes) {
  for (const bool has_times : {false, true}) {
    const CloudRun run(18, [&](int i) {
      PointCloud scan =
          RenderScan(Street(), Lidar(32, 384),
                     LidarPose({0, -1, 1.8}) * CarAt(i), LidarNoise(i));
      if (!has_times) scan.times.clear();
      return scan;
    });
    EXPECT_TRUE(run.Says("left alone")) << run.said;
    EXPECT_TRUE(run.results.back().sweep_motion.isZero(0));
    EXPECT_TRUE(IsNear(run.last(), CarAt(17), 0.06, 0.2));
  }
}

TEST(SweepTest, AStatedOneMovesAStatedStampToItsMiddle) {
  RunOptions options;
  options.sensor.emplace().projection = ProjectionType::kInferred;
  options.sensor->sweep = Sweep::kClockwise;
  options.sensor->stamp_at = StampAt::kStart;
  const CloudRun run(3, [](int i) { return BareSweep(i); }, 7, options);
  EXPECT_NEAR(run.results[2].timestamp.value_or(0), 7.25, 1e-9);
}

TEST(SweepTest, TrueTimesAndWhatIsStatedStand) {
  const CloudRun timed(12, [](int i) { return CarScan(i, true); });
  EXPECT_FALSE(timed.sensor.sweep);
  RunOptions options;
  options.sensor.emplace().projection = ProjectionType::kInferred;
  options.sensor->sweep = Sweep::kNone;
  const CloudRun stated(12, [](int i) { return BareSweep(i); }, {}, options);
  EXPECT_TRUE(stated.results.back().sweep_motion.isZero(0));
  EXPECT_FALSE(stated.Says("--sweep"));
}

TEST(ClockTest, APoseHasTheStampOfTheMiddleOfItsSweep) {
  const auto delay = [](double unit, const std::function<double(int)>& shift,
                        const RunOptions& options = {}) {
    const CloudRun run(2, Clocked(unit, shift), kEpoch, options);
    EXPECT_EQ(run.Says("timestamp marks"), !options.sensor) << run.said;
    return run.results[1].timestamp.value_or(0) - (kEpoch + 0.1);
  };
  EXPECT_NEAR(delay(1e9, [](int) { return 0; }), 0.05, 1e-3);
  EXPECT_NEAR(delay(1, [](int) { return -0.1; }), -0.05, 1e-3);
  EXPECT_NEAR(delay(1e6, [](int i) { return kEpoch + 0.1 * i - 0.1; }), -0.05,
              1e-3);
  EXPECT_NEAR(delay(1, [](int i) { return 500 + 0.1 * i; }), 0.05, 1e-3);
  RunOptions options;
  options.sensor = Lidar(32, 384);
  options.sensor->stamp_at = StampAt::kEnd;
  options.sensor->sweep_time = 0.08;
  EXPECT_NEAR(delay(1, [](int) { return 0; }, options), -0.04, 1e-3);
}

TEST(ClockTest, OutsidePosesAreSampledThereToo) {
  // It stands until the first sweep's middle. The blank scan gets the guess.
  RunOptions options;
  options.outside_poses = {{CarAt(0), CarAt(0), CarAt(1)},
                           {0, 0.05, 0.15 + 1e-3}};
  const CloudRun run(
      2, [](int i) { return i == 0 ? CarScan(0, true) : PointCloud(); }, 0,
      options);
  EXPECT_TRUE(IsNear(run.last(), CarAt(1), 0.02, 0.05));
}

TEST(ClockTest, PointTimesGiveTheSweepWithoutStampsAndDespiteStrays) {
  // Only every second scan was kept, so a sweep is half of the period.
  const CloudRun run(5, [](int i) {
    PointCloud scan = Clocked(1, [](int n) { return kEpoch + 0.1 * n; })(2 * i);
    for (size_t n = 0; n < scan.times.size(); n += 500) scan.times[n] = 0;
    return scan;
  });
  EXPECT_FALSE(run.results.back().timestamp.has_value());
  EXPECT_NEAR(run.results.back().sweep_motion[0], CarStep()[0], 0.05);
  EXPECT_TRUE(IsNear(run.last(), CarAt(8), 0.08, 0.3));
}

}  // namespace
}  // namespace mpr::test
