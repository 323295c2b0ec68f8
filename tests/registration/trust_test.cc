// Whether a result knows how good it is: status, covariance, free directions.

#include <gtest/gtest.h>

#include <cstdio>
#include <opencv2/core.hpp>

#include "tests/support/support.h"
#include "tools/simulation/random.h"

namespace mpr::test {
namespace {

bool IsTrusted(const RegistrationResult& result) {
  return result.status == Status::kConverged ||
         result.status == Status::kDegenerate;
}

TEST(StatusTest, FramesThatDoNotOverlapSaySo) {
  const RenderedPair back_to_back(Room(), Camera(), CameraPose({0, 0, 1.4}),
                                  CameraPose({0, 0, 1.4}, 180));
  const RenderedPair far_apart(Street(), Lidar(), LidarPose({-55, 0, 1.8}),
                               LidarPose({135, 0, 1.8}));
  for (const RenderedPair* pair : {&back_to_back, &far_apart}) {
    for (const RegistrationOptions& options :
         {Packed(), RegistrationOptions()}) {
      const RegistrationResult result = pair->Register(options, pair->truth);
      EXPECT_EQ(result.status, Status::kLowOverlap);
      EXPECT_LT(result.overlap, 0.2);
      EXPECT_GT(result.covariance.diagonal().minCoeff(), 0.1);
      EXPECT_TRUE(result.T_target_source.matrix().allFinite());
    }
  }
}

TEST(StatusTest, UnrelatedFramesAreNotTrusted) {
  for (int i = 0; i < 6; ++i) {
    const RenderedPair views(Room(), Camera(),
                             CameraPose({0, 0, 1.4}, 60 * i, 12),
                             CameraPose({0, 0, 1.4}, 60 * i + 150, 12));
    const RegistrationResult rgbd = views.Register(Packed());
    EXPECT_FALSE(IsTrusted(rgbd)) << i << ": " << ToString(rgbd.status);
    EXPECT_GT(rgbd.covariance.diagonal().minCoeff(), 0.1) << i;
    EXPECT_NE(views.Register(Packed({"depth", "normal"})).status,
              Status::kConverged)
        << i;
    const RenderedPair places(Street(), Lidar(),
                              LidarPose({-40.0 + 13 * i, 0, 1.8}),
                              LidarPose({30.0 + 17 * i, 0, 1.8}));
    const RegistrationResult lidar = places.Register(Packed());
    EXPECT_FALSE(IsTrusted(lidar))
        << i << ": " << ToString(lidar.status) << " " << lidar.agreement;
  }
}

TEST(StatusTest, TheRightShapeWithTheWrongTextureIsAPoorFit) {
  RenderedPair pair = RoomPair();
  cv::Mat& color = std::get<DepthImage>(pair.source).color;
  cv::flip(color, color, -1);
  EXPECT_EQ(pair.Register(Packed()).status, Status::kPoorFit);
}

TEST(StatusTest, ANearlySymmetricRoomIsNotTakenBackToFront) {
  Scene hall;
  hall.objects = {Box({0, 0, 1.5}, {14, 6, 3}),
                  Box({2, 2.2, 0.9}, {2, 1.6, 1.8}),
                  Box({-1, -2.5, 0.5}, {1, 1, 1})};
  const SensorDescription tripod = Lidar(64, 360, -60, 60);
  // From the far end, turning round fits the walls where the guess is.
  for (const double yaw : {175, 100}) {
    const RenderedPair pair(hall, tripod, LidarPose({-4, 0.5, 1.4}),
                            LidarPose({4, -0.4, 1.4}, yaw));
    const RegistrationResult result = pair.Register(Packed());
    if (result.status != Status::kPoorFit) {
      EXPECT_TRUE(ConvergedTo(result, pair.truth, 0.05, 0.5)) << yaw;
    }
  }
  hall.objects.resize(1);
  const RenderedPair bare(hall, tripod, LidarPose({-4, 0.5, 1.4}),
                          LidarPose({4, -0.4, 1.4}, 175));
  EXPECT_EQ(bare.Register(Packed()).status, Status::kPoorFit);
}

TEST(StatusTest, NoiseInADarkImageIsNotAPoorFit) {
  RenderedPair pair = RoomPair();
  for (Measurement* side : {&pair.target, &pair.source}) {
    cv::randu(std::get<DepthImage>(*side).color, cv::Scalar::all(0),
              cv::Scalar::all(12));
  }
  EXPECT_TRUE(ConvergedTo(pair.Register(Packed()), pair.truth, 0.02, 0.3));
}

TEST(StatusTest, NoisyNormalsOfFinePixelsAreNotAPoorFit) {
  const RenderedPair pair = RoomPair(Camera(1280));
  const Sensor whole(pair.sensor, 1280 * 960);
  EXPECT_TRUE(ConvergedTo(Register(whole, pair.target, pair.source, Packed()),
                          pair.truth, 0.01, 0.2));
}

TEST(StatusTest, TooFewRoundsAreNotConverged) {
  // With a single level, one round has the whole way to go.
  const SensorDescription lidar = Lidar(30, 170, -32, 32);
  const RenderedPair pair(Room(), lidar, LidarPose({0, 0, 1.4}),
                          LidarPose({0.35, 0.25, 1.4}, 9));
  ASSERT_EQ(Sensor(lidar).levels(), 1);
  RegistrationOptions options = Packed();
  options.max_rounds = 1;
  options.search = false;  // It would bring rounds of its own.
  const RegistrationResult hurried = pair.Register(options);
  EXPECT_EQ(hurried.status, Status::kNotConverged);
  EXPECT_GT(hurried.covariance.diagonal().minCoeff(), 0.1);
  EXPECT_TRUE(ConvergedTo(pair.Register(Packed()), pair.truth, 0.05, 1));
}

// Registers noisy pairs from random places, and counts how often the truth lies
// in the covariance's 95 % region.
void ExpectHonestCovariance(const SensorDescription& sensor,
                            const RegistrationOptions& options) {
  constexpr int kPairs = 150;
  constexpr double kChiSquared6At95 = 12.592;
  const bool indoors = sensor.is_camera();
  const Scene scene = indoors ? Room() : Street();
  const Sensor compiled = sensor;
  Random random(7);
  int converged = 0;
  int inside = 0;
  double mean = 0;
  for (int i = 1; i <= kPairs; ++i) {
    const Eigen::Vector3d r{random.Uniform(-1, 1), random.Uniform(-1, 1),
                            random.Uniform(-180, 180)};
    const Pose place = indoors
                           ? CameraPose({r[0], 0.7 * r[1], 1.4}, r[2], 15)
                           : LidarPose({40 + 60 * r[0], 2 * r[1], 1.8}, r[2]);
    const Vector6d sigma = indoors ? Twist(0.03, 0.03, 0.03, 2, 2, 2)
                                   : Twist(0.5, 0.3, 0.03, 1, 1, 3);
    Vector6d step;
    for (int k = 0; k < 6; ++k) step[k] = random.Gaussian(sigma[k]);
    const RenderedPair pair(scene, sensor, place, place * Exp(step), i);
    const RegistrationResult result =
        Register(compiled, pair.target, pair.source, options);
    if (result.status != Status::kConverged) continue;
    const Vector6d error = Log(result.T_target_source.inverse() * pair.truth);
    const double squared = error.dot(result.covariance.inverse() * error);
    ++converged;
    inside += squared < kChiSquared6At95 ? 1 : 0;
    mean += squared;
  }
  std::printf("%d of %d inside; mean squared Mahalanobis distance %.1f\n",
              inside, converged, mean / converged);
  EXPECT_GE(converged, 0.9 * kPairs);
  EXPECT_GE(inside, 0.85 * converged);
  EXPECT_LE(inside, 0.99 * converged);
}

TEST(CovarianceTest, IsHonestForRgbd) {
  ExpectHonestCovariance(Camera(), Packed());
}

TEST(CovarianceTest, IsHonestForLidar) {
  ExpectHonestCovariance(Lidar(), Packed());
}

TEST(CovarianceTest, GrowsWithAnErrorOfCalibration) {
  const RenderedPair pair = RoomPair();
  SensorDescription wrong = pair.sensor;
  wrong.distortion = {0.3, 0, 0, 0};
  const RegistrationResult result =
      Register(wrong, pair.target, pair.source, Packed());
  ASSERT_EQ(result.status, Status::kConverged);
  const Vector6d error = Log(result.T_target_source.inverse() * pair.truth);
  const auto distance = [&](const Matrix6d& covariance) {
    return error.dot(covariance.inverse() * error);
  };
  EXPECT_LT(distance(result.covariance),
            distance(pair.Register(Packed()).covariance) / 2);
}

TEST(CovarianceTest, FollowsThePoseWhenItIsInverted) {
  const RegistrationResult result = StreetPair().Register(Packed());
  const RegistrationResult inverse = Inverse(result);
  const Vector6d error = 1e-3 * Twist(1, -2, 1, 20, 10, -30);
  const Pose truth = result.T_target_source * Exp(error);
  const Vector6d inverse_error =
      Log(inverse.T_target_source.inverse() * truth.inverse());
  EXPECT_NEAR(inverse_error.dot(inverse.covariance.inverse() * inverse_error) /
                  error.dot(result.covariance.inverse() * error),
              1, 1e-6);
}

struct BareScene {
  std::string name;
  Scene (*make)(bool textured);
  SensorDescription sensor;
  Pose T_world_target;
  std::vector<int> free_axes;  // Of a twist in the world's frame.
};

void PrintTo(const BareScene& scene, std::ostream* out) { *out << scene.name; }

class DegenerateTest : public testing::TestWithParam<BareScene> {
 protected:
  static RenderedPair PairOf(bool textured, uint64_t seed) {
    const BareScene& scene = GetParam();
    const Pose& target = scene.T_world_target;
    return {scene.make(textured), scene.sensor, target,
            Exp(Twist(0.08, 0.03, 0.02, 1.5, 0.5, 1)) * target, seed};
  }
};

// The sine of the angle between `twist` and what `directions` span.
double Outside(const std::vector<Vector6d>& directions, const Vector6d& twist) {
  Matrix6d rest = Matrix6d::Identity();
  for (const Vector6d& direction : directions) {
    const Vector6d fresh = (rest * direction).normalized();
    rest -= fresh * fresh.transpose();
  }
  return (rest * twist.normalized()).norm();
}

TEST_P(DegenerateTest, TheFreeDirectionsAreNamedAndKeepTheGuess) {
  for (uint64_t seed = 1; seed <= 4; ++seed) {
    SCOPED_TRACE(seed);
    const RenderedPair pair = PairOf(false, seed);
    const Matrix6d to_source = Adjoint(pair.T_world_source.inverse());
    // The guess is wrong along the free directions, which must stay as they
    // are, and in height, which must be put right.
    Vector6d slide = Vector6d::Zero();
    for (const int axis : GetParam().free_axes)
      slide[axis] = axis < 3 ? 0.2 : 0.05;
    const Pose expected = pair.truth * Exp(to_source * slide);
    RegistrationOptions options = Packed();
    if (seed == 1) options.engine = Engine::kPerPoint;
    const RegistrationResult result =
        pair.Register(options, expected * Exp(to_source * Twist(0, 0, 0.04)));

    EXPECT_EQ(result.status, Status::kDegenerate);
    EXPECT_TRUE(IsNear(result.T_target_source, expected, 0.01, 0.3));
    EXPECT_EQ(result.unconstrained.size(), GetParam().free_axes.size());
    for (const int axis : GetParam().free_axes) {
      const Vector6d free = to_source.col(axis).normalized();
      EXPECT_LT(Outside(result.unconstrained, free), 0.1) << axis;
      EXPECT_GT(free.dot(result.covariance * free), 0.1) << axis;
    }
  }
}

TEST_P(DegenerateTest, TextureResolvesThemOnceIntensityIsOn) {
  const RenderedPair pair = PairOf(true, 1);
  const char* distance = pair.sensor.is_camera() ? "depth" : "range";
  EXPECT_EQ(pair.Register(Packed({distance, "normal"})).status,
            Status::kDegenerate);
  const RegistrationResult result =
      pair.Register(Packed({"intensity", distance, "normal"}));
  EXPECT_TRUE(ConvergedTo(result, pair.truth, 0.01, 0.3));
  EXPECT_TRUE(result.unconstrained.empty());
}

INSTANTIATE_TEST_SUITE_P(
    All, DegenerateTest,
    testing::Values(
        BareScene{"camera_in_corridor",
                  Corridor,
                  Camera(),
                  CameraPose({0, 0.2, 1.2}, 8, 10),
                  {0}},
        BareScene{"lidar_in_corridor",
                  Corridor,
                  Lidar(),
                  LidarPose({0, 0.2, 1.2}, 25),
                  {0}},
        BareScene{"camera_over_plane",
                  Plane,
                  Camera(),
                  CameraPose({0, 0, 1.4}, 20, 55),
                  {0, 1, 5}},
        BareScene{"lidar_over_plane",
                  Plane,
                  Lidar(),
                  LidarPose({0, 0, 1.5}, 20, 3),
                  {0, 1, 5}},
        BareScene{"narrow_lidar_over_plane",
                  Plane,
                  Lidar(32, 1024, -10, 5),
                  LidarPose({0, 0, 1}, 20),
                  {0, 1, 5}},
        BareScene{"camera_in_pipe",
                  Pipe,
                  Camera(),
                  CameraPose({0, 0, 0}, 8, 10),
                  {0, 3}},
        BareScene{
            "lidar_in_pipe", Pipe, Lidar(), LidarPose({0, 0, 0}, 25), {0, 3}}),
    [](const auto& info) { return info.param.name; });

}  // namespace
}  // namespace mpr::test
