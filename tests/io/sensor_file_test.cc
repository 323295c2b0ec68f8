#include "mpr_ceres/io/sensor_file.h"

#include <tuple>

#include "tests/io/test_files.h"

namespace mpr {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using SensorFile = FileTest;

auto Fields(const SensorDescription& s) {
  // Stops compiling when a field is added, which the file must then hold too.
  const auto& [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, t, u, v, w,
               x, y, z, aa, bb, cc, dd, ee, ff, gg] = s;
  return std::tuple(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, t, u,
                    v, w, x, y, z, aa, bb, cc, dd, ee, ff, gg);
}

// Files like these are in users' hands. Never edit them.
constexpr char kVersion1Camera[] = R"({
  "version": 1, "name": "wide", "projection": "equidistant",
  "width": 640, "height": 480, "fx": 300.5, "fy": 301, "cx": 319, "cy": 239,
  "distortion": [0.1, 0.2, 0.3, 0.4], "depth_scale": 4000,
  "readout_time": 0.02, "min_range": 0.25, "max_range": 6,
  "noise_constant": 0.002, "noise_quadratic": 0.003
}
)";
constexpr char kVersion1Lidar[] = R"({
  "version": 1, "name": "fan", "projection": "spherical",
  "width": 900, "height": 3, "min_azimuth_deg": -60, "max_azimuth_deg": 70,
  "min_elevation_deg": -10, "max_elevation_deg": 4,
  "beam_elevations_deg": [4, -1, -10], "elevation_correction_deg": 0.2
}
)";

TEST_F(SensorFile, ReadsAndRewritesVersion1) {
  SensorDescription camera;
  camera.name = "wide";
  camera.projection = ProjectionType::kEquidistant;
  camera.width = 640;
  camera.height = 480;
  camera.fx = 300.5;
  camera.fy = 301;
  camera.cx = 319;
  camera.cy = 239;
  camera.distortion = {0.1, 0.2, 0.3, 0.4};
  camera.depth_scale = 4000;
  camera.readout_time = 0.02;
  camera.min_range = 0.25;
  camera.max_range = 6;
  camera.noise_constant = 0.002;
  camera.noise_quadratic = 0.003;
  SensorDescription lidar;
  lidar.name = "fan";
  lidar.projection = ProjectionType::kSpherical;
  lidar.width = 900;
  lidar.height = 3;
  lidar.min_azimuth_deg = -60;
  lidar.max_azimuth_deg = 70;
  lidar.min_elevation_deg = -10;
  lidar.max_elevation_deg = 4;
  lidar.beam_elevations_deg = {4, -1, -10};
  lidar.elevation_correction_deg = 0.2;
  for (const auto& [text, sensor] :
       {std::pair<std::string, SensorDescription>{kVersion1Camera, camera},
        {kVersion1Lidar, lidar}}) {
    for (const std::string& form : Encodings(text)) {
      bool states_scale = false;
      EXPECT_EQ(Fields(ReadSensorFile(Write("s.json", form), &states_scale)),
                Fields(sensor));
      EXPECT_EQ(states_scale, sensor.is_camera());
    }
    WriteSensorFile(Path("s.json"), sensor);
    EXPECT_EQ(Fields(ReadSensorFile(Path("s.json"))), Fields(sensor));
  }
  for (const std::string& name : SensorPresetNames()) {
    const SensorDescription preset = SensorPreset(name).value_or(camera);
    EXPECT_EQ(Fields(SensorFromString(SensorToString(preset))), Fields(preset));
  }
}

TEST_F(SensorFile, HoldsTheMountTheUnitAndTheClock) {
  const SensorDescription sensor = SensorFromString(SensorToString(
      SensorFromString(R"({"version": 1, "projection": "inferred",
          "mount": [1, 2, 3], "mount_varies": true, "cloud_scale": 1000,
          "stamp_at": "end", "sweep_time": 0.05, "color_delay": -0.01})")));
  EXPECT_FALSE(sensor.has_projection());
  EXPECT_EQ(sensor.mount, (std::vector<double>{1, 2, 3}));
  EXPECT_TRUE(sensor.mount_varies);
  EXPECT_EQ(sensor.cloud_scale, 1000);
  EXPECT_EQ(sensor.stamp_at, StampAt::kEnd);
  EXPECT_EQ(sensor.sweep_time, 0.05);
  EXPECT_EQ(sensor.color_delay, -0.01);
  for (const std::string wrong :
       {R"("mount": [1, 2])", R"("mount_varies": 1)", R"("cloud_scale": 0)",
        R"("stamp_at": "noon")", R"("width": 8, "height": 8)"}) {
    EXPECT_THROW(
        SensorFromString(R"({"version": 1, "projection": "inferred", )" +
                         wrong + "}"),
        InputError)
        << wrong;
  }
}

TEST_F(SensorFile, OnlyASweepNeedsVersion2) {
  const std::string text = SensorToString(
      SensorFromString(R"({"version": 2, "projection": "inferred",
          "sweep": "clockwise", "sweep_start_deg": 90, "sweep_share": 0.5})"));
  EXPECT_THAT(text, HasSubstr("\"version\": 2"));
  const SensorDescription sensor = SensorFromString(text);
  EXPECT_EQ(sensor.sweep, Sweep::kClockwise);
  EXPECT_EQ(sensor.sweep_start_deg, 90);
  EXPECT_EQ(sensor.sweep_share, 0.5);
  EXPECT_THAT(SensorToString(SensorFromString(kVersion1Lidar)),
              HasSubstr("\"version\": 1"));
  for (const std::string wrong :
       {R"("sweep": "left")", R"("sweep_share": 2)"}) {
    EXPECT_THROW(
        SensorFromString(R"({"version": 2, "projection": "inferred", )" +
                         wrong + "}"),
        InputError)
        << wrong;
  }
}

TEST_F(SensorFile, ReadsABareMatrixInJsonWithANegativeFy) {
  for (const char* text : {"[[481.2, 0, 319.5], [0, -480, 239.5], [0, 0, 1]]",
                           "[\n [\n  481.2,\n  0,\n  319.5\n ],\n [0, -480, "
                           "239.5],\n [0, 0, 1]\n]",
                           "[481.2, 0, 319.5, 0, -480, 239.5, 0, 0, 1]"}) {
    const SensorDescription camera = ReadSensorFile(Write("K.json", text));
    EXPECT_THAT((std::vector{camera.fx, camera.fy, camera.cx, camera.cy}),
                ElementsAre(481.2, -480, 319.5, 239.5));
  }
  EXPECT_THAT(ErrorOf([&] { ReadSensorFile(Write("K.json", "[1, 2]")); }),
              HasSubstr("K.json"));
}

TEST_F(SensorFile, ReadsReplicasDepthScale) {
  const std::string camera = R"({"camera": {"w": 1200, "h": 680,
      "fx": 600, "fy": 600, "cx": 599.5, "cy": 339.5, "scale": )";
  EXPECT_EQ(ReadSensorFile(Write("a.json", camera + "6553.5}}")).depth_scale,
            6553.5);
  EXPECT_EQ(ReadSensorFile(Write("a.json", camera + "0.5}}")).depth_scale,
            1000);
}

TEST_F(SensorFile, ReadsOusterMetadata) {
  for (
      const char* text :
      {R"({"prod_line": "OS-1", "lidar_mode": "2048x10", "beam_altitude_angles": [16.5, 0, -16]})",
       R"({"sensor_info": {"prod_line": "OS-1"}, "lidar_data_format": {"columns_per_frame": 2048},
            "beam_intrinsics": {"beam_altitude_angles": [16.5, 0, -16]}})"}) {
    const SensorDescription lidar = SensorFromString(text);
    EXPECT_EQ(std::tie(lidar.name, lidar.projection, lidar.width, lidar.height),
              std::tuple("OS-1", ProjectionType::kSpherical, 2048, 3));
    EXPECT_THAT(lidar.beam_elevations_deg, ElementsAre(16.5, 0, -16));
  }
}

constexpr char kOpenCv[] = R"(%YAML:1.0
---
calibration_time: "Mon 1 Jan 10:00:00"
image_width: 640
image_height: 480
camera_matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 5.255e+02, 0., 319., 0.,
       526., 239., 0., 0., 1. ]
distortion_coefficients: !!opencv-matrix
   rows: 5
   cols: 1
   dt: d
   data: [ 0.1, -0.2, 0., 0., 0.3 ]
)";
constexpr char kRos[] = R"(height: 480
width: 640
distortion_model: equidistant
D: [0.1, -0.2, 0, 0]
K: [525.5, 0, 319, 0, 526, 239, 0, 0, 1]
)";
constexpr char kRealSense[] =
    R"({"fx": 525.5, "fy": 526, "ppx": 319, "ppy": 239,
 "model": "distortion.brown_conrady", "coeffs": [0, 0, 0, 0, 0], "depth_scale": 0.00025}
)";

TEST_F(SensorFile, ReadsOtherProgramsCameras) {
  std::vector<std::string> texts =
      TableForms("525.5 0 319\n0 526 239\n0 0 1\n");
  for (const char* text :
       {kOpenCv, kRos, kRealSense,
        "{\"intrinsic_matrix\": [525.5, 0, 0, 0, 526, 0, 319, 239, 1]}\n",
        "525.5 0 319 0\n0 526 239 0\n0 0 1 0\n0 0 0 1\n", "525.5 526 319 239\n",
        "Camera.fx: 525.5\nCamera.fy: 526\nCamera.cx: 319\nCamera.cy: 239\n",
        "cam0:\n  intrinsics: [525.5, 526, 319, 239]\n"}) {
    for (const std::string& form : Encodings(text)) texts.push_back(form);
  }
  for (const std::string& text : texts) {
    const SensorDescription k = SensorFromString(text);
    EXPECT_EQ(std::tie(k.fx, k.fy, k.cx, k.cy),
              std::tuple(525.5, 526, 319, 239))
        << text;
  }
  bool states_scale = true;
  const SensorDescription opencv = SensorFromString(kOpenCv, &states_scale);
  EXPECT_FALSE(states_scale);
  EXPECT_EQ(std::tie(opencv.width, opencv.height), std::tuple(640, 480));
  EXPECT_THAT(opencv.distortion, ElementsAre(0.1, -0.2, 0, 0, 0.3));
  EXPECT_EQ(SensorFromString(kRos).projection, ProjectionType::kEquidistant);
  EXPECT_THAT(SensorFromString(kRos).distortion, ElementsAre(0.1, -0.2, 0, 0));
  EXPECT_EQ(SensorFromString(kRealSense, &states_scale).depth_scale, 4000);
  EXPECT_TRUE(states_scale);
}

TEST_F(SensorFile, NamesWhatIsWrong) {
  const auto edit = [](const char* from, const char* to) {
    return Replace(kVersion1Camera, from, to);
  };
  for (const auto& [text, cause] :
       std::vector<std::pair<std::string, std::string>>{
           {edit("\"version\": 1", "\"version\": 3, \"new\": 0"), "version 3"},
           {edit("\"version\": 1,", ""), "needs \"version\""},
           {edit("max_range", "maxrange"), "unknown key 'maxrange'"},
           {edit("\"cy\": 239", "\"cx\": 239"), "'cx' appears twice"},
           {edit("\"cy\": 239,", ""), "'cy' is missing"},
           {edit("300.5", "\"wide\""), "'fx' must be a number"},
           {edit("300.5", "-3"), "must be positive"},
           {edit("640", "640.5"), "'width' must be a whole number"},
           {edit("equidistant", "cubic"), "'cubic'"},
           {edit("480,", "480"), "line 3"},
           {Replace(kRos, "equidistant", "double_sphere"), "'double_sphere'"},
           {std::string("{\"a\": ") + kRealSense + ", \"b\": " + kRealSense +
                "}",
            "several sensors"},
           {"{\"a\": " + std::string(100'000, '['), "nested"},
           {"a: 1\nb: &b [*b, *b]\n", "nested"},
           {"{}", "describes no sensor"},
           {"1 2 3\n4 5 6\n7 8 9\n", "not a camera's"},
           {"1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n", "in pixels"}}) {
    const std::string path = Write("s.json", text);
    EXPECT_THAT(ErrorOf([&] { ReadSensorFile(path); }),
                testing::AllOf(HasSubstr(path), HasSubstr(cause)));
  }
}

}  // namespace
}  // namespace mpr
