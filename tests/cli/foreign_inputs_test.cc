// Colour from a second camera, and trajectories as other programs write them.

#include <cmath>
#include <opencv2/imgproc.hpp>
#include <string>

#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/recording.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/io/trajectory_file.h"
#include "tests/cli/command_test.h"
#include "tools/simulation/sensors.h"

namespace mpr {
namespace {

using internal::Concat;
using testing::HasSubstr;
using testing::Not;

// The colour camera sits 5 cm aside and sees less than the depth camera does.
class TwoCameras : public CommandTest {
 protected:
  TwoCameras() {
    color_camera_.fx *= 1.4;
    color_camera_.fy *= 1.4;
    color_camera_.distortion = {0.1, -0.05, 0, 0};
    T_color_depth_ = Eigen::Translation3d(0.05, 0.01, 0) *
                     Eigen::AngleAxisd(0.02, Eigen::Vector3d::UnitY());
  }

  // Returns what the depth camera itself would have seen of the colour.
  cv::Mat Record(const simulation::Scene& scene, int frame, const Pose& pose) {
    const DepthImage own = simulation::RenderImage(scene, depth_camera_, pose);
    WriteImage(Path(Concat("run/depth/", frame, ".png")), own.depth);
    WriteImage(Path(Concat("run/color/", frame, ".png")),
               simulation::RenderImage(scene, color_camera_,
                                       pose * T_color_depth_.inverse())
                   .color);
    return own.color;
  }

  void Calibrate() {
    WriteSensorFile(Path("run/depth_intrinsics.json"), depth_camera_);
    WriteSensorFile(Path("run/color_intrinsics.json"), color_camera_);
    WritePose(Path("run/depth_to_color.txt"), T_color_depth_);
  }

  SensorDescription depth_camera_ = simulation::Camera(160);
  SensorDescription color_camera_ = simulation::Camera(160);
  Pose T_color_depth_;
};

TEST_F(TwoCameras, EachPointGetsItsOwnColourOrNone) {
  color_camera_.width *= 2;
  color_camera_.height *= 2;
  for (double* length : {&color_camera_.fx, &color_camera_.fy,
                         &color_camera_.cx, &color_camera_.cy}) {
    *length *= 2;
  }
  depth_camera_.distortion = {-0.2, 0.05, 0, 0};
  // Near enough to hide part of the wall from the colour camera alone.
  simulation::Scene scene = simulation::Room();
  scene.objects.push_back(
      simulation::Box({0.4, 0, 1.3}, {0.02, 0.08, 1}, 0, {1, 0, 0}));
  cv::Mat truth;
  Record(scene, 0, simulation::CameraPose({0, 0, 1.3}, 0, 10))
      .convertTo(truth, CV_32F, 1.0 / 255);
  Calibrate();
  const cv::Mat aligned =
      std::get<DepthImage>(Recording(Path("run")).Read(0)).color;
  ASSERT_EQ(aligned.size(), truth.size());
  // At an edge, interpolation may give any mixture of the neighbours.
  cv::Mat least;
  cv::Mat most;
  cv::erode(truth, least, {});
  cv::dilate(truth, most, {});
  double seen = 0;
  double wrong = 0;
  for (size_t i = 0; i < 3 * truth.total(); ++i) {
    const float value = aligned.ptr<float>()[i];
    seen += std::isfinite(value);
    wrong += value < least.ptr<float>()[i] - 0.02 ||
             value > most.ptr<float>()[i] + 0.02;
  }
  EXPECT_NEAR(seen / (3 * truth.total()), 0.45, 0.1);
  EXPECT_LT(wrong / seen, 0.005);
}

TEST_F(TwoCameras, AlignedColourHoldsACameraOverAFloor) {
  const Pose first = simulation::CameraPose({0, 0, 1}, 0, 70);
  Pose last = first;
  for (int i = 0; i < 3; ++i) {
    last = simulation::CameraPose({0.02 * i, 0.01 * i, 1}, i, 70);
    Record(simulation::Plane(true), i, last);
  }
  Calibrate();
  const Outcome outcome = Mpr("odometry run --output poses.txt --json");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.Number("lost") + outcome.Number("degenerate"), 0);
  EXPECT_TRUE(IsNear(ReadTrajectory(Path("poses.txt")).poses.back(),
                     first.inverse() * last, 0.002, 0.1));
}

TEST_F(TwoCameras, ColourThatDoesNotFitIsNamed) {
  for (int i = 0; i < 4; ++i) {
    const cv::Mat own = Record(simulation::Room(), i,
                               simulation::CameraPose({0, 0, 1}, 90 * i, 15));
    WriteImage(Path(Concat("own/", i, ".png")), own);
  }
  const std::string misfit = "the colour does not fit the depth";
  WriteSensorFile(Path("run/sensor.json"), depth_camera_);
  const char* command = "odometry run --output poses.txt --quiet --nosearch";
  EXPECT_THAT(Mpr(command).err, HasSubstr(misfit));
  Calibrate();
  EXPECT_TRUE(Recording(Path("run")).warnings().empty());

  std::filesystem::remove(Path("run/depth_to_color.txt"));
  std::filesystem::remove_all(Path("run/color"));
  std::filesystem::rename(Path("own"), Path("run/color"));
  EXPECT_TRUE(Recording(Path("run")).warnings().empty());
  // In the dark there is only noise, which says nothing of the alignment.
  cv::Mat noise(depth_camera_.height, depth_camera_.width, CV_8UC3);
  for (int i = 0; i < 4; ++i) {
    cv::randu(noise, 0, 8);
    WriteImage(Path(Concat("run/color/", i, ".png")), noise);
  }
  EXPECT_TRUE(Recording(Path("run")).warnings().empty());
}

using ForeignTrajectories = CommandTest;

TEST_F(ForeignTrajectories, CanBeMatchedInOrder) {
  const auto rows = [](double start, double step) {
    std::string text;
    for (int i = 0; i < 12; ++i) {
      text += Concat(start + i * step, " ", i, " 0 0 0 0 0 1\n");
    }
    return text;
  };
  Write("truth.txt", rows(0, 0.25));
  Write("late.txt", rows(500, 0.25));
  Write("counted.txt", rows(0, 1));
  ExpectRefusal("evaluate truth.txt late.txt", "--match order");
  EXPECT_THAT(Mpr("evaluate truth.txt counted.txt").err,
              HasSubstr("--match order"));
  for (const char* estimate : {"late.txt", "counted.txt"}) {
    const Outcome outcome =
        Mpr({"evaluate", "truth.txt", estimate, "--match=order", "--json"});
    EXPECT_EQ(outcome.Number("matched_poses"), 12);
    EXPECT_NEAR(outcome.Number("ate_m"), 0, 1e-9);
    EXPECT_EQ(outcome.err, "");
  }
  ExpectRefusal("evaluate truth.txt late.txt --match name", "time or order");
}

TEST_F(ForeignTrajectories, AnUnrectifiedKittiCameraIsNamed) {
  Write("poses.txt", "1 0 0 0 0 1 0 0 0 0 1 0\n");
  Write("calib_velo_to_cam.txt", "R: 1 0 0 0 1 0 0 0 1\nT: 1 2 3\n");
  const char* command =
      "evaluate poses.txt poses.txt --calib calib_velo_to_cam.txt";
  EXPECT_THAT(Mpr(command).err, HasSubstr("calib_cam_to_cam.txt"));
  Write("calib_cam_to_cam.txt", "R_rect_00: 1 0 0 0 1 0 0 0 1\n");
  EXPECT_THAT(Mpr(command).err, Not(HasSubstr("warning")));
}

TEST_F(ForeignTrajectories, AreToldFromClouds) {
  Write("a.csv", "t,x,y,z,qx,qy,qz,qw\n1,0,0,0,0,0,0,1\n2,3,4,0,0,0,0,1\n");
  Write("a.tum", "1 0 0 0 0 0 0 1\n2 3 4 0 0 0 0 1\n");
  Write("pose/0.txt", "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n");
  Write("pose/1.txt", "1 0 0 3\n0 1 0 4\n0 0 1 0\n0 0 0 1\n");
  for (const char* name : {"a.csv", "a.tum", "pose"}) {
    EXPECT_EQ(Mpr({"info", name, "--json"}).Number("length_m"), 5) << name;
  }
  Write("b.csv", "x,y,z,intensity,nx,ny,nz\n1,2,3,0.1,0,0,1\n");
  EXPECT_EQ(Mpr("info b.csv --json").Number("points"), 1);
}

}  // namespace
}  // namespace mpr
