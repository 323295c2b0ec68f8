// One rendered scene for each way in which odometry has gone wrong in silence.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "mpr_ceres/odometry/internal/doubts.h"
#include "mpr_ceres/odometry/odometry.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

using testing::HasSubstr;

struct Trip {
  // Tracks `count` instants of `read`, and collects what a user would be told.
  Trip(const SensorDescription& sensor, int count,
       const std::function<Measurement(int)>& read) {
    Odometry odometry(sensor);
    internal::Doubts doubts;
    for (int i = 0; i < count; ++i) {
      Measurement data = read(i);
      if (auto* scan = std::get_if<PointCloud>(&data)) scan->times.clear();
      steps.push_back(odometry.Track(data, 0.1 * i));
      warnings += doubts.Add(steps.back(), sensor, &data).value_or("");
    }
    warnings += doubts.Finish().value_or("");
  }

  Status status(int i) const { return steps[i].registration.status; }
  double Advance(int i) const {
    return (steps[i].T_world_sensor.translation() -
            steps[i - 1].T_world_sensor.translation())
        .x();
  }

  std::vector<OdometryResult> steps;
  std::string warnings;
};

// It speeds up and slows down, so that coasting would show.
Pose InTunnel(int i) {
  return LidarPose(
      {0.12 * i + 0.08 * std::sin(i), 0.1 * std::sin(0.5 * i), 1.2});
}

TEST(HardScenesTest, PaintHoldsALidarInATunnel) {
  const Trip trip(Lidar(), 10, [](int i) {
    return Render(Corridor(true), Lidar(), InTunnel(i), i + 1);
  });
  for (int i = 1; i < 10; ++i) {
    EXPECT_TRUE(ConvergedTo(trip.steps[i].registration,
                            InTunnel(0).inverse() * InTunnel(i), 0.03, 0.3))
        << i;
  }
  EXPECT_EQ(trip.warnings, "");
}

TEST(HardScenesTest, IntensityThatFadesWithRangeIsNotPaint) {
  const Trip trip(Lidar(), 7, [](int i) {
    auto scan =
        std::get<PointCloud>(Render(Corridor(), Lidar(), InTunnel(i), i + 1));
    for (size_t p = 0; p < scan.points.size(); ++p)
      scan.intensities[p] /= scan.points[p].squaredNorm();
    return scan;
  });
  for (int i = 1; i < 7; ++i)
    EXPECT_EQ(trip.status(i), Status::kDegenerate) << i;
  EXPECT_THAT(trip.warnings, HasSubstr("frames 1 to 6"));
  EXPECT_THAT(trip.warnings, HasSubstr("outside poses"));
}

TEST(HardScenesTest, PostsThatRepeatLeaveTheSpeedOpenUntilALandmarkComes) {
  Scene road = Plane();
  for (int x = -40; x < 70; x += 4) {
    for (const double y : {-5, 5})
      road.objects.push_back(Box({1.0 * x, y, 1}, {0.5, 0.5, 2}));
  }
  Scene with_house = road;
  with_house.objects.push_back(Box({22, 9, 3}, {8, 6, 6}, 25));
  with_house.objects.push_back(Box({6, -10, 3}, {5, 6, 6}, 40));
  SensorDescription lidar = Lidar();
  lidar.max_range = 25;
  // Three metres forward look like one backward.
  const Trip trip(lidar, 8, [&](int i) {
    return Render(i < 4 ? road : with_house, lidar,
                  LidarPose({3.0 * i, 0, 1.8}), i + 1);
  });
  for (int i = 1; i < 4; ++i)
    EXPECT_NE(trip.status(i), Status::kConverged) << i;
  for (int i = 6; i < 8; ++i) {
    EXPECT_EQ(trip.status(i), Status::kConverged) << i;
    EXPECT_NEAR(trip.Advance(i), 3, 0.05) << i;
  }
  EXPECT_THAT(trip.warnings, HasSubstr("frames 1 to"));
}

TEST(HardScenesTest, APostThatIsCarriedAlongFromTheFirstFrameIsFoundOut) {
  const auto path = [](int i) {
    return CameraPose({0.02 * i, -0.02 * i, 1.4}, 1.5 * i, 12);
  };
  const Trip trip(Camera(), 12, [&](int i) {
    Scene room = Room();
    Object& post = room.objects.emplace_back();
    post.shape = Object::Shape::kCylinder;
    post.half_size = {0.15, 0.15, 1};
    post.T_world_object =
        path(i) * Exp(Twist(-0.15, 0, 0.8)) * Exp(Twist(0, 0, 0, 90));
    return Render(room, Camera(), path(i), i + 1);
  });
  // It takes a few frames to part the post from the room by several pixels.
  for (int i = 3; i < 12; ++i) {
    EXPECT_TRUE(ConvergedTo(trip.steps[i].registration,
                            path(0).inverse() * path(i), 0.03, 0.5))
        << i;
  }
}

TEST(HardScenesTest, AFastTurnKeepsItsBudgetOfPointsInView) {
  const auto path = [](int i) { return CameraPose({0, 0, 1.4}, 13.0 * i, 12); };
  const Trip trip(Camera(), 10, [&](int i) {
    return Render(Room(), Camera(), path(i), i + 1);
  });
  EXPECT_TRUE(ConvergedTo(trip.steps[9].registration,
                          path(0).inverse() * path(9), 0.02, 0.3));
  EXPECT_GT(trip.steps[9].registration.levels[0].visible_points,
            RegistrationOptions().max_points / 2);
}

TEST(HardScenesTest, OneDoubtfulFrameNeitherWarnsNorEntersTheModel) {
  const auto path = [](int i) { return LidarPose({1.0 * i, 0, 1.8}); };
  const Trip trip(Lidar(), 14, [&](int i) {
    return Render(Street(), Lidar(), path(i == 5 ? 75 : i), i + 1);
  });
  EXPECT_FALSE(trip.steps[5].tracked());
  EXPECT_FALSE(trip.steps[5].is_keyframe);
  EXPECT_TRUE(ConvergedTo(trip.steps[6].registration,
                          path(0).inverse() * path(6), 0.04, 0.2));
  EXPECT_EQ(trip.warnings, "");
}

TEST(DoubtsTest, TheRemedyFitsTheData) {
  const auto warning = [](Status status, double sigma, const Measurement& data,
                          bool without_texture) {
    internal::Doubts doubts({without_texture, false});
    OdometryResult result;
    result.registration.status = status;
    result.registration.covariance *= sigma * sigma;
    for (int i = 0; i < 6; ++i) doubts.Add(result, Camera(), &data);
    return doubts.Finish().value_or("");
  };
  const DepthImage bare = {cv::Mat1w::ones(2, 2)};
  const DepthImage coloured = {bare.depth, cv::Mat1b::ones(2, 2)};
  EXPECT_THAT(warning(Status::kDegenerate, 1, bare, false),
              HasSubstr("record colour"));
  EXPECT_THAT(warning(Status::kDegenerate, 1, coloured, true),
              HasSubstr("cues"));
  EXPECT_THAT(warning(Status::kPoorFit, 1, coloured, false),
              HasSubstr("intrinsics"));
  EXPECT_THAT(warning(Status::kConverged, 0.03, coloured, false),
              HasSubstr("0.052 m"));
  EXPECT_EQ(warning(Status::kConverged, 0.003, coloured, false), "");
}

}  // namespace
}  // namespace mpr::test
