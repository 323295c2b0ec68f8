#include "mpr_ceres/calibration/calibrate.h"

#include <gtest/gtest.h>

#include <atomic>
#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <variant>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/calibration/calibrate_projection.h"
#include "mpr_ceres/io/sensor_file.h"
#include "tests/calibration/recordings.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

using Truth = std::map<std::string, double>;

SensorDescription TrueCamera() {
  SensorDescription camera = Camera(160);
  camera.distortion = {0.12, -0.2, 0, 0};
  camera.readout_time = 0.025;
  return camera;
}

Truth ParametersOf(const SensorDescription& camera) {
  return {{"fx", camera.fx},
          {"fy", camera.fy},
          {"cx", camera.cx},
          {"cy", camera.cy},
          {"k1", camera.distortion[0]},
          {"k2", camera.distortion[1]},
          {"readout_time", camera.readout_time},
          {"color_delay", camera.color_delay}};
}

CalibrationOptions From(const SensorDescription& sensor) {
  CalibrationOptions options;
  options.tracking.sensor = sensor;
  return options;
}

// What a data sheet might say of TrueCamera().
SensorDescription RoughCamera() {
  SensorDescription camera = Camera(160);
  camera.fx = camera.fy = 137;
  camera.cx = 77.5;
  camera.cy = 60.5;
  return camera;
}

void ExpectFound(const CalibrationSummary& result, const Truth& truth) {
  for (const auto& [name, value] : truth) {
    const CalibratedParameter& p = result.parameter(name);
    EXPECT_TRUE(p.determined) << name;
    EXPECT_NEAR(p.value, value, 3 * p.standard_deviation) << name;
  }
}

void ExpectKept(const CalibrationSummary& result, const std::string& name) {
  const CalibratedParameter& p = result.parameter(name);
  EXPECT_FALSE(p.determined) << name;
  EXPECT_EQ(p.value, p.initial) << name;
}

Pose Drive(double time) {
  return LidarPose({8 * time - 20, std::sin(time), 1.7}, 7 * std::cos(time));
}

Film TiltedScans(int frames) {
  SensorDescription lidar = Lidar();
  lidar.elevation_correction_deg = 0.3;
  return FilmWithLidar(Street(), lidar, Drive, frames);
}

TEST(CalibrateTest, FindsACamerasLensAndTiming) {
  SensorDescription camera = TrueCamera();
  camera.color_delay = 0.008;
  const Calibration result =
      Calibrate(FilmWithCamera(Room(), camera, HandHeld, 36).Frames(),
                From(RoughCamera()));
  ExpectFound(result, ParametersOf(camera));
  // Three deviations are no promise if the deviations are wide.
  EXPECT_LT(result.parameter("fx").standard_deviation, 0.005 * camera.fx);
  EXPECT_LT(result.parameter("readout_time").standard_deviation, 0.001);
  for (const auto& [name, value] : ParametersOf(result.sensor)) {
    EXPECT_EQ(value, result.parameter(name).value) << name;
  }
}

TEST(CalibrateTest, FindsAnEquidistantLensAndKeepsWhatItIsTold) {
  SensorDescription camera = Camera(120);
  camera.projection = ProjectionType::kEquidistant;
  camera.fx = camera.fy = 70;
  camera.distortion = {0.06, -0.02, 0, 0};
  Film film = FilmWithCamera(Room(), camera, HandHeld, 24);
  film.period = 0;
  CalibrationOptions options = From(camera);
  options.tracking.sensor->fx = 73;
  options.tracking.sensor->distortion[0] = 0;
  options.keep = {"cx", "k2"};
  const Calibration result = Calibrate(film.Frames(), options);
  ExpectFound(result, {{"fx", 70}, {"fy", 70}, {"k1", 0.06}});
  // Without timestamps there is no timing to find.
  for (const char* name : {"cx", "k2", "readout_time", "color_delay"}) {
    ExpectKept(result, name);
    EXPECT_TRUE(std::isinf(result.parameter(name).standard_deviation)) << name;
  }
}

// Without a turn, a wider lens and a longer step look the same.
TEST(CalibrateTest, ASlideLeavesTheFocalLengthsAlone) {
  const Path slide = [](double t) {
    return CameraPose({0.3 * std::sin(3 * t), 0.5 * std::sin(2 * t),
                       1.3 + 0.2 * std::sin(5 * t)},
                      30, 15);
  };
  const Calibration result =
      Calibrate(FilmWithCamera(Room(), TrueCamera(), slide, 24).Frames(),
                From(RoughCamera()));
  ExpectKept(result, "fx");
  ExpectKept(result, "fy");
  EXPECT_EQ(result.sensor.fx, RoughCamera().fx);
  ExpectFound(result, {{"readout_time", TrueCamera().readout_time},
                       {"color_delay", 0}});
}

TEST(CalibrateTest, AStillCameraOrABlankFloorDeterminesNothing) {
  const Path still = [](double /*time*/) { return HandHeld(0); };
  const Path over_floor = [](double t) {
    return CameraPose({t, 0.5 * t, 1.3}, 40 * t, 70 + 8 * std::sin(4 * t));
  };
  for (const Film& film :
       {FilmWithCamera(Room(), TrueCamera(), still, 8),
        FilmWithCamera(Plane(), TrueCamera(), over_floor, 12)}) {
    const Calibration result = Calibrate(film.Frames(), From(RoughCamera()));
    for (const auto& p : result.parameters) ExpectKept(result, p.name);
    EXPECT_EQ(SensorToString(result.sensor), SensorToString(RoughCamera()));
  }
}

TEST(CalibrateTest, FindsALidarsElevationAlikeOnAnyNumberOfThreads) {
  const Film film = TiltedScans(24);
  CalibrationOptions options = From(Lidar());
  options.tracking.threads = 1;
  const Calibration result = Calibrate(film.Frames(), options);
  ExpectFound(result, {{"elevation_correction_deg", 0.3}});
  EXPECT_LT(result.parameters[0].standard_deviation, 0.06);
  EXPECT_EQ(result.sensor.elevation_correction_deg, result.parameters[0].value);

  options.tracking.threads = 3;
  const Calibration again = Calibrate(film.Frames(), options);
  EXPECT_EQ(again.parameters[0].value, result.parameters[0].value);
  EXPECT_EQ(again.parameters[0].standard_deviation,
            result.parameters[0].standard_deviation);
}

TEST(CalibrateTest, ChangesNothingThatOtherFramesDoNotBearOut) {
  // So few that each is a keyframe, and every other one is of another LiDAR.
  Film film = TiltedScans(14);
  const Film level = FilmWithLidar(Street(), Lidar(), Drive, 14);
  for (size_t i = 1; i < 14; i += 2)
    film.measurements[i] = level.measurements[i];
  const Calibration result = Calibrate(film.Frames(), From(Lidar()));
  ExpectKept(result, "elevation_correction_deg");
  EXPECT_EQ(result.sensor.elevation_correction_deg, 0);
  ASSERT_EQ(result.warnings.size(), 1);
  EXPECT_NE(result.warnings[0].find("other half"), std::string::npos);
}

TEST(CalibrateTest, KeepsNoSweepThatWasOnlyGuessed) {
  Film film = {{}, 0.1};
  for (int i = 0; i < 24; ++i) {  // They have times, but no skew.
    film.measurements.emplace_back(RenderScan(
        Street(), Lidar(), LidarPose({1.0 * i, -1, 1.8}, i), LidarNoise(i)));
  }
  CalibrationOptions options = From(Lidar());
  bool was_guessed = false;
  options.on_frame = [&](const TrackedFrame& frame) {
    was_guessed = was_guessed || frame.sensor.sweep;
    return true;
  };
  const SensorDescription sensor = Calibrate(film.Frames(), options).sensor;
  EXPECT_TRUE(was_guessed);
  EXPECT_FALSE(sensor.sweep);
}

TEST(CalibrateTest, CorrectsElevationsAboutTheLidarsMount) {
  Film film = TiltedScans(24);
  const Pose mount = LidarPose({1, -0.5, 1.7}, 90);
  for (Measurement& scan : film.measurements) {
    for (auto& point : std::get<PointCloud>(scan).points) point = mount * point;
  }
  CalibrationOptions options = From(Lidar());
  options.tracking.sensor->mount = {1, -0.5, 1.7, 0, 0, 90};
  ExpectFound(Calibrate(film.Frames(), options),
              {{"elevation_correction_deg", 0.3}});
}

TEST(CalibrateTest, ALidarThatOnlyTurnsKeepsItsElevation) {
  const Path spin = [](double t) { return LidarPose({0, 0, 1.7}, 30 * t); };
  const Film film = FilmWithLidar(Street(), Lidar(), spin, 8);
  ExpectKept(Calibrate(film.Frames(), From(Lidar())),
             "elevation_correction_deg");
}

// The second of its three stretches is unreadable.
TEST(CalibrateTest, ReadsLittleOfALongRecording) {
  constexpr size_t kFrames = 30'000;
  const Film film = FilmWithLidar(
      Street(), Lidar(), [](double t) { return Drive(1.5 * t); }, 90);
  std::atomic<size_t> decoded = 0;
  size_t count = 0;
  const auto next = [&]() -> std::optional<PendingFrame> {
    if (count == kFrames) return std::nullopt;
    const size_t i = count++;
    return PendingFrame{"scan", 0.1 * i, [&, i] {
                          ++decoded;
                          if (i / 10'000 == 1) throw InputError("corrupt");
                          return film.measurements.at(i % 10'000);
                        }};
  };
  const Calibration result = Calibrate({kFrames, next}, From(Lidar()));
  ExpectFound(result, {{"elevation_correction_deg", 0}});
  EXPECT_EQ(result.keyframes, 20);
  EXPECT_LT(decoded, 400);
}

// The lens that FisheyeLens() renders through.
struct OpenFisheye {
  static constexpr int kParameters = 3;

  template <typename T>
  Projected<T> operator()(const Vec3<T>& p, const T* lens) const {
    const T range = Norm(p);
    const T scale = lens[0] * sqrt(2.0 / (range * (range + p.z)));
    return {scale * p.x + lens[1], scale * p.y + lens[2], range};
  }
};

TEST(CalibrateTest, AUsersProjectionOffersItsParameters) {
  SensorDescription camera = Camera(120);
  camera.height = camera.width;
  camera.readout_time = 0.02;
  const Film film =
      FilmWithCamera(Room(), camera, HandHeld, 24, 1, FisheyeLens(120, 160));
  SensorTraits traits;
  traits.width = traits.height = 120;
  traits.depth_scale = camera.depth_scale;
  CalibrationOptions options;
  options.tracking.odometry.registration.cues =
      BuiltInCues({"intensity", "range", "normal"});
  const auto calibrate = [&](const std::string& name, double tolerance) {
    return CalibrateProjection(
        film.Frames(), OpenFisheye(),
        {{{name, 48, tolerance}, {"cx", 58, 1}, {"cy", 61, 1}}}, traits,
        options);
  };
  const ProjectionCalibration result = calibrate("f", 1);
  ExpectFound(result, {{"f", 30 / std::sin(Radians(40))},
                       {"cx", 59.5},
                       {"cy", 59.5},
                       {"readout_time", 0.02},
                       {"color_delay", 0}});
  EXPECT_EQ(result.sensor.traits().readout_time,
            result.parameter("readout_time").value);
  EXPECT_TRUE(Refuses([&] { calibrate("f", 0); }, "positive tolerance"));
  EXPECT_TRUE(Refuses([&] { calibrate("cx", 1); }, "two parameters"));
}

TEST(CalibrateTest, RefusesWhatItCannotCalibrate) {
  const auto refuses = [](const Film& film, const CalibrationOptions& options,
                          const std::string& words) {
    EXPECT_TRUE(Refuses([&] { Calibrate(film.Frames(), options); }, words));
  };
  const Film scans = TiltedScans(1);
  refuses({{}, 0}, {}, "no frames");
  refuses({{PointCloud()}, 0}, From(Lidar()), "the frame is empty");
  CalibrationOptions options = From(Lidar());
  options.keep = {"fx"};
  refuses(scans, options, "no parameter 'fx'");
  options.keep.clear();
  options.tracking.odometry.registration.cues = BuiltInCues({"normal"});
  refuses(scans, options, "other than normals");
  const SensorDescription camera = Camera(160);
  refuses(
      {{OrganisedCloud(RenderImage(Room(), camera, HandHeld(0)), camera)}, 0},
      From(camera), "from its depth images");
}

}  // namespace
}  // namespace mpr::test
