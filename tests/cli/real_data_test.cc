#include <cstdlib>

#include "mpr_ceres/io/trajectory_file.h"
#include "tests/cli/command_test.h"

namespace mpr {
namespace {

std::string Data(const std::string& name) {
  const char* folder = std::getenv("MPR_DATA");
  return std::string(folder != nullptr ? folder : "$MPR_DATA") + "/" + name;
}

class RealData : public CommandTest {
 protected:
  Pose Register(const std::string& target, const std::string& source) const {
    const Outcome outcome =
        Mpr({"register", Data(target), Data(source), "--json"});
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.PoseAt("T_target_source");
  }

  // Tracks a recording into poses.txt, and evaluates that.
  Outcome Track(const std::string& folder, const std::string& truth,
                Words flags = {}) const {
    flags.insert(flags.begin(),
                 {"odometry", Data(folder), "--output", "poses.txt", "--json"});
    const Outcome run = Mpr(flags);
    EXPECT_EQ(run.status, 0) << run.err;
    EXPECT_EQ(run.Number("lost"), 0) << run.err;
    return Mpr({"evaluate", Data(truth), "poses.txt", "--json"});
  }

  // The independent scorer that comes with the data, on poses.txt.
  Outcome Score(const std::string& truth) const {
    Outcome outcome;
    // NOLINTNEXTLINE(bugprone-command-processor)
    outcome.status = std::system(
        internal::Concat("'", Data("../tools/score"), "' '", Data(truth), "' '",
                         Path("poses.txt"), "' >'", Path("score.json"), "'")
            .c_str());
    EXPECT_EQ(outcome.status, 0);
    outcome.out = Content("score.json");
    return outcome;
  }
};

TEST_F(RealData, InfoCountsWhatOpen3dDoes) {
  for (const auto& [name, count] :
       {std::pair{"pcl_capture0001_organised.pcd", 249647},
        {"pcl_capture0002_organised.pcd", 249931},
        {"pcl_template_ascii_padding.pcd", 1397},
        {"pcl_terrain_utm.pcd", 38010},
        {"pypcd4_binary.pcd", 213},
        {"pypcd4_multi_count.pcd", 8},
        {"nebula_vlp16_channel_time.pcd", 14831},
        {"pcdrs_organised_16x1809.pcd", 28944},
        {"open3d_double.ply", 2859},
        {"happly_big_endian_double.ply", 50},
        {"happly_faces_first_ascii.ply", 50}}) {
    const Outcome outcome = Mpr({"info", Data("formats/") + name, "--json"});
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(outcome.Number("points"), count) << name;
  }
}

// The limits are the stated quality of each reference.
TEST_F(RealData, Hdl32PairMatchesItsReference) {
  EXPECT_TRUE(
      IsNear(Register("pairs/hdl32/target.ply", "pairs/hdl32/source.ply"),
             ReadPose(Data("pairs/hdl32/T_target_source.txt")), 0.02, 0.4));
}

TEST_F(RealData, CarPairMatchesItsReference) {
  EXPECT_TRUE(IsNear(
      Register("pairs/car/car_cloud400.csv", "pairs/car/car_cloud401.csv"),
      ReadPose(Data("pairs/car/T_400_401.txt")), 0.03, 0.4));
}

TEST_F(RealData, PairsWithoutAReferenceAgreeInBothDirections) {
  for (const auto& [a, b] :
       {std::pair{"pairs/room/room_scan1.pcd", "pairs/room/room_scan2.pcd"},
        {"formats/pcl_capture0001_organised.pcd",
         "formats/pcl_capture0002_organised.pcd"}}) {
    const Pose T_a_b = Register(a, b);
    EXPECT_TRUE(IsNear(T_a_b, Register(b, a).inverse(), 0.03, 0.4)) << a;
    // Staying at the guess would agree too.
    EXPECT_FALSE(IsNear(T_a_b, Pose::Identity(), 0.03, 0.4)) << a;
  }
}

TEST_F(RealData, TheEnginesAgreeToAFifthOfAMillimetre) {
  for (int scan = 1; scan < 6; ++scan) {
    const auto pose = [&](const char* engine) {
      const std::string folder = Data("kitti_00_16/velodyne/00000");
      return Mpr({"register", internal::Concat(folder, scan, ".bin"),
                  internal::Concat(folder, scan + 1, ".bin"), "--engine",
                  engine, "--json"})
          .PoseAt("T_target_source");
    };
    EXPECT_TRUE(IsNear(pose("packed"), pose("per_point"), 2e-4, 0.002)) << scan;
  }
}

TEST_F(RealData, TumDesk) {
  const std::string truth = "tum_fr1_desk_60/groundtruth.txt";
  const Outcome metrics = Track("tum_fr1_desk_60", truth);
  EXPECT_LT(metrics.Number("rpe_m_per_s"), 0.04);
  EXPECT_LT(metrics.Number("rpe_deg_per_s"), 2.5);
  EXPECT_LT(metrics.Number("ate_m"), 0.02);
  const Outcome score = Score(truth);
  for (const char* key : {"rpe_m_per_s", "rpe_deg_per_s", "ate_m"}) {
    EXPECT_NEAR(metrics.Number(key), score.Number(key), 1e-4) << key;
  }
  EXPECT_LT(Track("tum_fr1_desk_60", truth, {"--cues", "depth,normal"})
                .Number("rpe_m_per_s"),
            0.05);
}

TEST_F(RealData, KittiOdometry) {
  const std::string truth = "kitti_00_16/poses_lidar.txt";
  const Outcome metrics = Track("kitti_00_16", truth);
  EXPECT_LT(metrics.Number("drift_percent"), 0.8);
  const Outcome score = Score(truth);
  for (const char* key : {"drift_percent", "ate_m"}) {
    EXPECT_NEAR(metrics.Number(key), score.Number(key), 1e-4) << key;
  }
  // On this stretch the two references are far apart themselves.
  const std::string official = "kitti_00_16/poses_official_cam0.txt";
  const Outcome apart = Mpr({"evaluate", Data(official), Data(truth), "--calib",
                             Data("kitti_00_16/calib.txt"), "--json"});
  EXPECT_LT(Track("kitti_00_16", official, {"--camera_poses"})
                .Number("drift_percent"),
            apart.Number("drift_percent") + 0.3);
}

// One budget of points can pass by luck.
TEST_F(RealData, KittiRawStartsAtSpeed) {
  for (const char* budget : {"3200", "3500", "3800"}) {
    EXPECT_LT(Track("kitti_raw_0013_6", "kitti_raw_0013_6/poses_lidar.txt",
                    {"--max_points", budget})
                  .Number("ate_m"),
              0.08)
        << budget;
  }
}

TEST_F(RealData, NuScenesWithAnInferredSensor) {
  EXPECT_LT(Track("nuscenes_39/clouds", "nuscenes_39/poses_lidar.txt")
                .Number("drift_percent"),
            1.05);
}

}  // namespace
}  // namespace mpr
