// An IMU's readings by themselves: their faults, and their preintegration.

#include <gmock/gmock.h>

#include <Eigen/Cholesky>
#include <algorithm>

#include "mpr_ceres/inertial/internal/imu_step.h"
#include "tests/support/support.h"
#include "tools/simulation/inertial.h"

namespace mpr::test {
namespace {

using internal::ImuLog;
using internal::Kinematics;
using internal::Preintegration;
using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

Imu Ideal() { return {Pose::Identity(), 0, 0, 0, {0, 0, 0}, {0, 0, 0}}; }
Eigen::Vector3d Gravity() { return {0, 0, -kStandardGravity}; }

ImuLog LogOf(const std::vector<ImuReading>& readings) {
  ImuLog log;
  for (const ImuReading& reading : readings) log.Add(reading);
  return log;
}

Kinematics<double> TruthAt(const Path& path, double time) {
  return {internal::Quat<double>(path(time).linear()), path(time).translation(),
          (path(time + 1e-5).translation() - path(time - 1e-5).translation()) /
              2e-5};
}

// Euler's method in steps of a microsecond, which shares nothing with the sum.
TEST(PreintegrationTest, MatchesNumericalIntegration) {
  const std::vector<ImuReading> readings =
      LogOf(RenderImu(HandHeld(0), 2, {})).Between(1.0012, 1.3037);
  Eigen::Matrix3d turn = Eigen::Matrix3d::Identity();
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  for (size_t i = 1; i < readings.size(); ++i) {
    constexpr int kSteps = 5000;
    const double step = (readings[i].time - readings[i - 1].time) / kSteps;
    for (int k = 0; k < kSteps; ++k) {
      const double share = (k + 0.5) / kSteps;
      const Eigen::Vector3d rate =
          (1 - share) * readings[i - 1].angular_velocity +
          share * readings[i].angular_velocity;
      position += step * velocity;
      velocity += step * turn *
                  ((1 - share) * readings[i - 1].acceleration +
                   share * readings[i].acceleration);
      turn = turn * Eigen::AngleAxisd(step * rate.norm(), rate.normalized());
    }
  }
  const Kinematics<double> sum =
      Preintegration(readings, {1e-6, 1e-4, 0.005}).sum();
  EXPECT_LT(sum.turn.angularDistance(Eigen::Quaterniond(turn)), 1e-6);
  EXPECT_LT((sum.velocity - velocity).norm(), 1e-3);
  EXPECT_LT((sum.position - position).norm(), 2e-4);
  EXPECT_GT(velocity.norm(), 2);
}

TEST(PreintegrationTest, FollowsAPathAndCorrectsForABias) {
  const Path path = HandHeld(0);
  Imu imu = Ideal();
  imu.gyro_bias = {0.02, -0.01, 0.03};
  imu.accel_bias = {0.1, 0.2, -0.1};
  const Preintegration sum(LogOf(RenderImu(path, 2, imu)).Between(1, 1.5),
                           {1e-6, 1e-4, 0.005});
  const auto miss = [&](const Vector6d& bias) {
    return sum.After(TruthAt(path, 1), bias.data(), Gravity())
        .Minus(TruthAt(path, 1.5))
        .norm();
  };
  EXPECT_LT(miss({0.02, -0.01, 0.03, 0.1, 0.2, -0.1}), 0.003);
  EXPECT_GT(miss(Vector6d::Zero()), 0.05);
}

TEST(PreintegrationTest, ItsCovarianceIsThatOfSimulatedNoise) {
  const Path path = HandHeld(0);
  Imu imu = Ideal();
  const internal::ImuNoise noise = {0.02 * 0.02, 0.05 * 0.05, 0.005};
  const Preintegration exact(LogOf(RenderImu(path, 1, imu)).Between(0.5, 1),
                             noise);
  imu.gyro_noise = 0.02;
  imu.accel_noise = 0.05;
  constexpr int kRuns = 1000;
  internal::Matrix9d scatter = internal::Matrix9d::Zero();
  for (imu.seed = 1; imu.seed <= kRuns; ++imu.seed) {
    const Eigen::Matrix<double, 9, 1> white =
        exact.covariance().llt().matrixL().solve(
            internal::Integrate(LogOf(RenderImu(path, 1, imu)).Between(0.5, 1))
                .Minus(exact.sum()));
    scatter += white * white.transpose() / kRuns;
  }
  // Four sigmas of a sample variance.
  EXPECT_LT((scatter - internal::Matrix9d::Identity()).cwiseAbs().maxCoeff(),
            0.18)
      << scatter;
}

TEST(WobbleTest, GivesEachPoseWithinASweep) {
  const Path path = HandHeld(0);
  Imu imu = Ideal();
  imu.T_sensor_imu = LidarPose({0.2, -0.1, 0.3}, 70, 20, 150);
  imu.delay = 0.03;
  ImuEstimate known = {imu.T_sensor_imu, imu.delay};
  known.gravity = Gravity();
  const Vector6d twist =
      Log(path(1.3 - 1e-5).inverse() * path(1.3 + 1e-5)) / 2e-5;
  const std::vector<Pose> wobble = internal::WobbleOf(
      LogOf(RenderImu(path, 2, imu)), known, path(1.3), twist, 1.3, 0.1);
  ASSERT_GT(wobble.size(), 10);
  EXPECT_GT(RotationAngle(wobble[0]), Radians(2));
  for (size_t k = 0; k < wobble.size(); ++k) {
    const double time = 0.1 * k / (wobble.size() - 1) - 0.05;
    EXPECT_TRUE(IsNear(path(1.3) * Exp(time * twist) * wobble[k],
                       path(1.3 + time), 0.001, 0.03));
  }
}

TEST(ImuLogTest, ItMeasuresTheNoise) {
  Imu imu;
  imu.gyro_noise = 0.01;
  ImuLog log = LogOf(RenderImu(HandHeld(99), 3, imu));
  const internal::ImuNoise noise = log.NoiseBetween(1, 2);
  EXPECT_NEAR(std::sqrt(noise.gyro), 0.01, 0.004);
  EXPECT_NEAR(std::sqrt(noise.accel), 0.03, 0.012);
  EXPECT_NEAR(noise.period, 0.005, 1e-5);
  EXPECT_THAT(log.TakeWarnings(), IsEmpty());
}

TEST(ImuLogTest, ItNamesBadStamps) {
  std::vector<ImuReading> readings = RenderImu(HandHeld(99), 3, {});
  readings[100].time = readings[99].time;
  std::swap(readings[200], readings[201]);
  readings.erase(readings.begin() + 440, readings.begin() + 500);
  ImuLog log = LogOf(readings);
  EXPECT_THAT(log.TakeWarnings(),
              testing::ElementsAre(HasSubstr("0.295 is repeated"),
                                   HasSubstr("out of order at 0.800"),
                                   HasSubstr("gap of 0.305 s after 1.995")));
  const std::vector<ImuReading> before = log.Between(0, 1.9);
  EXPECT_EQ(before.size(), 380);
  EXPECT_TRUE(std::is_sorted(before.begin(), before.end(),
                             [](auto& a, auto& b) { return a.time < b.time; }));
  EXPECT_THAT(log.Between(1.9, 2.1), IsEmpty());
  EXPECT_THAT(log.Between(3, 4), IsEmpty());
  EXPECT_TRUE(Refuses([&] { log.Add({NAN}); }, "not finite"));
}

TEST(ImuLogTest, SaturationIsNotACoarseOrASteadySignal) {
  const auto warnings = [](const Imu& imu, const auto& change) {
    std::vector<ImuReading> readings = RenderImu(HandHeld(0), 3, imu);
    for (ImuReading& reading : readings)
      reading.angular_velocity = reading.angular_velocity.unaryExpr(change);
    return LogOf(readings).TakeWarnings();
  };
  EXPECT_THAT(warnings({}, [](double v) { return std::clamp(v, -4.0, 4.0); }),
              Contains(HasSubstr("gyro is saturated at")));
  EXPECT_THAT(warnings({}, [](double v) { return std::round(5 * v) / 5; }),
              IsEmpty());
  EXPECT_THAT(warnings(Ideal(), [](double /*v*/) { return 3.0; }), IsEmpty());
}

}  // namespace
}  // namespace mpr::test
