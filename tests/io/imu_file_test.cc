#include "mpr_ceres/io/imu_file.h"

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/io/recording.h"
#include "tests/io/test_files.h"

namespace mpr {
namespace {

class ImuFile : public FileTest {
 protected:
  // Expects two readings `period` apart, whose last has the rates 1, 2, 3 and
  // the accelerations 4, 5, 6 in these units.
  void ExpectTwo(const std::string& text, double last_time = 0.015,
                 double gyro_unit = 1, double accel_unit = 1) const {
    SCOPED_TRACE(text);
    const ImuData data = ReadImu(Write("imu.csv", text));
    ASSERT_EQ(data.readings.size(), 2);
    const ImuReading& last = data.readings[1];
    EXPECT_NEAR(last.time, last_time, 1e-6);
    EXPECT_TRUE(
        last.angular_velocity.isApprox(gyro_unit * Eigen::Vector3d(1, 2, 3)));
    EXPECT_TRUE(
        last.acceleration.isApprox(accel_unit * Eigen::Vector3d(4, 5, 6)));
  }
};

TEST_F(ImuFile, ReadsTheSpellingsOfAHeader) {
  for (const std::string header :
       {"t,gx,gy,gz,ax,ay,az",
        "timestamp,omega_x,omega_y,omega_z,acc_x,acc_y,acc_z",
        "Time (s),Gyro X,Gyro Y,Gyro Z,Accel X,Accel Y,Accel Z",
        "time,AngVelX,AngVelY,AngVelZ,LinAccX,LinAccY,LinAccZ",
        "stamp,xgyro,ygyro,zgyro,xacc,yacc,zacc", "seconds,wx,wy,wz,fx,fy,fz",
        "timestamp,omega_x,omega_y,omega_z,alpha_x,alpha_y,alpha_z",
        "t,av_x,av_y,av_z,la_x,la_y,la_z",
        "t,roll_rate,pitch_rate,yaw_rate,ax,ay,az",
        "t,gyro_rad[0],gyro_rad[1],gyro_rad[2],acc[0],acc[1],acc[2]"}) {
    ExpectTwo(header + "\n0.01,0,0,0,0,0,9\n0.015,1,2,3,4,5,6\n");
  }
  ExpectTwo(
      ",acc_z,acc_y,acc_x,mag_x,time,gyr_x,gyr_y,gyr_z\n0,9,0,0,7,0.01,0,0,0\n"
      "1,6,5,4,7,0.015,1,2,3\n");
}

TEST_F(ImuFile, TakesTheRightOnesOfSeveralColumns) {
  ExpectTwo(
      "LinearAccX,LinearAccY,LinearAccZ,stamp/nanosec,stamp/"
      "sec,gx,gy,gz,AccX,AccY,AccZ\n"
      "0,0,0,995000000,7,0,0,0,0,0,9\n0,0,0,1000,8,1,2,3,4,5,6\n",
      8.000001);
  EXPECT_THAT(ReadImu(Path("imu.csv")).notes,
              testing::ElementsAre(testing::HasSubstr("'AccX'")));
  ExpectTwo(
      "SampleTimeFine,Gyr_X,Gyr_Y,Gyr_Z,Acc_X,Acc_Y,Acc_Z\n100,0,0,0,0,0,"
      "9\n150,1,2,3,4,5,6\n");
  ExpectTwo(
      "time,gx,gy,gz,ax,ay,az\n2011-09-26T13:10:51.1,0,0,0,0,0,9\n2011-09-"
      "26T13:10:51.2,1,2,3,4,5,6\n",
      1317042651.2);
}

TEST_F(ImuFile, ReadsAnyFormOfATable) {
  for (const std::string& form : TableForms(
           "t gx gy gz ax ay az\n0.01 0 0 0 0 0 9.5\n0.015 1 2 3 4 5 6.0\n")) {
    ExpectTwo(form);
  }
}

TEST_F(ImuFile, ReadsEurocAndRosExports) {
  ExpectTwo(
      "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad "
      "s^-1],"
      "a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]\n"
      "1403636579758555392,0,0,0,0,0,9\n1403636579763555584,1,2,3,4,5,6\n",
      1403636579.763555);
  // The header's stamp counts, and not the time of recording.
  ExpectTwo(
      "%time,field.header.stamp,field.header.frame_id,field.orientation.x,"
      "field.angular_velocity.x,field.angular_velocity.y,field.angular_"
      "velocity.z,"
      "field.angular_velocity_covariance0,field.linear_acceleration.x,"
      "field.linear_acceleration.y,field.linear_acceleration.z\n"
      "1700000009000000000,1700000000000000000,imu,0,0,0,0,0,0,0,9\n"
      "1700000009005000000,1700000000005000000,imu,0,1,2,3,0,4,5,6\n",
      1700000000.005);
  ExpectTwo(
      "header.stamp.sec,header.stamp.nanosec,gx,gy,gz,ax,ay,az\n"
      "7,995000000,0,0,0,0,0,9\n8,0,1,2,3,4,5,6\n",
      8);
}

TEST_F(ImuFile, ConvertsUnits) {
  const std::string rows = "\n10,0,0,0,0,0,1\n15,1,2,3,4,5,6\n";
  ExpectTwo(
      "Time (ms),Gyroscope X (deg/s),Gyroscope Y (deg/s),Gyroscope Z (deg/s),"
      "Accelerometer X (g),Accelerometer Y (g),Accelerometer Z (g)" +
          rows,
      0.015, Radians(1), kStandardGravity);
  ExpectTwo("time_us,gx,gy,gz,ax,ay,az" + rows, 15e-6);
  ExpectTwo("time,gx,gy,gz,ax,ay,az" + rows);
  EXPECT_THAT(ReadImu(Path("imu.csv")).notes,
              testing::ElementsAre(testing::HasSubstr("milliseconds")));
  // Nanoseconds since a start that are as large as seconds since 1970.
  ExpectTwo(
      "time,gx,gy,gz,ax,ay,az\n1700000000,0,0,0,0,0,1\n1705000000,1,2,3,4,5,"
      "6\n",
      1.705);
}

TEST_F(ImuFile, StrayScannersAccelerationHasTheOppositeSign) {
  ExpectTwo(
      "timestamp, a_x, a_y, a_z, alpha_x, alpha_y, alpha_z\n"
      "0.01, 0, 0, -9, 0, 0, 0\n0.015, -4, -5, -6, 1, 2, 3\n");
}

TEST_F(ImuFile, JoinsRowsAndLeavesOutBrokenOnes) {
  ExpectTwo(
      "t,gx,gy,gz,ax,ay,az\n0.005,0,0,0,0,0,9\n0.01,,,,3,4,5\n0.015,1,2,3,,,\n"
      "0.02,,,,5,6,7\n0.025,nan,nan,nan,nan,nan,nan\n0.03,1,2");
  EXPECT_THAT(ReadImu(Path("imu.csv")).warnings,
              testing::ElementsAre(testing::HasSubstr("left out 2")));
}

TEST_F(ImuFile, RefusesWhatItCannotRead) {
  const auto error = [&](const std::string& text) {
    return ErrorOf([&] { ReadImu(Write("imu.csv", text)); });
  };
  const std::string start = "t,gx,gy,gz,ax,ay,az\n0,0,0,0,0,0,9\n";
  EXPECT_THAT(error("0,0,0,0,0,0,9\n1,0,0,0,0,0,9\n"),
              testing::HasSubstr("imu.csv: an IMU's table needs a header"));
  EXPECT_THAT(error("t,ax,ay,az\n0,0,0,9\n"),
              testing::HasSubstr("no title for the rate about x"));
  EXPECT_THAT(error(start), testing::HasSubstr("fewer than two"));
  EXPECT_THAT(error(start + "1,x,0,0,0,0,9\n"),
              testing::HasSubstr("line 3: 'x' is not a number"));
  EXPECT_THAT(error(start + "1,0\n2,0,0,0,0,0,9\n"),
              testing::HasSubstr("line 3: expected 7"));
}

TEST_F(ImuFile, ReadsKittisOxtsWithItsMount) {
  std::string record;
  for (int i = 0; i < 30; ++i) record += std::to_string(i) + " ";
  for (const char* name : {"0000000000", "0000000001"}) {
    Write(std::string("day/drive/oxts/data/") + name + ".txt", record);
    Write(std::string("day/drive/velodyne_points/data/") + name + ".bin",
          Bytes(1.0F, 2.0F, 3.0F, 0.0F));
  }
  Write("day/drive/oxts/timestamps.txt",
        "2011-09-26 13:10:51.1\n2011-09-26 13:10:51.2\n");
  Write("day/calib_imu_to_velo.txt",
        "R: 0 -1 0 1 0 0 0 0 1\nT: -0.8 0.3 -0.7\n");
  const ImuData data = ReadImu(Recording(Path("day/drive")).imu_path());
  ASSERT_EQ(data.readings.size(), 2);
  EXPECT_NEAR(data.readings[1].time, 1317042651.2, 1e-6);
  EXPECT_EQ(data.readings[1].acceleration, Eigen::Vector3d(11, 12, 13));
  EXPECT_EQ(data.readings[1].angular_velocity, Eigen::Vector3d(17, 18, 19));
  EXPECT_THAT(data.mount, testing::ElementsAre(-0.8, 0.3, -0.7, 0, 0, 90));
}

}  // namespace
}  // namespace mpr
