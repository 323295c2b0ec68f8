#include <gtest/gtest.h>

#include <cstdio>

#include "mpr_ceres/odometry/odometry.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

struct Sweep {
  PointCloud scan;
  Pose truth;
};

// A car that speeds up from 12 m/s and swerves at up to 30 degrees a second.
const std::vector<Sweep>& Swerve() {
  static const auto* const sweeps = [] {
    auto* rendered = new std::vector<Sweep>;
    const Pose start = LidarPose({0, -1, 1.8});
    Pose pose = start;
    for (int i = 0; i < 25; ++i) {
      const Vector6d motion =
          Twist(1.2 + 0.03 * i, 0, 0, 0, 0, 3 * std::cos(0.35 * i));
      if (i > 0) pose = pose * Exp(motion / 2);
      rendered->push_back(
          {RenderScan(Street(), Lidar(), pose, LidarNoise(i + 1), motion),
           start.inverse() * pose});
      pose = pose * Exp(motion / 2);
    }
    return rendered;
  }();
  return *sweeps;
}

using Retime = std::function<double(double seconds, int scan)>;

double Unchanged(double seconds, int /*scan*/) { return seconds; }

// The root mean square error of the positions, in metres.
double Error(bool deskew, const Retime& retime, bool stamped = true) {
  OdometryOptions options;
  options.deskew = deskew;
  Odometry odometry(Lidar(), options);
  double squares = 0;
  int index = 0;
  for (Sweep sweep : Swerve()) {
    for (double& time : sweep.scan.times) time = retime(time, index);
    const OdometryResult result = odometry.Track(
        sweep.scan, stamped ? std::optional(0.1 * index) : std::nullopt);
    EXPECT_TRUE(result.tracked()) << "scan " << index << ", deskew " << deskew;
    squares += std::pow(MetresBetween(result.T_world_sensor, sweep.truth), 2);
    ++index;
  }
  return std::sqrt(squares / index);
}

TEST(DeskewTest, CutsTheErrorOnAMovingSweep) {
  const double skewed = Error(false, Unchanged);
  const double deskewed = Error(true, Unchanged);
  std::printf("position error: %.3f m as scanned, %.3f m deskewed\n", skewed,
              deskewed);
  EXPECT_LT(deskewed, skewed / 3);
  EXPECT_LT(deskewed, 0.1);
}

TEST(DeskewTest, TakesTimesInAnyUnitFromAnyOrigin) {
  const double expected = Error(true, Unchanged);
  const Retime clocks[] = {
      [](double t, int) { return 1e3 * (t - 0.1); },
      [](double t, int) { return 1e9 * t; },
      [](double t, int) { return t / 0.1; },
      [](double t, int scan) { return 1.7e9 + 0.1 * scan + t; },
      [](double t, int scan) { return 1.7e18 + 1e9 * (0.1 * scan + t); },
      // The index of the column.
      [](double t, int) { return std::floor(t * 5120); },
  };
  for (const Retime& clock : clocks) {
    EXPECT_NEAR(Error(true, clock), expected, 0.01) << clock(0.05, 0);
  }
  EXPECT_NEAR(Error(true, Unchanged, false), expected, 0.01);
}

TEST(DeskewTest, EqualOrMissingTimesChangeNothing) {
  const double skewed = Error(false, Unchanged);
  EXPECT_EQ(Error(true, [](double, int scan) { return 0.1 * scan; }), skewed);
  EXPECT_EQ(Error(true, [](double, int) { return NAN; }), skewed);
}

}  // namespace
}  // namespace mpr::test
