// Usage, and `mpr register`, `mpr evaluate` and `mpr info`.

#include <opencv2/imgcodecs.hpp>

#include "mpr_ceres/mpr_ceres.h"
#include "tests/cli/command_test.h"
#include "tools/simulation/sensors.h"

namespace mpr {
namespace {

namespace sim = simulation;
using testing::HasSubstr;
using testing::Not;

using Usage = CommandTest;

TEST_F(Usage, HelpListsCommandsAndTheirOwnFlags) {
  const Outcome overview = Mpr("--help");
  EXPECT_EQ(overview.status, 0);
  for (const std::string name : {"register", "odometry", "evaluate", "info"}) {
    EXPECT_THAT(overview.out, HasSubstr("mpr " + name));
    const Outcome help = Mpr(Words{name, "--help"});
    EXPECT_EQ(help.status, 0);
    EXPECT_THAT(help.out, HasSubstr("--json"));
    EXPECT_EQ(help.out, Mpr(Words{"help", name}).out);
  }
  EXPECT_THAT(Mpr("odometry -h").out, HasSubstr("--output_format tum|kitti"));
  EXPECT_THAT(Mpr("info -h").out, Not(HasSubstr("--engine")));
  EXPECT_THAT(Mpr("--version").out, testing::StartsWith("mpr "));
}

TEST_F(Usage, MistakesAreNamed) {
  for (const auto& [line, message] :
       {std::pair{"", "mpr register TARGET SOURCE"},
        {"align a b", "unknown command 'align'"},
        {"register a", "expected TARGET and SOURCE"},
        {"register a b --map m.ply", "--map is not a flag of `mpr register`"},
        {"register a b --flagfile f", "--flagfile is not a flag"},
        {"register a b --engine", "--engine needs a value"},
        {"register a b --engine fast", "use per_point or packed"},
        {"register a b --cues depth,smell", "unknown cue 'smell'"},
        {"register a b --cues depth,depth", "listed twice"},
        {"register a b --cues depth --information normal=2", "in --cues too"},
        {"register a b --cues depth --information depth=-1", "--information"},
        {"register a b --threads 0", "--threads must be at least 1"},
        {"register a b --threads two", "--threads needs a whole number"},
        {"register a b --depth_scale 0", "--depth_scale must be positive"},
        {"register a b --depth_scale nan", "--depth_scale needs a number"},
        {"register a b --min_range 5 --max_range 2", "more than --min_range"},
        {"register a b --max_points 3", "max_points must be at least"},
        {"register a b --intrinsics 1,2,3", "fx,fy,cx,cy"},
        {"register a b --intrinsics 0,0,3,4", "fx"},
        {"register a b --sensor hdl99", "neither a file nor a preset"},
        {"register a.ply b.ply", "a.ply: cannot open it"},
        {"register a.las b.las", "Python package"},
        {"odometry run.bag --output p.txt", "Python package"}}) {
    ExpectRefusal(line, message);
  }
}

class RegisterCommand : public CommandTest {
 protected:
  // Each writes the sides a and b, and returns T_a_b.
  Pose WriteImages(const sim::Scene& scene = sim::Room()) {
    const std::array poses = {sim::CameraPose({0, 0, 1.3}, 20, 25),
                              sim::CameraPose({0.05, 0.03, 1.32}, 23, 24)};
    for (const int i : {0, 1}) {
      const DepthImage image =
          sim::RenderImage(scene, sim::Camera(), poses[i], sim::KinectNoise(i));
      WriteImage(Path(kNames[i] + ".png"), image.depth);
      WriteImage(Path(kNames[i] + "_rgb.png"), image.color);
    }
    WriteSensorFile(Path("camera.json"), sim::Camera());
    return poses[0].inverse() * poses[1];
  }

  Pose WriteScans() {
    const std::array poses = {sim::LidarPose({0, 0, 1.8}),
                              sim::LidarPose({0.8, 0.2, 1.8}, 4)};
    for (const int i : {0, 1}) {
      WriteCloud(Path(kNames[i] + ".pcd"),
                 sim::RenderScan(sim::Street(), sim::Lidar(), poses[i],
                                 sim::LidarNoise(i)));
    }
    return poses[0].inverse() * poses[1];
  }

  static inline const std::array<std::string, 2> kNames = {"a", "b"};
};

TEST_F(RegisterCommand, AlignsRgbdImagesAndWritesWhatIsAsked) {
  const Pose truth = WriteImages();
  const Outcome outcome =
      Mpr("register a.png b.png --target_color a_rgb.png --source-color="
          "b_rgb.png --sensor camera.json --json --output pose.txt "
          "--error_images errors");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.Text("status"), "converged");
  const Pose pose = outcome.PoseAt("T_target_source");
  EXPECT_TRUE(IsNear(pose, truth, 0.005, 0.1));
  EXPECT_TRUE(IsNear(pose, ReadPose(Path("pose.txt")), 1e-12, 1e-5));
  EXPECT_GT(outcome.Number("covariance/5/5"), 0);
  EXPECT_GT(outcome.Number("levels/0/cues/0/inliers"), 100);
  EXPECT_THAT(outcome.err, HasSubstr("sensor "));
  EXPECT_THAT(outcome.err, HasSubstr("depth scale: "));
  for (const std::string cue : {"intensity", "depth", "normal"}) {
    for (const char* when : {"_before.png", "_after.png"}) {
      EXPECT_FALSE(cv::imread(Path("errors/" + cue + when)).empty()) << cue;
    }
  }
}

TEST_F(RegisterCommand, TakesIntrinsicsAndNeverGuessesThem) {
  const Pose truth = WriteImages();
  ExpectRefusal("register a.png b.png", "--intrinsics");
  ExpectRefusal("register a.png b.png --sensor hdl64e", "need a camera");
  ExpectRefusal("register a.png b.png --sensor tum_fr1", "mismatched image");
  ExpectRefusal("register a_rgb.png b.png --sensor camera.json", "a_rgb.png: ");
  const SensorDescription k = sim::Camera();
  const auto at_scale = [&](double scale) {
    return Mpr({"register", "a.png", "b.png", "--json", "--engine", "packed",
                "--intrinsics",
                internal::Concat(k.fx, ",", k.fy, ",", k.cx, ",", k.cy),
                "--depth_scale", internal::Concat(scale)});
  };
  const Outcome right = at_scale(k.depth_scale);
  EXPECT_TRUE(IsNear(right.PoseAt("T_target_source"), truth, 0.01, 0.2));
  EXPECT_THAT(right.err, Not(HasSubstr("implausibly")));
  EXPECT_THAT(at_scale(k.depth_scale / 10).err, HasSubstr("implausibly far"));
}

TEST_F(RegisterCommand, AlignsScansWithNoFlagsOnBothEngines) {
  const Pose truth = WriteScans();
  const Outcome plain = Mpr("register a.pcd b.pcd");
  EXPECT_EQ(plain.status, 0);
  EXPECT_THAT(plain.out, HasSubstr("status: converged\nT_target_source:\n"));
  EXPECT_THAT(plain.err, HasSubstr("spherical"));
  for (const char* engine : {"per_point", "packed"}) {
    const Outcome outcome = Mpr({"register", "a.pcd", "b.pcd", "--json",
                                 "--quiet", "--engine", engine});
    EXPECT_TRUE(IsNear(outcome.PoseAt("T_target_source"), truth, 0.03, 0.1));
    EXPECT_EQ(outcome.err, "");
  }
}

TEST_F(RegisterCommand, FlagsChooseTheCues) {
  WriteScans();
  const Outcome outcome =
      Mpr("register a.pcd b.pcd --json --engine packed --cues normal,Range "
          "--information normal=1:1:0.5");
  EXPECT_EQ(outcome.Text("levels/0/cues/0/name"), "normal");
  EXPECT_EQ(outcome.Text("levels/0/cues/1/name"), "range");
  ExpectRefusal("register a.pcd b.pcd --cues channel:heat", "heat");
}

TEST_F(RegisterCommand, PlacesAScanInAUtmMapFromAGuess) {
  const Pose T_map_b = WriteScans();
  const Pose T_utm_map(Eigen::Translation3d(512345, 5412345, 300));
  PointCloud map = ReadCloud(Path("a.pcd"));
  for (Eigen::Vector3d& point : map.points) point = T_utm_map * point;
  WriteCloud(Path("map.ply"), map);
  WritePose(Path("guess.txt"), T_utm_map);
  const Outcome outcome =
      Mpr("register map.ply b.pcd --initial_guess guess.txt --json");
  EXPECT_TRUE(IsNear(outcome.PoseAt("T_target_source"), T_utm_map * T_map_b,
                     0.05, 0.2));
  EXPECT_THAT(outcome.err, HasSubstr("map.ply is used as a map"));
  EXPECT_EQ(Mpr("register map.ply map.ply --engine packed").status, 0);
}

TEST_F(RegisterCommand, ExitsWithOneIfThePoseCannotBeTrusted) {
  WriteImages(sim::Plane());
  const Outcome outcome =
      Mpr("register a.png b.png --sensor camera.json --engine packed --json");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.Text("status"), "degenerate");
  EXPECT_THAT(outcome.err, HasSubstr("directions free"));
}

TEST_F(RegisterCommand, BadInputLeavesFilesAlone) {
  WriteScans();
  const std::string scan = Content("a.pcd");
  Write("cut.pcd", scan.substr(0, scan.size() / 2));
  Write("empty.xyz", "0 0 0\n");
  Write("pose.txt", "older");
  ExpectRefusal("register a.pcd cut.pcd --output pose.txt", "cut.pcd: ");
  ExpectRefusal("register a.pcd empty.xyz --output pose.txt", "is empty");
  ExpectRefusal("register a.pcd b.pcd --output ./a.pcd", "named like a cloud");
  ExpectRefusal("register a.pcd b.pcd --output no/pose.txt", "cannot write");
  ExpectRefusal("register a.pcd b.pcd --source_color c.png", "a depth image");
  ExpectRefusal("register . b.pcd", "`mpr odometry` takes recordings");
  EXPECT_EQ(Content("pose.txt"), "older");
  EXPECT_EQ(Content("a.pcd"), scan);
}

class EvaluateCommand : public CommandTest {
 protected:
  // 150 steps of `metres` along x, ten a second.
  static Trajectory Line(double metres) {
    Trajectory line;
    for (int i = 0; i <= 150; ++i) {
      line.poses.emplace_back(Eigen::Translation3d(i * metres, 0, 0));
      line.timestamps.push_back(0.1 * i);
    }
    return line;
  }
};

TEST_F(EvaluateCommand, MeasuresAKnownErrorAndPlotsIt) {
  WriteTrajectory(Path("truth.txt"), Line(1), TrajectoryFormat::kTum);
  WriteTrajectory(Path("long.txt"), Line(1.02), TrajectoryFormat::kTum);
  const Outcome outcome =
      Mpr("evaluate truth.txt long.txt --json --plot p.png");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.Number("matched_poses"), 151);
  EXPECT_NEAR(outcome.Number("rpe_m_per_s"), 0.2, 1e-3);
  EXPECT_NEAR(outcome.Number("drift_percent"), 2, 1e-6);
  EXPECT_NEAR(outcome.Number("kitti_drift_percent"), 2, 0.03);
  EXPECT_NEAR(outcome.Number("ate_m"), 0.02 * std::sqrt(150 * 152 / 12), 1e-6);
  EXPECT_FALSE(cv::imread(Path("p.png")).empty());
  ExpectRefusal("evaluate truth.txt long.txt --plot p.svg", "must end in .png");
}

TEST_F(EvaluateCommand, WarnsWhenTheTimesAreFrameNumbers) {
  WriteTrajectory(Path("timed.txt"), Line(1), TrajectoryFormat::kTum);
  WriteTrajectory(Path("counted.txt"), {Line(1).poses}, TrajectoryFormat::kTum);
  EXPECT_EQ(Mpr("evaluate timed.txt timed.txt").err, "");
  EXPECT_THAT(Mpr("evaluate counted.txt counted.txt").err,
              HasSubstr("frame numbers"));
}

TEST_F(EvaluateCommand, ComparesLidarPosesWithCameraPoses) {
  Write("calib.txt", "Tr: 0 -1 0 0 0 0 -1 -0.1 1 0 0 -0.3\n");
  WriteTrajectory(Path("lidar.txt"), Line(1), TrajectoryFormat::kKitti);
  WriteTrajectory(
      Path("camera.txt"),
      ChangeSensorFrame(Line(1), ReadKittiCalibration(Path("calib.txt"))),
      TrajectoryFormat::kKitti);
  const Outcome outcome =
      Mpr("evaluate camera.txt lidar.txt --calib calib.txt --json");
  EXPECT_NEAR(outcome.Number("drift_percent"), 0, 1e-9);
  EXPECT_EQ(outcome.Text("rpe_m_per_s"), "null");
  EXPECT_THAT(Mpr("evaluate camera.txt lidar.txt").err, HasSubstr("--calib"));
  Write("short.txt", "1 0 0 0 0 1 0 0 0 0 1 0\n");
  ExpectRefusal("evaluate camera.txt short.txt", "short.txt against camera");
}

using InfoCommand = RegisterCommand;

TEST_F(InfoCommand, CountsFinitePoints) {
  Write("é x.XYZ", "0 0 0\nnan 1 1\n1 2 3\n2 4 9\n");
  const Outcome outcome = Mpr({"info", "é x.XYZ", "--json"});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.Number("points"), 3);
  EXPECT_EQ(outcome.Number("usable_points"), 2);
  EXPECT_EQ(outcome.Number("centroid/2"), 4);
  EXPECT_EQ(outcome.Number("max/1"), 4);
  EXPECT_EQ(outcome.Text("sensor"), "null");
  ExpectRefusal("info missing.pcd", "missing.pcd: cannot open it");
}

TEST_F(InfoCommand, WritesASensorFileThatRegisterTakes) {
  const Pose truth = WriteScans();
  const Outcome info = Mpr("info a.pcd --write_sensor s.json --max_range 60");
  EXPECT_THAT(info.out, HasSubstr("sensor: "));
  const SensorDescription sensor = ReadSensorFile(Path("s.json"));
  EXPECT_EQ(sensor.height, 32);
  EXPECT_EQ(sensor.max_range, 60);
  EXPECT_TRUE(IsNear(Mpr("register a.pcd b.pcd --sensor s.json --json")
                         .PoseAt("T_target_source"),
                     truth, 0.03, 0.1));
}

TEST_F(InfoCommand, DescribesOtherKindsOfFile) {
  WriteImages();
  const Outcome image = Mpr("info a.png --sensor camera.json --json");
  EXPECT_EQ(image.Number("points"),
            cv::countNonZero(ReadDepthImage(Path("a.png")).depth));
  EXPECT_GT(image.Number("centroid/2"), 1);
  ExpectRefusal("info a.png --write_sensor s.json", "--intrinsics");
  EXPECT_EQ(Mpr("info tum_fr1 --json").Number("sensor/fx"), 517.3);
  EXPECT_EQ(Mpr("info camera.json --json").Number("sensor/width"), 320);
  Write("poses.txt", "1 0 0 0 0 0 0 1\n2 3 4 0 0 0 0 1\n");
  EXPECT_EQ(Mpr("info poses.txt --json").Number("length_m"), 5);
}

}  // namespace
}  // namespace mpr
