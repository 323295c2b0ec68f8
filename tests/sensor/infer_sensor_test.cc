#include "mpr_ceres/sensor/infer_sensor.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "mpr_ceres/registration/pair.h"
#include "tests/support/sensors.h"
#include "tests/support/support.h"
#include "tools/simulation/random.h"

namespace mpr::test {
namespace {

// The coordinates alone, in random order, and only `share` of them.
PointCloud Shuffled(const Measurement& scan, double share = 1) {
  PointCloud cloud;
  cloud.points = std::get<PointCloud>(scan).points;
  Random random(cloud.points.size());
  for (size_t i = 1; i < cloud.points.size(); ++i) {
    std::swap(cloud.points[i],
              cloud.points[static_cast<size_t>(random.Uniform(0, i))]);
  }
  cloud.points.resize(share * cloud.points.size());
  return cloud;
}

testing::AssertionResult RegistersUnaided(const RenderedPair& data,
                                          double metres = 0.02) {
  const Pair pair(data.target, data.source);
  return ConvergedTo(pair.Register(Packed()), data.truth, metres, 0.15)
         << "; " << pair.notes().front();
}

SensorDescription Named(const char* name, SensorDescription lidar,
                        double min_azimuth = -180, double max_azimuth = 180) {
  lidar.name = name;
  lidar.min_azimuth_deg = min_azimuth;
  lidar.max_azimuth_deg = max_azimuth;
  return lidar;
}

class InferLidarTest : public testing::TestWithParam<SensorDescription> {};

TEST_P(InferLidarTest, FindsBeamsAndFieldOfViewFromShuffledCoordinates) {
  const SensorDescription& lidar = GetParam();
  // Indoors every beam has a return.
  const SensorDescription found = InferSensor(Shuffled(
      RenderScan(Room(), lidar, LidarPose({0, 0, 1.3}), LidarNoise(1))));
  SCOPED_TRACE(Describe(found));
  EXPECT_EQ(found.projection, ProjectionType::kSpherical);
  EXPECT_EQ(found.height, lidar.height);
  // Columns beyond a thousand or so are merged.
  EXPECT_GT(found.width, 0.6 * std::min(lidar.width, 1024));
  EXPECT_LT(found.width, 1.2 * lidar.width);
  const std::vector<double>& beams = lidar.beam_elevations_deg;
  EXPECT_NEAR(found.min_elevation_deg,
              beams.empty() ? lidar.min_elevation_deg : beams.front(), 0.1);
  EXPECT_NEAR(found.max_elevation_deg,
              beams.empty() ? lidar.max_elevation_deg : beams.back(), 0.1);
  ASSERT_EQ(found.beam_elevations_deg.size(), beams.size());
  for (size_t i = 0; i < beams.size(); ++i) {
    EXPECT_NEAR(found.beam_elevations_deg[i], beams[i], 0.05);
  }
  EXPECT_NEAR(found.min_azimuth_deg, lidar.min_azimuth_deg, 2);
  EXPECT_NEAR(found.max_azimuth_deg, lidar.max_azimuth_deg, 2);
}

TEST_P(InferLidarTest, APairRegistersUnaided) {
  EXPECT_TRUE(RegistersUnaided(StreetPair(GetParam()), 0.03));
}

INSTANTIATE_TEST_SUITE_P(
    All, InferLidarTest,
    testing::Values(Named("beams_16", Lidar(16, 1800, -15, 15)),
                    Named("beams_32", Lidar(32, 1084, -30.7, 10.7)),
                    Named("beams_64", Lidar(64, 2000, -24.8, 2)),
                    Named("beams_128", Lidar(128, 1024, -22.5, 22.5)),
                    Named("narrow_fan", Lidar(32, 1024, -8, 4)),
                    Named("wide_fan", Lidar(64, 512, -45, 45)),
                    Named("dome", Lidar(64, 512, -10, 80)),
                    Named("front_third", Lidar(64, 600, -15, 10), -60, 60),
                    Named("rear_half", Lidar(32, 512), 80, 260), UnevenLidar()),
    SensorName);

TEST(InferSensorTest, ThinnedAtRandom) {
  RenderedPair pair = StreetPair(Lidar(64, 1800));
  pair.target = Shuffled(pair.target, 0.2);
  pair.source = Shuffled(pair.source, 0.2);
  EXPECT_TRUE(RegistersUnaided(pair));
}

TEST(InferSensorTest, ThinnedToVoxels) {
  const SensorDescription lidar = Lidar(64, 1800);
  RenderedPair pair = StreetPair(lidar);
  const auto voxels = [&](const Pose& pose, int seed) {
    PointCloud cloud =
        RenderMap(Street(), lidar, {pose}, 0.25, LidarNoise(seed));
    for (Eigen::Vector3d& point : cloud.points) point = pose.inverse() * point;
    return cloud;
  };
  pair.target = voxels(pair.T_world_target, 1);
  pair.source = voxels(pair.T_world_source, 5);
  EXPECT_TRUE(RegistersUnaided(pair, 0.03));
}

// Deskewing moves points off their beams.
TEST(InferSensorTest, AlreadyDeskewed) {
  const SensorDescription lidar = Lidar(32, 1024);
  RenderedPair pair = StreetPair(lidar);
  const auto deskewed = [&](const Pose& pose, int seed) {
    const Vector6d motion = Twist(1.5, 0, 0, 0.5, 0.5, 3);
    PointCloud scan =
        RenderScan(Street(), lidar, pose, LidarNoise(seed), motion);
    for (size_t i = 0; i < scan.points.size(); ++i) {
      scan.points[i] =
          Exp((scan.times[i] / 0.1 - 0.5) * motion) * scan.points[i];
    }
    return scan;
  };
  pair.target = deskewed(pair.T_world_target, 1);
  pair.source = deskewed(pair.T_world_source, 2);
  EXPECT_TRUE(RegistersUnaided(pair));
}

TEST(InferSensorTest, DenseTripodScans) {
  const SensorDescription scanner = Lidar(600, 1440, -60, 89.9);
  RenderedPair pair(Room(), Lidar(), LidarPose({0, 0, 1.5}),
                    LidarPose({0.5, -0.3, 1.45}, 15, 1));
  pair.target =
      RenderScan(Room(), scanner, pair.T_world_target, {0.002, 0, 0, 0, 1});
  pair.source =
      RenderScan(Room(), scanner, pair.T_world_source, {0.002, 0, 0, 0, 2});
  const SensorDescription found =
      InferSensor(std::get<PointCloud>(pair.source));
  EXPECT_GT(found.width * found.height, 50'000) << Describe(found);
  EXPECT_NEAR(found.min_elevation_deg, -60, 2);
  EXPECT_GT(found.max_elevation_deg, 85);
  EXPECT_TRUE(RegistersUnaided(pair, 0.003));
}

TEST(InferSensorTest, ReturnsFromTheVehicleDoNotPinThePose) {
  const SensorDescription lidar = Lidar(32, 1024, -30, 10);
  RenderedPair pair = StreetPair(lidar);
  const auto from_a_car = [&](const Pose& pose, int seed) {
    Scene scene = Street();
    // Its roof, bonnet and a box of equipment.
    for (Object part : {Box({-0.4, 0, -0.45}, {2.2, 1.6, 0.3}),
                        Box({1.5, 0, -1}, {1.6, 1.7, 0.4}),
                        Box({-0.8, 0.3, -0.1}, {0.3, 0.5, 0.5})}) {
      part.T_world_object = pose * part.T_world_object;
      scene.objects.push_back(part);
    }
    return RenderScan(scene, lidar, pose, LidarNoise(seed));
  };
  pair.target = from_a_car(pair.T_world_target, 1);
  for (const double metres : {0.1, 1.0}) {
    pair.truth = LidarPose({metres, 0, 0}, metres);
    pair.source = from_a_car(pair.T_world_target * pair.truth, 2);
    EXPECT_TRUE(RegistersUnaided(pair, 0.01));
  }
}

RenderedPair CameraClouds() {
  RenderedPair pair = RoomPair();
  for (Measurement* side : {&pair.target, &pair.source}) {
    *side = OrganisedCloud(std::get<DepthImage>(*side), pair.sensor);
  }
  return pair;
}

TEST(InferSensorTest, AnOrganisedCloudGivesItsIntrinsics) {
  const RenderedPair pair = CameraClouds();
  const SensorDescription found =
      InferSensor(std::get<PointCloud>(pair.source));
  EXPECT_EQ(found.projection, ProjectionType::kPinhole);
  EXPECT_EQ(found.width, pair.sensor.width);
  EXPECT_EQ(found.height, pair.sensor.height);
  EXPECT_NEAR(found.fx, pair.sensor.fx, 0.01);
  EXPECT_NEAR(found.fy, pair.sensor.fy, 0.01);
  EXPECT_NEAR(found.cx, pair.sensor.cx, 0.01);
  EXPECT_NEAR(found.cy, pair.sensor.cy, 0.01);
  EXPECT_TRUE(RegistersUnaided(pair, 0.002));
}

TEST(InferSensorTest, ACamerasCloudThatHasLostItsPixelsIsStillACameras) {
  RenderedPair pair = CameraClouds();
  pair.target = Shuffled(pair.target);
  pair.source = Shuffled(pair.source);
  EXPECT_TRUE(InferSensor(std::get<PointCloud>(pair.source)).is_camera());
  EXPECT_TRUE(RegistersUnaided(pair, 0.01));
}

TEST(InferSensorTest, SaysWhyItCannot) {
  const RenderedPair pair = StreetPair();
  EXPECT_TRUE(
      Refuses([&] { InferSensor(Shuffled(pair.target, 0.002)); }, "only"));
  PointCloud flat = Shuffled(pair.target);
  for (Eigen::Vector3d& point : flat.points) point.z() = 0;
  EXPECT_TRUE(Refuses([&] { InferSensor(flat); }, "2D"));
}

}  // namespace
}  // namespace mpr::test
