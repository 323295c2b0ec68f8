#include <csignal>
#include <opencv2/imgcodecs.hpp>

#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/cli/internal/command_line.h"
#include "mpr_ceres/cli/internal/progress.h"
#include "mpr_ceres/mpr_ceres.h"
#include "tests/cli/command_test.h"
#include "tools/simulation/sensors.h"

namespace mpr {
namespace {

namespace sim = simulation;
using internal::Concat;
using internal::SplitList;
using testing::HasSubstr;

constexpr int kFrames = 8;

class OdometryCommand : public CommandTest {
 protected:
  // A TUM folder, tum/.
  void WriteImages() {
    std::string depths;
    std::string colors;
    for (int i = 0; i < kFrames; ++i) {
      const Pose pose = sim::CameraPose({0.02 * i, 0.01 * i, 1.3}, 20 + i, 25);
      const DepthImage image = sim::RenderImage(sim::Room(), sim::Camera(),
                                                pose, sim::KinectNoise(i));
      WriteImage(Path(Concat("tum/depth/", i, ".png")), image.depth);
      WriteImage(Path(Concat("tum/rgb/", i, ".png")), image.color);
      depths += Concat("1300000000.", i, "25 depth/", i, ".png\n");
      colors += Concat("1300000000.", i, "25 rgb/", i, ".png\n");
      truth_.poses.push_back(pose);
    }
    Write("tum/depth.txt", depths);
    Write("tum/rgb.txt", colors);
    WriteSensorFile(Path("tum/sensor.json"), sim::Camera());
  }

  // A folder of clouds, scans/.
  void WriteScans(const sim::Scene& scene = sim::Street(), double step = 0.7) {
    for (int i = 0; i < kFrames; ++i) {
      const Pose pose = sim::LidarPose({step * i, 0, 1.5}, i);
      PointCloud scan =
          sim::RenderScan(scene, sim::Lidar(), pose, sim::LidarNoise(i));
      scan.times.clear();
      WriteCloud(Path(Concat("scans/", i, ".ply")), scan);
      truth_.poses.push_back(pose);
    }
  }

  void ExpectTruePoses(const std::string& name, double metres) const {
    const std::vector<Pose> poses = ReadTrajectory(Path(name)).poses;
    ASSERT_EQ(poses.size(), kFrames);
    for (int i = 0; i < kFrames; ++i) {
      EXPECT_TRUE(IsNear(poses[i], truth_.poses[0].inverse() * truth_.poses[i],
                         metres, 0.3))
          << "frame " << i;
    }
  }

  Words Cells(const std::string& name, int line, char separator) const {
    return SplitList(SplitList(Content(name), '\n').at(line), separator);
  }

  Trajectory truth_;
};

TEST_F(OdometryCommand, TracksATumFolder) {
  WriteImages();
  const Outcome outcome = Mpr("odometry tum --output poses.txt --json");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.Number("frames"), kFrames);
  EXPECT_EQ(outcome.Number("lost"), 0);
  EXPECT_GT(outcome.Number("ms_per_frame"), 0);
  EXPECT_THAT(outcome.err, HasSubstr("pinhole"));
  EXPECT_THAT(outcome.err,
              HasSubstr(Concat("depth scale: ", sim::Camera().depth_scale)));
  EXPECT_EQ(Cells("poses.txt", 1, ' ').size(), 8);
  EXPECT_EQ(Cells("poses.txt", 1, ' ')[0], "1300000000.125");
  ExpectTruePoses("poses.txt", 0.01);

  EXPECT_EQ(Mpr("odometry tum --output paper.txt --output_format kitti "
                "--keyframes 0 --weighting fixed")
                .status,
            0);
  EXPECT_EQ(Cells("paper.txt", 1, ' ').size(), 12);
  ExpectTruePoses("paper.txt", 0.03);

  std::filesystem::remove(Path("tum/sensor.json"));
  ExpectRefusal("odometry tum --output poses.txt", "--intrinsics");
  ExpectRefusal("odometry tum --output poses.txt --sensor tum_fr1",
                "mismatched image sizes");
  ExpectTruePoses("poses.txt", 0.01);
}

TEST_F(OdometryCommand, IntrinsicsDropARecordingsLensUnlessTheyAreItsOwn) {
  WriteImage(Path("freiburg1/depth/1.png"), cv::Mat::ones(480, 640, CV_16U));
  Write("freiburg1/depth.txt", "1 depth/1.png\n");
  const Outcome own =
      Mpr("info freiburg1 --json --intrinsics 517.3,516.5,318.6,255.3");
  EXPECT_EQ(own.out, Mpr("info freiburg1 --json").out);
  EXPECT_NE(own.Number("sensor/distortion/0"), 0);
  const Outcome other = Mpr("info freiburg1 --json --intrinsics 525,525,9,9");
  EXPECT_EQ(other.Text("sensor/distortion"), "null");
  EXPECT_EQ(other.Number("sensor/depth_scale"), 5000);
  EXPECT_GT(other.Number("sensor/readout_time"), 0);
}

TEST_F(OdometryCommand, InfersALidarAndWritesLogMapAndPlot) {
  WriteScans();
  WriteTrajectory(Path("truth.txt"), truth_, TrajectoryFormat::kKitti);
  const Outcome outcome =
      Mpr("odometry scans --output poses.txt --log log.csv --map map.ply "
          "--plot plot.png --ground_truth truth.txt");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, HasSubstr("spherical"));
  EXPECT_EQ(Cells("poses.txt", 0, ' ').size(), 12);
  ExpectTruePoses("poses.txt", 0.05);

  const Words header = Cells("log.csv", 0, ',');
  const Words last = Cells("log.csv", kFrames, ',');
  ASSERT_EQ(last.size(), header.size());
  EXPECT_EQ(header[2] + "=" + last[2], "status=converged");
  EXPECT_EQ(header.back(), "cov_55");
  EXPECT_GT(std::stod(last.back()), 0);

  const std::vector<Eigen::Vector3d> map = ReadCloud(Path("map.ply")).points;
  EXPECT_GT(map.size(), 2 * ReadCloud(Path("scans/0.ply")).points.size());
  for (const Eigen::Vector3d& point : map) ASSERT_GT(point.z(), -1.5 - 0.2);
  EXPECT_FALSE(cv::imread(Path("plot.png")).empty());
  EXPECT_EQ(Mpr("info scans --json").Number("frames"), kFrames);
}

TEST_F(OdometryCommand, OutputDoesNotDependOnThreads) {
  WriteScans();
  Mpr("odometry scans --output one.txt --threads 1");
  ExpectTruePoses("one.txt", 0.05);
  EXPECT_EQ(Mpr("odometry scans --output /dev/stdout --threads 5").out,
            Content("one.txt"));
}

TEST_F(OdometryCommand, WritesKittiCameraPoses) {
  WriteScans();
  std::filesystem::rename(Path("scans"), Path("00/velodyne"));
  ExpectRefusal("odometry 00 --output p.txt --camera_poses", "use --calib");
  Write("00/calib.txt", "Tr: 0 -1 0 0 0 0 -1 -0.1 1 0 0 -0.3\n");
  ASSERT_EQ(Mpr("odometry 00 --output p.txt --camera_poses").status, 0);
  truth_ =
      ChangeSensorFrame(truth_, ReadKittiCalibration(Path("00/calib.txt")));
  ExpectTruePoses("p.txt", 0.05);
}

TEST_F(OdometryCommand, OutsidePosesCarryItAlongABareCorridor) {
  WriteScans(sim::Corridor(), 0.3);
  WriteTrajectory(Path("wheels.txt"), truth_, TrajectoryFormat::kKitti);
  const Outcome alone = Mpr("odometry scans --output alone.txt --v 1");
  EXPECT_THAT(alone.err, testing::HasSubstr("warning: frames 1 to 7"));
  EXPECT_THAT(alone.err, testing::HasSubstr("verdict: degenerate"));
  EXPECT_LT(ReadTrajectory(Path("alone.txt")).poses.back().translation().x(),
            1);
  const Outcome outcome =
      Mpr("odometry scans --output p.txt --outside_poses wheels.txt --json");
  EXPECT_EQ(outcome.Number("degenerate"), kFrames - 1);
  ExpectTruePoses("p.txt", 0.05);

  truth_.poses.pop_back();
  WriteTrajectory(Path("wheels.txt"), truth_, TrajectoryFormat::kKitti);
  ExpectRefusal("odometry scans --output p.txt --outside_poses wheels.txt",
                "7 outside poses for 8 frames");
}

TEST_F(OdometryCommand, ACorruptFrameIsReportedAndStillGetsAPose) {
  WriteScans();
  Write("scans/4.ply", Content("scans/4.ply").substr(0, 1000));
  const Outcome outcome =
      Mpr("odometry scans --output p.txt --log log.csv --json --quiet");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.Number("lost"), 1);
  EXPECT_THAT(outcome.err, HasSubstr("skipped frame 4: scans/4.ply: "));
  EXPECT_EQ(Cells("log.csv", 5, ',')[2], "unusable_frame");
  ExpectTruePoses("p.txt", 0.1);

  for (const int i : {0, 1, 2, 3}) Write(Concat("scans/", i, ".ply"), "ply");
  EXPECT_EQ(Mpr("odometry scans --output p.txt").status, 1);
  EXPECT_EQ(ReadTrajectory(Path("p.txt")).poses.size(), kFrames);
}

TEST_F(OdometryCommand, BadInputLeavesAnOlderTrajectoryAlone) {
  WriteScans();
  Write("p.txt", "older");
  Write("bad/0.ply", "ply");
  Write("none/notes.md", "no frames");
  ExpectRefusal("odometry scans", "--output");
  for (const auto& [rest, message] :
       {std::pair{"missing", "missing: "},
        {"none", "none: "},
        {"bad", "bad/0.ply: "},
        {"scans --cues color", "color"},
        {"scans --output_format euroc", "tum or kitti"},
        {"scans --keyframes -1", "keyframes"},
        {"scans --log p.txt", "is also --output"},
        {"scans --map map.obj", "must end in .ply or .pcd"},
        {"scans --map no/map.ply", "cannot write"},
        {"scans --map map.ply --voxel_size 0", "voxel_size"},
        {"scans --outside_poses p.txt", "p.txt"},
        {"scans --outside_noise 0.1", "need --outside_poses"},
        {"scans --log scans/0.ply", "named like a cloud"},
        {"scans --topic /points", "not a bag"}}) {
    ExpectRefusal(Concat("odometry --output p.txt ", rest), message);
    EXPECT_EQ(Content("p.txt"), "older") << rest;
  }
}

TEST_F(OdometryCommand, NeverReplacesTheRecordingsOwnFiles) {
  WriteScans();
  Write("scans/groundtruth.txt", "kept");
  ExpectRefusal("odometry scans --output scans/groundtruth.txt",
                "is also an input");
  EXPECT_EQ(Content("scans/groundtruth.txt"), "kept");
}

TEST_F(OdometryCommand, ARunThatIsMostlyLostKeepsTheOlderResults) {
  WriteScans();
  for (const int i : {1, 2, 3, 4, 5}) Write(Concat("scans/", i, ".ply"), "ply");
  Write("p.txt", "older");
  Write("map.ply", "older");
  EXPECT_EQ(Mpr("odometry scans --output p.txt --map map.ply").status, 1);
  EXPECT_EQ(Content("p.txt.old") + Content("map.ply"), "olderolder");
  EXPECT_FALSE(ReadCloud(Path("map.unfinished.ply")).points.empty());
}

TEST_F(OdometryCommand, RefusesCloudsThatAreAlreadyInAWorldFrame) {
  WriteScans(sim::Street(), 2);
  for (int i = 0; i < kFrames; ++i) {
    const std::string path = Path(Concat("scans/", i, ".ply"));
    PointCloud scan = ReadCloud(path);
    const Pose pose = truth_.poses[0].inverse() * truth_.poses[i];
    for (Eigen::Vector3d& point : scan.points) point = pose * point;
    WriteCloud(path, scan);
  }
  ExpectRefusal("odometry scans --output p.txt", "already in a world frame");
}

// The signal comes while a frame is being fetched, as a bag's would be.
TEST_F(OdometryCommand, AnInterruptedRunKeepsItsPosesAndTheOlderOnes) {
  WriteScans();
  Write("p.txt", "older");
  internal::ExtraReaders readers;
  readers.open_bag = [&](const internal::BagRequest&) {
    internal::Sequence sequence;
    sequence.frames.next = [frames = FramesOf(Recording(Path("scans"))),
                            count = 0]() mutable {
      if (++count == 5) std::raise(SIGINT);
      return frames.next();
    };
    return sequence;
  };
  EXPECT_EQ(
      internal::RunCommandLine({"odometry", "a.bag", "--output", Path("p.txt"),
                                "--threads=1", "--sweep=none"},
                               readers),
      128 + SIGINT);
  EXPECT_EQ(ReadTrajectory(Path("p.txt")).poses.size(), 5);
  EXPECT_EQ(Content("p.txt.old"), "older");
}

TEST(Progress, TellsTheTimeRemaining) {
  EXPECT_EQ(internal::ProgressText(25, 100, 2, 41),
            "25/100 frames, 2 lost, 2:03 left");
}

}  // namespace
}  // namespace mpr
