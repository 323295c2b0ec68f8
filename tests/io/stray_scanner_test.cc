// Folders as the iPhone app Stray Scanner saves them.

#include <opencv2/core.hpp>
#include <string>
#include <vector>

#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/recording.h"
#include "mpr_ceres/io/trajectory_file.h"
#include "tests/io/test_files.h"

namespace mpr {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::Pointwise;

class StrayScanner : public FileTest {
 protected:
  void SetUp() override {
    FileTest::SetUp();
    for (const std::string name : {"000000.png", "000001.png", "000002.png"}) {
      Image("all/a/depth/" + name, CV_16UC1, 1500);
      Image("all/a/confidence/" + name, CV_8UC1, 2);
    }
    Write("all/a/camera_matrix.csv",
          "1440.0, 0.0, 971.5\n0.0, 1200.0, 707.5\n0.0, 0.0, 1.0");
    Write("all/a/imu.csv",
          "timestamp, a_x, a_y, a_z, alpha_x, alpha_y, alpha_z\n7.0, 0.0, 9.8, "
          "0.0, 0.0, 0.0, 0.0\n");
    Odometry(Row("7.0, 000000") + Row("7.25, 000001") + Row("7.5, 000002"));
  }
  void Image(const std::string& name, int type, int value) {
    WriteImage(Path(name), cv::Mat(6, 8, type, cv::Scalar::all(value)));
  }
  void Remove(const std::string& name) {
    std::filesystem::remove_all(Path("all/a/" + name));
  }
  static std::string Row(const std::string& time_and_frame) {
    return time_and_frame + ", 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0\n";
  }
  void Odometry(const std::string& rows) {
    Write("all/a/odometry.csv",
          "timestamp, frame, x, y, z, qx, qy, qz, qw\n" + rows);
  }
  Recording Open() const { return Recording(Path("all/a")); }
  cv::Mat Depth(size_t frame) const {
    return std::get<DepthImage>(Open().Read(frame)).depth;
  }
  // -1 for a frame without a time.
  std::vector<double> Times() const {
    const Recording recording = Open();
    std::vector<double> times;
    times.reserve(recording.size());
    for (size_t i = 0; i < recording.size(); ++i) {
      times.push_back(recording.timestamp(i).value_or(-1));
    }
    return times;
  }
  void ExpectIntrinsics(const std::vector<double>& expected) const {
    const SensorDescription s = Open().sensor().value_or(SensorDescription());
    EXPECT_THAT((std::vector{s.fx, s.fy, s.cx, s.cy}),
                Pointwise(DoubleNear(1e-9), expected));
  }
};

TEST_F(StrayScanner, IsReadByAnyOfItsFolders) {
  Write("all/a/distortion/000000.bin", Bytes(1.F, 2.F, 3.F, 4.F));
  Write("all/a/distortion/000001.bin", Bytes(1.F, 2.F, 3.F, 4.F));
  for (const char* name :
       {"all", "all/a", "all/a/depth/", "all/a/confidence"}) {
    const Recording recording(Path(name));
    EXPECT_EQ(recording.layout(), "Stray Scanner") << name;
    ASSERT_EQ(recording.size(), 3);
    EXPECT_EQ(recording.name(2), Path("all/a/depth/000002.png"));
    EXPECT_EQ(recording.timestamp(2), 7.5);
    EXPECT_EQ(recording.depth_scale(), 1000);
    EXPECT_TRUE(recording.sensor());
    EXPECT_TRUE(std::get<DepthImage>(recording.Read(0)).color.empty());
    EXPECT_THAT(recording.warnings(), IsEmpty());
  }
  EXPECT_THAT(Open().notes(), Not(Contains(HasSubstr("rgb.mp4"))));
  Write("all/a/rgb.mp4", "video");
  EXPECT_THAT(Open().notes(), Contains(HasSubstr("rgb.mp4: video is not")));
  Image("all/a/rgb/000000.png", CV_8UC3, 9);
  EXPECT_FALSE(std::get<DepthImage>(Open().Read(0)).color.empty());

  Remove("depth");
  Path("all/a/depth/");
  for (const char* name : {"all", "all/a"}) {
    EXPECT_THAT(ErrorOf([&] { return Recording(Path(name)); }),
                HasSubstr("a/depth: it holds no depth images"));
  }
}

TEST_F(StrayScanner, IsNotEveryFolderWithOdometry) {
  Remove("confidence");
  Write("all/a/odometry.csv", "t,x,y,yaw\n1,0,0,0\n");
  EXPECT_EQ(Open().layout(), "depth images");
}

TEST_F(StrayScanner, ScalesTheIntrinsicsAboutTheCorner) {
  ExpectIntrinsics({6, 5, 3.55, 2.45});
  EXPECT_THAT(Open().notes(),
              Contains(HasSubstr("8x6 from a video of 1920x1440")));
  Write("all/a/depth/000000.png", "damaged");
  Write("all/a/camera_matrix.csv", "3024, 0, 2015.5\n0, 3024, 1511.5\n0, 0, 1");
  ExpectIntrinsics({6, 6, 3.5, 2.5});
  Write("all/a/camera_matrix.csv", "7, 0, 3.6\n0, 7, 2.4\n0, 0, 1");
  ExpectIntrinsics({7, 7, 3.6, 2.4});
}

TEST_F(StrayScanner, LeavesRoomForAStatedSensor) {
  for (const char* text : {"1, 2", "900, 0, 960\n0, 900, 540\n0, 0, 1"}) {
    Write("all/a/camera_matrix.csv", text);
    EXPECT_FALSE(Open().sensor());
    EXPECT_THAT(Open().warnings(),
                ElementsAre(HasSubstr("camera_matrix.csv: ")));
  }
  Remove("camera_matrix.csv");
  EXPECT_THAT(Times(), ElementsAre(7, 7.25, 7.5));
  EXPECT_THAT(Recording(Path("all/a"), {true, false}).warnings(), IsEmpty());
  Write("all/a/camera_matrix.csv", "1440, 0, 960\n0, 1440, 720\n0, 0, 1");
  Write("all/a/intrinsics.txt", "9 8 4 3");
  ExpectIntrinsics({9, 8, 4, 3});
}

TEST_F(StrayScanner, MatchesRowsByFrameNumber) {
  for (const char* end : {"", "7.5, 0000"}) {
    Odometry(Row("7.25, 000001") + Row("7.0, 000000") + end);
    EXPECT_THAT(Times(), ElementsAre(7, 7.25));
    EXPECT_THAT(Open().warnings(), ElementsAre(AllOf(HasSubstr("Left out 1"),
                                                     HasSubstr("000002.png"))));
  }
  Odometry(Row("7.0, 000000") + Row("7.25, 000001") + Row("7.5, 000002"));
  Remove("depth/000001.png");
  EXPECT_THAT(Times(), ElementsAre(7, 7.5));
  EXPECT_THAT(Open().notes(), Contains(HasSubstr("Skipped 1 row")));
}

TEST_F(StrayScanner, KeepsItsFramesIfTheTimesAreUseless) {
  const auto expect = [&](const std::string& warning) {
    EXPECT_THAT(Times(), ElementsAre(-1, -1, -1));
    EXPECT_THAT(Open().warnings(), ElementsAre(HasSubstr(warning)));
  };
  Odometry(Row("7.0, 000000"));
  expect("for 1 of 3");
  Odometry(Row("7.0, 000000") + Row("6.0, 000001") + Row("7.5, 000002"));
  expect("backwards");
  Remove("odometry.csv");
  expect("odometry.csv is missing");
}

TEST_F(StrayScanner, RefusesDamagedRows) {
  const auto error = [&](const std::string& row) {
    Odometry(Row("7.0, 000000") + row + Row("7.5, 000002"));
    return ErrorOf([&] { return Recording(Path("all")); });
  };
  EXPECT_THAT(
      error(Row("nan, 000001")),
      AllOf(HasSubstr("odometry.csv: line 3"), HasSubstr("not a time")));
  EXPECT_THAT(error(Row("7.25, one")), HasSubstr("not a frame number"));
  EXPECT_THAT(error(Row("7.25, 000000")), HasSubstr("0 is listed twice"));
  EXPECT_THAT(error("7.25, 00\n"), HasSubstr("9 numbers but found 2"));
  Write("all/a/odometry.csv", Row("7.0, 000000"));
  EXPECT_THAT(ErrorOf([&] { Open(); }), HasSubstr("expected the header"));
}

TEST_F(StrayScanner, DropsDepthOfLowConfidence) {
  cv::Mat confidence(6, 8, CV_8UC1, cv::Scalar(2));
  confidence.at<uint8_t>(1, 2) = 0;
  confidence.at<uint8_t>(3, 4) = 1;
  WriteImage(Path("all/a/confidence/000001.png"), confidence);
  Remove("confidence/000000.png");
  EXPECT_EQ(cv::countNonZero(Depth(0) == 1500), 48);
  EXPECT_EQ(cv::countNonZero(Depth(1) == 1500), 47);
  EXPECT_EQ(Depth(1).at<uint16_t>(1, 2), 0);

  WriteImage(Path("all/a/confidence/000001.png"), confidence.t());
  EXPECT_THAT(ErrorOf([&] { Depth(1); }),
              HasSubstr("confidence/000001.png: it is 6x8 but"));
  Image("all/a/confidence/000002.png", CV_16UC1, 2);
  EXPECT_THAT(ErrorOf([&] { Depth(2); }),
              HasSubstr("confidence/000002.png: confidence must be 8-bit"));
  Remove("confidence");
  EXPECT_EQ(cv::countNonZero(Depth(1) == 1500), 48);
}

TEST_F(StrayScanner, ReadsEarlyVersions) {
  Remove("depth");
  const std::string header =
      "{'descr': '<u2', 'fortran_order': False, 'shape': (6, 8), }\n";
  Write(
      "all/a/depth/000000.npy",
      "\x93NUMPY" +
          Bytes(uint8_t{1}, uint8_t{0}, static_cast<uint16_t>(header.size())) +
          header + std::string(96, 4));
  Write("all/a/odometry.csv", "x, y, z, qx, qy, qz, qw\n0, 0, 0, 1, 0, 0, 0");
  EXPECT_THAT(Times(), ElementsAre(-1));
  EXPECT_EQ(Depth(0).at<uint16_t>(0, 0), 0x404);
  ExpectIntrinsics({6, 5, 3.55, 2.45});
  Image("all/a/confidence/000000.png", CV_8UC1, 0);
  EXPECT_EQ(cv::countNonZero(Depth(0)), 0);
}

// The app has already turned ARKit's camera axes into ours. In its world y is
// up, and a level phone starts out looking along -z.
TEST_F(StrayScanner, PosesAreReadAsSavedWithAnyLaterColumns) {
  const std::string later =
      ", fx, fy, cx, cy, distortion_center_x, distortion_center_y";
  for (const auto& [names, values] :
       {std::pair<std::string, std::string>("", ""),
        {later, ", 1440.0, 1440.0, 960.0, 720.0, , "},
        {later, ", 1440.0, 1440.0, 960.0, 720.0, 961.0, 719.0"}}) {
    const std::string path =
        Write("all/a/odometry.csv",
              Replace("timestamp, frame, x, y, z, qx, qy, qz, qw" + names +
                          "\n"
                          "7.0, 000000, 1.0, 2.0, 3.0, 1.0, 0.0, 0.0, 0.0@\n"
                          "7.25, 000001, 1.0, 2.0, 2.5, 0.8, 0.0, -0.6, 0.0@\n"
                          "7.5, 000002, nan, nan, nan, nan, nan, nan, nan@\n",
                      "@", values));
    EXPECT_THAT(Times(), ElementsAre(7, 7.25, 7.5));
    const Trajectory trajectory = ReadTrajectory(path);
    ASSERT_THAT(trajectory.timestamps, ElementsAre(7, 7.25));
    const Pose& start = trajectory.poses[0];
    EXPECT_TRUE(
        (start * Eigen::Vector3d(0, 1, 0)).isApprox(Eigen::Vector3d(1, 1, 3)));
    // Half a metre forward, and turned to the left.
    const Pose step = start.inverse() * trajectory.poses[1];
    EXPECT_TRUE(step.translation().isApprox(Eigen::Vector3d(0, 0, 0.5)));
    EXPECT_TRUE(step.linear().col(2).isApprox(Eigen::Vector3d(-0.96, 0, 0.28)));
  }
}

}  // namespace
}  // namespace mpr
