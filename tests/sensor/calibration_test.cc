// What a sensor's description says must reach the result.

#include <gtest/gtest.h>

#include <random>
#include "mpr_ceres/sensor/internal/sensor_data.h"
#include "tests/support/sensors.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

// The pair registers well as `pair.sensor`, and clearly worse as `wrong`.
void ExpectItMatters(RenderedPair pair, const SensorDescription& wrong,
                     double metres, double degrees) {
  EXPECT_TRUE(
      ConvergedTo(pair.Register(Packed()), pair.truth, metres, degrees));
  pair.sensor = wrong;
  EXPECT_FALSE(
      ConvergedTo(pair.Register(Packed()), pair.truth, metres, degrees));
}

TEST(CalibrationTest, LensDistortion) {
  const RenderedPair pair = RoomPair(DistortedCamera());
  for (uint64_t seed = 1; seed <= 4; ++seed) {
    ExpectItMatters(
        {Room(), pair.sensor, pair.T_world_target, pair.T_world_source, seed},
        Camera(), 0.002, 0.05);
  }
}

TEST(CalibrationTest, DepthScale) {
  SensorDescription millimetres = Camera();
  millimetres.depth_scale = 1000;
  millimetres.max_range.reset();
  ExpectItMatters(RoomPair(), millimetres, 0.002, 0.05);
}

TEST(CalibrationTest, ElevationCorrection) {
  // The beams point half a degree higher than the driver believes.
  RenderedPair pair = StreetPair();
  for (Measurement* scan : {&pair.target, &pair.source}) {
    for (Eigen::Vector3d& p : std::get<PointCloud>(*scan).points) {
      const Eigen::Vector3d left =
          Eigen::Vector3d::UnitZ().cross(p).normalized();
      p = Eigen::AngleAxisd(Radians(0.5), left) * p;
    }
  }
  pair.sensor.elevation_correction_deg = 0.5;
  ExpectItMatters(pair, Lidar(), 0.006, 0.03);
}

TEST(CalibrationTest, ABeamTableGivesEachBeamItsRow) {
  const RenderedPair pair = StreetPair(UnevenLidar());
  EXPECT_TRUE(ConvergedTo(pair.Register(Packed()), pair.truth, 0.01, 0.05));
  const auto& scan = std::get<PointCloud>(pair.target);
  const auto kept = [&](const SensorDescription& lidar) {
    return 1.0 * Frame(lidar, scan).ToCloud().points.size() /
           scan.points.size();
  };
  EXPECT_NEAR(kept(pair.sensor), 1, 0.02);

  SensorDescription reversed = pair.sensor;
  std::reverse(reversed.beam_elevations_deg.begin(),
               reversed.beam_elevations_deg.end());
  EXPECT_EQ(kept(reversed), kept(pair.sensor));
}

TEST(CalibrationTest, EveryBeamHasARayHoweverUnevenTheyAre) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 30; ++trial) {
    SensorDescription lidar = UnevenLidar();
    double elevation = -20;
    for (double& beam : lidar.beam_elevations_deg)
      beam = elevation += random() % 2 == 0 ? 0.1 : 1.5;
    const Sensor sensor(lidar);
    for (int y = 0; y < lidar.height; ++y)
      EXPECT_TRUE(DataOf(sensor).levels[0].Rays(y)[0].allFinite()) << trial;
  }
}

TEST(CalibrationTest, RangeLimitsDropReadings) {
  for (RenderedPair pair : {RoomPair(), StreetPair()}) {
    const bool camera = pair.sensor.is_camera();
    const double low = *(pair.sensor.min_range = camera ? 2 : 6);
    const double high = *(pair.sensor.max_range = camera ? 3 : 15);
    const PointCloud cloud = Frame(pair.sensor, pair.target).ToCloud();
    EXPECT_GT(cloud.points.size(), 1000);
    for (const Eigen::Vector3d& point : cloud.points) {
      const double distance = camera ? point.z() : point.norm();
      ASSERT_TRUE(distance > 0.98 * low && distance < 1.02 * high) << distance;
    }
  }
}

TEST(CalibrationTest, AnInvalidDescriptionNamesItsField) {
  const auto with = [](SensorDescription sensor,
                       void (*change)(SensorDescription&)) {
    change(sensor);
    return [sensor] { Sensor{sensor}; };
  };
  EXPECT_TRUE(Refuses(with(Camera(), [](auto& s) { s.fx = 0; }), "fx"));
  EXPECT_TRUE(
      Refuses(with(Camera(), [](auto& s) { s.width = s.height = 0; }), "size"));
  EXPECT_TRUE(Refuses(with(Camera(), [](auto& s) { s.distortion = {0.1}; }),
                      "distortion"));
  EXPECT_TRUE(Refuses(with(Lidar(), [](auto& s) { s.max_elevation_deg = -30; }),
                      "max_elevation_deg"));
  EXPECT_TRUE(Refuses(with(UnevenLidar(), [](auto& s) { s.height = 16; }),
                      "beam_elevations_deg"));
}

}  // namespace
}  // namespace mpr::test
