// Files in the forms that other programs and data sets give them.

#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>
#include <random>
#include <string>
#include <tuple>
#include <vector>

#include "mpr_ceres/evaluation/metrics.h"
#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/recording.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/io/trajectory_file.h"
#include "tests/io/test_files.h"

namespace mpr {
namespace {

using internal::Concat;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

class ForeignFiles : public FileTest {
 protected:
  SensorDescription CameraOf(const std::string& recording) {
    return Recording(Path(recording)).sensor().value_or(SensorDescription());
  }
  void Depths(const std::string& prefix) {
    for (const char* end : {"0.png", "1.png"}) {
      WriteImage(Path(prefix + end), cv::Mat(3, 4, CV_16UC1, cv::Scalar(9)));
    }
  }
};

// A round room. Beams that look down and up fire in turn, as a VLP-16's do.
std::vector<Eigen::Vector3f> InterleavedScan() {
  std::vector<Eigen::Vector3f> points;
  for (int i = 0; i < 1680; ++i) {
    const int column = i / 16;
    const int beam = i % 16;
    const float azimuth = Radians(column * 360.0 / 105);
    const float slope = std::tan(Radians(beam % 2 == 0 ? beam - 15 : beam));
    const float reach = std::min(20.F, slope < 0 ? -1.5F / slope : 20);
    points.emplace_back(reach * std::cos(azimuth), reach * std::sin(azimuth),
                        reach * slope);
  }
  return points;
}

TEST_F(ForeignFiles, ABinHasAsManyFloatsAsItsValuesShow) {
  std::mt19937 random(1);
  std::vector<Eigen::Vector3f> points = InterleavedScan();
  const auto read = [&](int floats, bool normals) {
    std::string bytes;
    for (const Eigen::Vector3f& p : points) {
      bytes += Bytes(p.x(), p.y(), p.z());
      for (int k = 3; k < floats; ++k) {
        bytes += Bytes(normals ? -p[k - 3] / p.norm() : random() % 256 / 255.F);
      }
    }
    return ReadCloud(Write("c/0.bin", bytes));
  };
  for (const bool shuffled : {false, true}) {
    if (shuffled) std::shuffle(points.begin(), points.end(), random);
    for (int floats = 3; floats <= 8; ++floats) {
      const PointCloud cloud = read(floats, false);
      ASSERT_EQ(cloud.points.size(), points.size()) << floats << shuffled;
      EXPECT_EQ(cloud.points.back(), points.back().cast<double>());
      EXPECT_EQ(cloud.intensities.empty(), floats == 3 || floats == 6);
    }
    EXPECT_EQ(read(6, true).normals.size(), points.size());
  }
  EXPECT_THAT(Recording(Path("c")).notes(), Contains(HasSubstr("6 floats")));
  // What is left would be a whole number of KITTI's points.
  Write("cut.bin", Content("c/0.bin").substr(0, 24 * 1000 + 16));
  EXPECT_THAT(ErrorOf([&] { ReadCloud(Path("cut.bin")); }),
              HasSubstr("24-byte points"));
}

TEST_F(ForeignFiles, ALabelIsNoIntensity) {
  EXPECT_TRUE(ReadCloud(Write("a.xyz", "1 2 3 tree\n")).intensities.empty());
  EXPECT_THAT(ReadCloud(Write("a.xyz", "1 2 3 4 tree\n")).intensities,
              ElementsAre(4));
}

TEST_F(ForeignFiles, NpyColourIsRgb) {
  const auto npy = [&](const char* order, const char* values) {
    const std::string header =
        Concat("{'descr': '|u1', 'fortran_order': ", order,
               ", 'shape': (1, 2, 3), }\n");
    return Write("color.npy",
                 "\x93NUMPY\1" +
                     Bytes('\0', static_cast<uint16_t>(header.size())) +
                     header + values);
  };
  WriteImage(Path("d.png"), cv::Mat(1, 2, CV_16UC1, cv::Scalar(9)));
  for (const auto& [order, values] :
       {std::pair{"False", "\1\2\3\4\5\6"}, {"True", "\1\4\2\5\3\6"}}) {
    const cv::Mat color =
        ReadDepthImage(Path("d.png"), npy(order, values)).color;
    EXPECT_EQ(color.at<cv::Vec3b>(0, 0), cv::Vec3b(3, 2, 1));
    EXPECT_EQ(color.at<cv::Vec3b>(0, 1), cv::Vec3b(6, 5, 4));
  }
}

TEST_F(ForeignFiles, KittisCameraIsTheRectifiedOne) {
  // The rectification is a quarter turn about z.
  const std::string turn = " 0 -1 0 1 0 0 0 0 1\n";
  const std::string shift = " 1 0 0 1 0 1 0 2 0 0 1 3\n";
  const auto origin = [](const std::string& path) -> Eigen::Vector3d {
    return ReadKittiCalibration(path).translation();
  };
  const Eigen::Vector3d rectified(-2, 1, 3);
  const std::string raw = "R: 1 0 0 0 1 0 0 0 1\nT: 1 2 3\n";
  Write("calib_cam_to_cam.txt", "R_00:" + turn + "R_rect_00:" + turn +
                                    "R_rect_01: 1 0 0 0 1 0 0 0 1\n");
  for (const std::string& path :
       {Write("calib_velo_to_cam.txt", raw),
        Write("a/0.txt", Concat("R0_rect:", turn, "Tr_velo_to_cam:", shift)),
        Write("a/1.txt", Concat("R_rect", turn, "Tr_velo_cam", shift))}) {
    EXPECT_TRUE(origin(path).isApprox(rectified)) << path;
  }
  for (const std::string& path : {Write("calib.txt", "Tr:" + shift),
                                  Write("calib_imu_to_velo.txt", raw)}) {
    EXPECT_TRUE(origin(path).isApprox(Eigen::Vector3d(1, 2, 3))) << path;
  }
}

TEST_F(ForeignFiles, LostPosesLeaveTheOthersInTheirPlaces) {
  const std::string lost = "-inf -inf -inf -inf\n";
  Trajectory estimate;
  std::string rows;
  for (int i = 0; i < 4; ++i) {
    const std::string matrix =
        i == 1 ? Concat(lost, lost, lost, lost)
               : Concat("1 0 0 ", i * i, "\n0 1 0 0\n0 0 1 0\n0 0 0 1\n");
    Write(Concat("pose/", i, ".txt"), matrix);
    rows += Replace(matrix, "\n", " ") + "\n";
    estimate.poses.emplace_back(Eigen::Translation3d(i * i, 0, 0));
  }
  for (const std::string& path : {Path("pose"), Write("all.txt", rows)}) {
    const Trajectory truth = ReadTrajectory(path);
    EXPECT_THAT(truth.timestamps, ElementsAre(0, 2, 3));
    const TrajectoryMetrics metrics = EvaluateTrajectory(truth, estimate);
    EXPECT_EQ(metrics.matched_poses, 3);
    EXPECT_LT(metrics.ate_m, 1e-12);
  }
  EXPECT_THAT(ErrorOf([&] { ReadPose(Path("pose/1.txt")); }),
              HasSubstr("no pose that is finite"));
}

TEST_F(ForeignFiles, PosesMayHaveColumnsOfText) {
  for (const char* text :
       {"time,x,y,z,qx,qy,qz,qw,status\n7.5,1,2,3,0,0,0,1,all good\n",
        "index,quality,time,x,y,z,qx,qy,qz,qw\n0,good,7.5,1,2,3,0,0,0,1\n",
        ("%time,field.header.stamp,field.header.frame_id,field.position.x,"
         "field.position.y,field.position.z,field.orientation.x,"
         "field.orientation.y,field.orientation.z,field.orientation.w\n"
         "9,7.5,map,1,2,3,0,0,0,1\n"),
        "7.5 1 2 3 0 0 0 1 tracked\n", "0.png 7.5 1 2 3 0 0 0 1\n"}) {
    const Trajectory read = ReadTrajectory(Write("a.csv", text));
    EXPECT_THAT(read.timestamps, ElementsAre(7.5)) << text;
    EXPECT_EQ(read.poses[0].translation(), Eigen::Vector3d(1, 2, 3)) << text;
  }
  for (const char* damaged : {"O.5 1 2 3 0 0 0 1\n", "7.5 1 2 3 0 0 1 x\n"}) {
    EXPECT_THAT(ErrorOf([&] { ReadTrajectory(Write("a.txt", damaged)); }),
                HasSubstr("is not a finite number"));
  }
}

constexpr char kOrbSlam[] = R"(%YAML:1.0
# Colour order (0: BGR, 1: RGB)
Camera.fx: 517.5
Camera.fy:516.5
Camera.cx: 318
Camera.cy: 255
Camera.k2: -0.5
DepthMapFactor: 5000.0
Viewer.PointSize:2
Viewer.CameraSize: 0.08
)";

TEST_F(ForeignFiles, OrbSlamSettingsNeedNoSpaceAfterAColon) {
  for (const std::string& form : Encodings(kOrbSlam)) {
    const SensorDescription k = SensorFromString(form);
    EXPECT_EQ(std::tie(k.fx, k.fy, k.depth_scale),
              std::tuple(517.5, 516.5, 5000));
  }
}

TEST_F(ForeignFiles, StereoCalibrationsAreRefused) {
  const std::string k = ": {data: [500, 0, 320, 0, 500, 240, 0, 0, 1]}\n";
  for (const std::string& text :
       {internal::Concat("M1", k, "M2", k),
        internal::Concat("K", k, "K_right", k), kOrbSlam + ("RIGHT.K" + k),
        kOrbSlam + std::string("Camera2.fx: 9\n")}) {
    EXPECT_THAT(ErrorOf([&] { SensorFromString(text); }),
                HasSubstr("several sensors"))
        << text;
  }
  EXPECT_EQ(SensorFromString("K" + k + "new_camera_matrix" + k).fx, 500);
}

TEST_F(ForeignFiles, ARegionAndBinningChangeTheCamera) {
  const SensorDescription k = SensorFromString(
      "width: 1280\nheight: 960\nK: [1000, 0, 640, 0, 1000, 480, 0, 0, 1]\n"
      "binning_x: 2\nbinning_y: 4\n"
      "roi: {x_offset: 100, y_offset: 40, width: 800, height: 600}\n");
  EXPECT_EQ(std::tie(k.fx, k.fy, k.cx, k.cy, k.width, k.height),
            std::tuple(500, 250, 270, 110, 400, 150));
}

TEST_F(ForeignFiles, OustersAbsentBeamsAreDropped) {
  EXPECT_THAT(SensorFromString(R"({"beam_altitude_angles": [0, 2, 0, 0, 0, -2],
      "beam_azimuth_angles": [0, 1, 0, -3, 0, 1]})")
                  .beam_elevations_deg,
              ElementsAre(2, 0, -2));
}

TEST_F(ForeignFiles, BopGivesMillimetresAUnitForEachFrame) {
  Depths("bop/depth/");
  const std::string frame =
      R"({"cam_K": [572, 0, 2, 0, 573, 1, 0, 0, 1], "depth_scale": 0.1,
          "cam_R_w2c": [1, 0, 0, 0, 1, 0, 0, 0, 1], "cam_t_w2c": [0, 0, 0]})";
  std::string scene = "{";
  for (int i = 0; i < 1500; ++i) scene += Concat('"', i, "\": ", frame, ",");
  scene.back() = '}';
  Write("bop/scene_camera.json", scene);
  const SensorDescription camera = CameraOf("bop");
  EXPECT_EQ(std::tie(camera.fx, camera.depth_scale), std::tuple(572, 10000));
  EXPECT_EQ(SensorFromString(Replace(frame, "0.1", "1.0")).depth_scale, 1000);
  EXPECT_THAT(ErrorOf([&] {
                SensorFromString(Concat("{\"0\": ", frame, ", \"1\": ",
                                        Replace(frame, "572", "600"), "}"));
              }),
              HasSubstr("several sensors"));
}

TEST_F(ForeignFiles, DataSetsShareACalibrationFromAbove) {
  Depths("replica/room0/results/depth");
  Write(
      "replica/cam_params.json",
      R"({"camera": {"fx": 600, "fy": 600, "cx": 2, "cy": 1, "scale": 6553.5}})");
  for (const char* path : {"replica/room0", "replica/room0/results"}) {
    EXPECT_EQ(CameraOf(path).depth_scale, 6553.5);
  }
  Depths("scene/rgbd-frames/frame.depth");
  Write("scene/camera.json", R"({"fx": 9, "fy": 9, "cx": 2, "cy": 1})");
  EXPECT_FALSE(Recording(Path("scene/rgbd-frames")).sensor());
  Write("scene/camera-intrinsics.txt", "585 0 2\n0 585 1\n0 0 1\n");
  EXPECT_EQ(CameraOf("scene/rgbd-frames").fx, 585);
}

}  // namespace
}  // namespace mpr
