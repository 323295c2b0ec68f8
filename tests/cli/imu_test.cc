#include <iomanip>

#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/io/trajectory_file.h"
#include "tests/cli/command_test.h"
#include "tools/simulation/inertial.h"

namespace mpr {
namespace {

class ImuCommand : public CommandTest {
 protected:
  // A LiDAR's scans in walk/, with an imu.csv beside them.
  void WriteWalk(int count) {
    namespace sim = simulation;
    const sim::Path path = sim::HandHeld(99);
    std::string times;
    for (int i = 0; i < count; ++i) {
      WriteCloud(Path("walk/" + std::to_string(i) + ".pcd"),
                 sim::RenderSweep(sim::Room(), sim::Lidar(32, 256, -30, 30),
                                  path, 0.1 * i, sim::LidarNoise(i)));
      times += std::to_string(0.1 * i) + "\n";
    }
    Write("walk/times.txt", times);
    std::ostringstream table;
    table << "time gx gy gz ax ay az\n" << std::setprecision(8);
    for (const ImuReading& reading : sim::RenderImu(
             path, 0.1 * count, {sim::LidarPose({0, 0, 0}, 90), 0.03})) {
      table << reading.time << " " << reading.angular_velocity.transpose()
            << " " << reading.acceleration.transpose() << "\n";
    }
    Write("walk/imu.csv", table.str());
  }
};

TEST_F(ImuCommand, UsesTheRecordingsOwnAndReportsWhatItFound) {
  WriteWalk(40);
  const Outcome run = Mpr("odometry walk --output poses.txt --level --json");
  EXPECT_EQ(run.status, 0);
  EXPECT_THAT(run.err, testing::HasSubstr("imu.csv: 880 IMU readings"));
  EXPECT_THAT(run.err, testing::Not(testing::HasSubstr("warning")));
  EXPECT_NEAR(run.Number("imu/mount/5"), 90, 1);
  EXPECT_NEAR(run.Number("imu/delay"), 0.03, 0.003);
  EXPECT_NEAR(run.Number("imu/gravity/2"), -9.8, 0.2);
  EXPECT_NEAR(run.Number("imu/gyro_bias/0"), 0.004, 0.002);
  EXPECT_EQ(
      Mpr("odometry walk --output poses.txt --imu none --json").Text("imu"),
      "null");

  EXPECT_EQ(Mpr("calibrate walk --output lidar.json").status, 0);
  const SensorDescription sensor = ReadSensorFile(Path("lidar.json"));
  EXPECT_NEAR(sensor.imu_mount.at(5), 90, 1);
  const Outcome again =
      Mpr("slam walk --sensor lidar.json --output poses.txt --json");
  EXPECT_EQ(again.Number("imu/delay"), sensor.imu_delay);
  EXPECT_THAT(again.err, testing::HasSubstr("ms late as stated"));
}

TEST_F(ImuCommand, SaysWhatIsWrong) {
  WriteWalk(3);
  const std::string run = "odometry walk --output poses.txt ";
  EXPECT_THAT(Mpr(run.c_str()).err, testing::HasSubstr("the IMU was not used"));
  ExpectRefusal(run + "--imu missing.csv", "--imu: ");
  ExpectRefusal(run + "--imu_mount 1,2", "--imu_mount: ");
  ExpectRefusal("odometry walk --output walk/imu.csv", "is also an input");
  Write("walk/imu.csv", "a,b\n1,2\n");
  const Outcome broken = Mpr(run.c_str());
  EXPECT_EQ(broken.status, 0);
  EXPECT_THAT(broken.err, testing::HasSubstr("warning: ignored the IMU in"));
  ExpectRefusal(run + "--imu_delay 0.1", "needs an IMU");
}

}  // namespace
}  // namespace mpr
