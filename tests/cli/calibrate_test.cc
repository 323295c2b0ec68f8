#include <gmock/gmock.h>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/io/sensor_file.h"
#include "tests/cli/command_test.h"
#include "tools/simulation/sensors.h"

namespace mpr {
namespace {

class CalibrateCommand : public CommandTest {
 protected:
  // scans/ is from a perfect LiDAR, for which wrong.json has a correction.
  void WriteDrive(int scans, double step) {
    for (int i = 0; i < scans; ++i) {
      PointCloud scan = simulation::RenderScan(
          simulation::Street(), simulation::Lidar(),
          simulation::LidarPose({step * i, 0, 1.5}), simulation::LidarNoise(i));
      scan.times.clear();
      WriteCloud(Path(internal::Concat("scans/", i, ".ply")), scan);
    }
    SensorDescription wrong = simulation::Lidar();
    wrong.elevation_correction_deg = 0.25;
    WriteSensorFile(Path("wrong.json"), wrong);
  }
};

TEST_F(CalibrateCommand, WritesASensorFileThatOdometryTakes) {
  WriteDrive(14, 1);
  const Outcome outcome =
      Mpr("calibrate scans --sensor wrong.json --output new.json --json");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.Text("parameters/0/name"), "elevation_correction_deg");
  EXPECT_EQ(outcome.Text("parameters/0/determined"), "true");
  EXPECT_EQ(outcome.Number("parameters/0/initial"), 0.25);
  const double value = outcome.Number("parameters/0/value");
  EXPECT_NEAR(value, 0, 3 * outcome.Number("parameters/0/standard_deviation"));
  EXPECT_EQ(ReadSensorFile(Path("new.json")).elevation_correction_deg, value);
  EXPECT_EQ(Mpr("odometry scans --sensor new.json --output p.txt").status, 0);
}

TEST_F(CalibrateCommand, SaysWhatItCouldNotDetermine) {
  WriteDrive(4, 0);
  const Outcome outcome =
      Mpr("calibrate scans --sensor wrong.json --output new.json");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.out, testing::HasSubstr("0.25 (kept: not determined"));
  EXPECT_EQ(ReadSensorFile(Path("new.json")).elevation_correction_deg, 0.25);

  ExpectRefusal("calibrate scans", "needs --output");
  ExpectRefusal("calibrate scans --output a.json --keep fx", "no parameter");
  EXPECT_FALSE(Exists("a.json"));
}

}  // namespace
}  // namespace mpr
