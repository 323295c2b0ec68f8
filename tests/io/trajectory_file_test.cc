#include "mpr_ceres/io/trajectory_file.h"

#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <random>

#include "tests/io/test_files.h"

namespace mpr {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using TrajectoryFile = FileTest;

constexpr auto kTum = TrajectoryFormat::kTum;

// A quarter turn about z, at (1.5, -2, 3).
bool IsExample(const Pose& pose) {
  Eigen::Matrix4d matrix;
  matrix << 0, -1, 0, 1.5, 1, 0, 0, -2, 0, 0, 1, 3, 0, 0, 0, 1;
  return pose.matrix().isApprox(matrix, 1e-9);
}

TEST_F(TrajectoryFile, ReadsEveryFormOfAPose) {
  const std::string rows = "0 -1.002 0 1.5\n0.999 0 0 -2\n0 0 1 3\n";
  const std::string euroc =
      "timestamp p_x p_y p_z q_w q_x q_y q_z v_x v_y v_z\n";
  const std::string line = "0 -1 0 1.5 1 0 0 -2 0 0 1 3";
  for (const std::string& text : std::vector<std::string>{
           rows, rows + "0 0 0 1\n", "0 0 1\n" + rows + "0 0 0 1\n",
           line + "\n", line + " 0 0 0 1\n", "7 " + line + "\n",
           "9.5 1.5 -2 3 0 0 0.707 0.707\n", "1.5 -2 3 0 0 0.707 0.707\n",
           "t x y z qw qx qy qz\n9.5 1.5 -2 3 0.707 0 0 0.707\n",
           "t x y z q0 q1 q2 q3\n9.5 1.5 -2 3 0.707 0 0 0.707\n",
           "t x y z q1 q2 q3 q4\n9.5 1.5 -2 3 0 0 0.707 0.707\n",
           "t x y z w i j k\n9.5 1.5 -2 3 0.707 0 0 0.707\n",
           "qx qy qz qw z y x time\n0 0 0.707 0.707 3 -2 1.5 9.5\n",
           euroc + "9.5 1.5 -2 3 0.707 0 0 0.707 4 5 6\n"}) {
    for (const std::string& form : TableForms(text)) {
      EXPECT_TRUE(IsExample(ReadPose(Write("pose.txt", form)))) << form;
    }
  }
  EXPECT_TRUE(IsExample(
      ReadPose(Write("numpy.txt",
                     "[[ 0.  -1.   0.   1.5]\n [ 1.   0.   0.  -2. ]\n [ 0.   "
                     "0.   1.   3. ]\n [ 0.   0.   0.   1. ]]"))));
}

TEST_F(TrajectoryFile, ReadsAFolderWithAFileForEachPose) {
  for (const std::string i : {"2", "10", "1"}) {
    Write("seq/frame-" + i + ".pose.txt",
          "1 0 0 " + i + "\n0 1 0 0\n0 0 1 0\n");
  }
  Write("seq/camera-intrinsics.txt", "585 0 320\n0 585 240\n0 0 1\n");
  const Trajectory read = ReadTrajectory(Path("seq"));
  ASSERT_EQ(read.poses.size(), 3);
  EXPECT_EQ(read.poses[1](0, 3), 2);
  EXPECT_EQ(read.poses[2](0, 3), 10);
}

TEST_F(TrajectoryFile, SortsStampsAndKeepsTheFirstOfARepeat) {
  const Trajectory read = ReadTrajectory(Write(
      "a.txt",
      "1700000002000000000 2 0 0 0 0 0 1\n1700000001000000000 1 0 0 0 0 0 1\n"
      "1700000002000000000 9 0 0 0 0 0 1\n"));
  ASSERT_THAT(read.timestamps, ElementsAre(1700000001, 1700000002));
  EXPECT_EQ(read.poses[1](0, 3), 2);
}

TEST_F(TrajectoryFile, NamesTheLineAndCause) {
  const std::string good = "1 0 0 0 0 0 0 1\n";
  for (const auto& [text, cause] :
       std::vector<std::pair<std::string, std::string>>{
           {good + "2 0 0 0 0 0 0\n", "line 2: expected 8 numbers"},
           {good + "2 nan 0 0 0 0 0 1\n", "line 2: 'nan'"},
           {good + "2 0 0 0 0 0 0 0\n", "line 2: the quaternion has length 0"},
           {"2 0 0 0 0 2 0 0 0 0 2 0\n", "line 1: the pose is not rigid"},
           {"1 2 3 4 5\n", "line 1: a pose has"},
           {"1 0 0 0\n0 1 0 0\n", "line 2: the file is truncated"},
           {"# nothing\n", "it holds no poses"},
           {good + "2 0 0 0 0 0 0 1\n", "expected one pose but found 2"}}) {
    const std::string path = Write("a.txt", text);
    EXPECT_THAT(ErrorOf([&] { ReadPose(path); }), HasSubstr("a.txt: " + cause));
  }
}

TEST_F(TrajectoryFile, RoundTripsUtmPositionsAndEpochStamps) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(-2, 2);
  Trajectory trajectory;
  for (int i = 0; i < 50; ++i) {
    Pose pose = Exp(Vector6d::NullaryExpr([&] { return uniform(random); }));
    pose.translation() += Eigen::Vector3d(512767, 5403707, 356);
    trajectory.poses.push_back(pose);
    trajectory.timestamps.push_back(1305031456.709099 + i / 30.0);
  }
  for (const auto format : {kTum, TrajectoryFormat::kKitti}) {
    WriteTrajectory(Path("a.txt"), trajectory, format);
    const Trajectory read = ReadTrajectory(Path("a.txt"));
    ASSERT_EQ(read.poses.size(), 50);
    EXPECT_EQ(read.timestamps,
              format == kTum ? trajectory.timestamps : std::vector<double>());
    for (int i = 0; i < 50; ++i) {
      EXPECT_LT((read.poses[i].matrix() - trajectory.poses[i].matrix()).norm(),
                1e-12);
    }
  }
  WritePose(Path("a.txt"), trajectory.poses[0]);
  EXPECT_TRUE(ReadPose(Path("a.txt")).isApprox(trajectory.poses[0], 1e-15));
}

TEST_F(TrajectoryFile, WriterKeepsTheOlderFileUntilItCloses) {
  const std::string path = Write("a.txt", "older");
  TrajectoryWriter(path, kTum).Close();
  EXPECT_EQ(Content("a.txt"), "older");

  TrajectoryWriter writer(path, kTum);
  writer.Write(Pose::Identity(), 2.5);
  EXPECT_EQ(Content("a.txt"), "2.5 0 0 0 0 0 0 1\n");
  EXPECT_EQ(Content("a.txt.old"), "older");
  EXPECT_THAT(writer.backup_path(), testing::EndsWith("a.txt.old"));
  writer.Close();
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(Path("")), {}),
            1);
  EXPECT_THAT(ErrorOf([&] { TrajectoryWriter(Path("no") + "/a.txt", kTum); }),
              HasSubstr("no/a.txt: cannot write it"));
}

TEST_F(TrajectoryFile, KilledRunsKeepTheirPosesAndTheOlderFile) {
  const std::string path = Write("a.txt", "older");
  const auto run = [&] {
    TrajectoryWriter writer(path, kTum);
    for (int i = 0; i < 3; ++i) writer.Write(Pose::Identity());
    raise(SIGKILL);
  };
  for (int i = 0; i < 2; ++i) {
    EXPECT_EXIT(run(), testing::KilledBySignal(SIGKILL), "");
    EXPECT_THAT(ReadTrajectory(path).timestamps, ElementsAre(0, 1, 2));
    EXPECT_EQ(Content("a.txt.old"), "older");
  }
}

TEST_F(TrajectoryFile, AFullDiskLeavesWholeFilesAndWholeLines) {
  const std::string whole = Write("whole.txt", "older");
  const std::string lines = Path("lines.txt");
  const auto run = [&] {
    signal(SIGXFSZ, SIG_IGN);
    const rlimit limit{25, 25};
    setrlimit(RLIMIT_FSIZE, &limit);
    TrajectoryWriter writer(lines, kTum);
    writer.Write(Pose::Identity());
    _exit(ErrorOf([&] { writer.Write(Pose::Identity()); }) == "no error" ||
          ErrorOf([&] { WritePose(whole, Pose::Identity()); }) == "no error");
  };
  EXPECT_EXIT(run(), testing::ExitedWithCode(0), "");
  EXPECT_EQ(Content("whole.txt"), "older");
  EXPECT_EQ(Content("lines.txt"), "0 0 0 0 0 0 0 1\n");
}

TEST_F(TrajectoryFile, WorksThroughPipesStandardOutputAndLinks) {
  int ends[2];
  ASSERT_EQ(pipe(ends), 0);
  WritePose("/dev/fd/" + std::to_string(ends[1]), Pose::Identity());
  close(ends[1]);
  EXPECT_TRUE(
      ReadPose("/dev/fd/" + std::to_string(ends[0])).matrix().isIdentity());
  close(ends[0]);

  testing::internal::CaptureStdout();
  TrajectoryWriter("/dev/stdout", kTum).Write(Pose::Identity());
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "0 0 0 0 0 0 0 1\n");

  std::filesystem::create_symlink(Write("real.txt", "older"), Path("link.txt"));
  WritePose(Path("link.txt"), Pose::Identity());
  EXPECT_EQ(Content("real.txt"), "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n");
}

TEST_F(TrajectoryFile, AnEmptyColumnIsNamedUnlessItIsTheTime) {
  const std::string pose = "1.5,-2,3,0,0,0.7071068,0.7071068\n";
  const std::string header = "timestamp,x,y,z,qx,qy,qz,qw\n";
  const std::string untimed = "," + pose + "," + pose;
  for (const std::string& start : {header, std::string()}) {
    const Trajectory read = ReadTrajectory(Write("a.csv", start + untimed));
    ASSERT_EQ(read.poses.size(), 2);
    EXPECT_TRUE(IsExample(read.poses[1]));
    EXPECT_TRUE(read.timestamps.empty());
  }
  const auto error = [&](const std::string& rows) {
    return ErrorOf([&] { ReadTrajectory(Write("a.csv", header + rows)); });
  };
  EXPECT_THAT(error("1," + pose + "2,1.5,,3,0,0,0,1\n"),
              HasSubstr("column 3 is empty"));
  EXPECT_THAT(ErrorOf([&] { ReadTrajectory(Write("a.csv", "1,," + pose)); }),
              HasSubstr("column 2 is empty"));
  EXPECT_THAT(error("1," + pose + "," + pose), HasSubstr("column 1 is empty"));
  EXPECT_THAT(error("," + pose + "1," + pose), HasSubstr("first row has none"));
}

TEST_F(TrajectoryFile, ReadsKittiCalibrations) {
  for (const char* text :
       {"P0: 7 0 6 0 0 7 1 0 0 0 1 0\nTr: 0 -1 0 1.5 1 0 0 -2 0 0 1 3\n",
        "calib_time: 15-Mar-2012 11:37:16\nR: 0 -1 0 1 0 0 0 0 1\nT: 1.5 -2 "
        "3\ndelta_f: 0 0\n"}) {
    for (const std::string& form : Encodings(text)) {
      EXPECT_TRUE(IsExample(ReadKittiCalibration(Write("calib.txt", form))));
    }
  }
  EXPECT_THAT(
      ErrorOf([&] { ReadKittiCalibration(Write("calib.txt", "P0: 1\n")); }),
      HasSubstr("no line 'Tr:'"));
}

}  // namespace
}  // namespace mpr
