// A camera whose rows, or whose colour and depth, are not taken together.

#include <gtest/gtest.h>

#include <cmath>

#include "mpr_ceres/odometry/odometry.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

// Shaken by hand, at up to 70 degrees a second.
Pose Shake(double t) {
  return CameraPose({0.3 * t, 0.1 * std::sin(4 * t), 1.4},
                    12 * (1 - std::cos(6 * t)), 12 + 5 * (1 - std::cos(9 * t)));
}

// The bottom row is read at `time`.
DepthImage Capture(double time, double readout_time, uint64_t seed) {
  constexpr int kRowsTogether = 4;
  const SensorDescription camera = Camera();
  const Scene room = Room();
  DepthImage image;
  for (int top = 0; top < camera.height; top += kRowsTogether) {
    SensorDescription band = camera;
    band.height = kRowsTogether;
    band.cy -= top;
    const double early = 1 - (top + 0.5 * kRowsTogether) / camera.height;
    const DepthImage rows =
        RenderImage(room, band, Shake(time - early * readout_time),
                    KinectNoise(1000 * seed + top));
    image.depth.push_back(rows.depth);
    image.color.push_back(rows.color);
  }
  return image;
}

// The root mean square error of the orientations, in degrees.
double Error(const SensorDescription& camera,
             const std::function<DepthImage(double time, int seed)>& capture) {
  constexpr int kFrames = 25;
  Odometry odometry(camera);
  double squares = 0;
  for (int i = 0; i < kFrames; ++i) {
    const double time = i / 30.0;
    const OdometryResult result = odometry.Track(capture(time, i + 1), time);
    EXPECT_TRUE(result.tracked()) << i;
    const Pose truth = Shake(0).inverse() * Shake(time);
    squares +=
        std::pow(RotationAngle(truth.inverse() * result.T_world_sensor), 2);
  }
  return Degrees(std::sqrt(squares / kFrames));
}

TEST(CameraTimingTest, TheReadoutTimeUndoesARollingShutter) {
  constexpr double kReadout = 0.03;
  const auto capture = [](double time, int seed) {
    return Capture(time, kReadout, seed);
  };
  SensorDescription camera = Camera();
  const double ignored = Error(camera, capture);
  camera.readout_time = kReadout;
  EXPECT_LT(Error(camera, capture), ignored / 3);
}

TEST(CameraTimingTest, LateColourIsMovedToTheTimeOfItsDepth) {
  constexpr double kDelay = 0.015;
  const auto error = [](double stated_delay) {
    return Error(Camera(), [=](double time, int seed) {
      DepthImage image = Capture(time, 0, seed);
      image.color = Capture(time + kDelay, 0, seed).color;
      image.color_delay = stated_delay;
      return image;
    });
  };
  EXPECT_LT(error(kDelay), error(0) / 3);
}

}  // namespace
}  // namespace mpr::test
