#include <cmath>
#include <csignal>
#include <filesystem>
#include <opencv2/imgcodecs.hpp>
#include <string>
#include <vector>

#include "mpr_ceres/cli/internal/command_line.h"
#include "mpr_ceres/mpr_ceres.h"
#include "tests/cli/command_test.h"
#include "tools/simulation/sensors.h"
#include "tools/simulation/town.h"

namespace mpr {
namespace {

class SlamCommand : public CommandTest {
 protected:
  void WriteScan(const simulation::Scene& scene, const Pose& pose) {
    PointCloud scan =
        simulation::RenderScan(scene, simulation::Lidar(32, 256), pose,
                               simulation::LidarNoise(truth_.poses.size()));
    scan.times.clear();
    WriteCloud(Path(internal::Concat("scans/", truth_.poses.size(), ".ply")),
               scan);
    truth_.poses.push_back(pose);
  }

  // Along a road, and back in reverse.
  void WriteDrive(int scans) {
    for (int i = 0; i < scans; ++i) {
      const Pose pose =
          simulation::TownDrive(15 - 15 * std::cos(Radians(12 * i)));
      WriteScan(simulation::TownAround(pose.translation()), pose);
    }
  }

  Trajectory truth_;
};

TEST_F(SlamCommand, ClosesALoopAndWritesEverything) {
  WriteDrive(31);
  Write("scans/20.ply", "broken");
  WriteTrajectory(Path("truth.txt"), truth_, TrajectoryFormat::kKitti);
  const Outcome run =
      Mpr("slam scans --output p.txt --map map.ply --voxel_size 0.4 --plot "
          "plot.png --ground_truth truth.txt --log log.csv --json");
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_EQ(run.Number("frames"), 31);
  EXPECT_EQ(run.Number("lost"), 1);
  EXPECT_EQ(run.Number("pieces"), 1);
  EXPECT_GE(run.Number("loops"), 1);
  EXPECT_THAT(run.out, testing::ContainsRegex(
                           R"("loop_frames": ?\[\[[0-9]+, ?[0-9]+\])"));
  const std::vector<Pose> poses = ReadTrajectory(Path("p.txt")).poses;
  ASSERT_EQ(poses.size(), 31);
  EXPECT_TRUE(IsNear(poses[30], Pose::Identity(), 0.03, 0.1));
  EXPECT_TRUE(IsNear(poses[15], truth_.poses[0].inverse() * truth_.poses[15],
                     0.2, 0.3));
  EXPECT_GT(ReadCloud(Path("map.ply")).points.size(), 3000);
  EXPECT_GT(Content("plot.png").size(), 20'000);  // A path alone takes less.
  EXPECT_THAT(Content("log.csv"), testing::HasSubstr("\n20,,unusable_frame"));
}

TEST_F(SlamCommand, GoesOnFromAnAtlasWithoutTheOldRecording) {
  const auto record = [&](int from, int to) {
    std::filesystem::remove_all(Path("scans"));
    truth_ = {};
    for (int metres = from; metres <= to; metres += 2) {
      const Pose pose = simulation::TownDrive(metres);
      WriteScan(simulation::TownAround(pose.translation()), pose);
    }
  };
  record(0, 24);
  ASSERT_EQ(Mpr("slam scans --output p.txt --save_atlas a.atlas").status, 0);
  EXPECT_THAT(Mpr("slam scans --atlas a.atlas --output a.atlas").err,
              testing::HasSubstr("named like"));
  EXPECT_THAT(Mpr("slam scans --output p.txt --save_atlas p.txt").err,
              testing::HasSubstr("is also --output"));

  record(17, 45);
  Outcome run =
      Mpr("slam scans --output p.txt --atlas a.atlas --save_atlas a.atlas "
          "--map map.ply --voxel_size 0.5 --json");
  ASSERT_EQ(run.status, 0) << run.err;
  EXPECT_EQ(run.Number("pieces"), 1);
  EXPECT_GE(run.Number("atlas_loops"), 2);
  EXPECT_TRUE(IsNear(ReadTrajectory(Path("p.txt")).poses[0],
                     simulation::TownDrive(0).inverse() * truth_.poses[0], 0.1,
                     0.3));
  EXPECT_EQ(Mpr("info a.atlas --json").Number("recordings"), 2);
  Mpr("slam scans --output p.txt --map own.ply --voxel_size 0.5");
  EXPECT_GT(ReadCloud(Path("map.ply")).points.size(),
            1.2 * ReadCloud(Path("own.ply")).points.size());
  EXPECT_GE(
      Mpr("localize a.atlas scans --output p.txt --json").Number("locked"), 12);

  record(100, 110);
  run = Mpr("slam scans --output p.txt --atlas a.atlas --json");
  EXPECT_EQ(run.status, 0);
  EXPECT_EQ(run.Number("pieces"), 2);
  EXPECT_THAT(run.err, testing::HasSubstr("not found in the atlas a.atlas"));
}

TEST_F(SlamCommand, ReportsPiecesThatItCannotJoin) {
  WriteDrive(4);
  for (int i = 0; i < 4; ++i) {
    WriteScan(simulation::Room(), simulation::LidarPose({0.1 * i, 0, 1.3}));
  }
  const Outcome run =
      Mpr("slam scans --output p.txt --norefine --nosearch --json");
  EXPECT_EQ(run.status, 1);
  EXPECT_EQ(run.Number("pieces"), 2);
  EXPECT_THAT(run.err,
              testing::HasSubstr(
                  "2 pieces that could not be joined (frames 0-3, 4-7)"));
  EXPECT_EQ(ReadTrajectory(Path("p.txt")).poses.size(), 8);
}

TEST_F(SlamCommand, ThePlotMarksTheFramesThatCountAsLost) {
  const auto red_pixels = [&] {
    cv::Mat channels[3];
    cv::split(cv::imread(Path("plot.png")), channels);
    return cv::countNonZero((channels[2] > 150) & (channels[1] < 70));
  };
  const char* command =
      "slam scans --output p.txt --nosearch --plot plot.png --json";
  WriteDrive(4);
  EXPECT_EQ(Mpr(command).Number("lost"), 0);
  const int in_legend = red_pixels();
  std::filesystem::remove(Path("plot.png"));
  for (int i = 0; i < 4; ++i) {
    WriteScan(simulation::Room(), simulation::LidarPose({0.1 * i, 0, 1.3}));
  }
  EXPECT_GT(Mpr(command).Number("lost"), 0);
  EXPECT_GT(red_pixels(), in_legend + 10);
}

TEST_F(SlamCommand, ItsTraceHoldsNothingOfCeres) {
  WriteDrive(3);
  const Outcome run = Mpr("slam scans --output p.txt --sweep none --v 3");
  EXPECT_THAT(run.err, testing::HasSubstr("round 0"));
  for (const char* words : {"cost_change", "Terminating", "--sweep"})
    EXPECT_THAT(run.err, testing::Not(testing::HasSubstr(words)));
  ExpectRefusal("slam scans --output p.txt --sweep left", "anticlockwise");
}

TEST_F(SlamCommand, AnInterruptedRunKeepsItsPosesAndTheOlderOnes) {
  WriteDrive(20);
  Write("p.txt", "older");
  internal::ExtraReaders readers;
  readers.open_bag = [&](const internal::BagRequest&) {
    internal::Sequence sequence;
    sequence.frames.next = [frames = FramesOf(Recording(Path("scans"))),
                            count = 0]() mutable {
      if (++count == 15) std::raise(SIGINT);
      return frames.next();
    };
    return sequence;
  };
  EXPECT_EQ(
      internal::RunCommandLine(
          {"slam", "a.bag", "--output", Path("p.txt"), "--threads=1"}, readers),
      128 + SIGINT);
  EXPECT_EQ(ReadTrajectory(Path("p.txt")).poses.size(), 15);
  EXPECT_EQ(Content("p.txt.old"), "older");
}

}  // namespace
}  // namespace mpr
