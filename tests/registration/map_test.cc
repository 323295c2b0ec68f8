// A frame against a cloud that is not in a sensor's frame.

#include <gtest/gtest.h>

#include "mpr_ceres/registration/pair.h"
#include "mpr_ceres/sensor/infer_sensor.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

PointCloud Moved(const Pose& pose, PointCloud cloud) {
  for (Eigen::Vector3d& point : cloud.points) point = pose * point;
  return cloud;
}

class MapTest : public testing::Test {
 protected:
  static PointCloud StreetMap() {
    std::vector<Pose> poses;
    for (int x = -10; x < 60; x += 8)
      poses.push_back(LidarPose({1.0 * x, 1, 2}));
    return RenderMap(Street(), Lidar(), poses, 0.2, LidarNoise(10));
  }

  const PointCloud map_ = StreetMap();
  const Pose truth_ = LidarPose({21, -0.5, 1.8}, 30, 1, -1);
  const Pose guess_ = truth_ * Exp(Twist(0.8, -0.5, 0.1, 1, -1, 6));
  const Pose T_utm_world_ = LidarPose({684'000, 9'250'000, 1700}, -50);
  const PointCloud scan_ = RenderScan(Street(), Lidar(), truth_, LidarNoise(1));
  const Frame frame_ = Frame(Lidar(), scan_);
};

TEST_F(MapTest, AScanFindsItsPoseOnBothEngines) {
  EXPECT_TRUE(
      ConvergedTo(Register(map_, frame_, {}, guess_), truth_, 0.02, 0.1));
  RegistrationOptions every_point = Packed({"intensity", "range", "normal"});
  every_point.max_points = 0;
  EXPECT_TRUE(ConvergedTo(Register(map_, frame_, every_point, guess_), truth_,
                          0.02, 0.1));
}

TEST_F(MapTest, UtmCoordinatesCostNoAccuracy) {
  const RegistrationResult local = Register(map_, frame_, Packed(), guess_);
  const RegistrationResult far = Register(Moved(T_utm_world_, map_), frame_,
                                          Packed(), T_utm_world_ * guess_);
  EXPECT_TRUE(ConvergedTo(far, T_utm_world_ * truth_, 0.02, 0.1));
  EXPECT_TRUE(
      ConvergedTo(far, T_utm_world_ * local.T_target_source, 1e-3, 0.01));
  EXPECT_NEAR(far.covariance.trace() / local.covariance.trace(), 1, 0.3);
}

TEST_F(MapTest, AGuessOffTheMapHasLowOverlap) {
  EXPECT_EQ(Register(Moved(T_utm_world_, map_), frame_, Packed()).status,
            Status::kLowOverlap);
  EXPECT_TRUE(Refuses([&] { Register(PointCloud(), frame_); }, "empty"));
}

TEST_F(MapTest, AWorldFrameCloudHasNoSensor) {
  for (const PointCloud& cloud :
       {map_, Moved(T_utm_world_, scan_), Moved(truth_, scan_)}) {
    EXPECT_TRUE(WhyNotAScan(cloud).has_value());
    EXPECT_TRUE(Refuses([&] { InferSensor(cloud); }, "sensor's frame"));
    EXPECT_EQ(Pair(map_, cloud, {}, "a", "b")
                  .notes()
                  .at(1)
                  .find("b is used as a map"),
              0);
  }
}

TEST_F(MapTest, APairTakesItAsTheModelOnEitherSide) {
  const PointCloud map = Moved(T_utm_world_, map_);
  const Pose truth = T_utm_world_ * truth_;
  const Pose guess = T_utm_world_ * guess_;
  const Pair forward(map, scan_);
  EXPECT_FALSE(forward.swapped());
  EXPECT_TRUE(ConvergedTo(forward.Register(Packed(), guess), truth, 0.02, 0.1));
  const Pair backward(scan_, map);
  EXPECT_TRUE(backward.swapped());
  EXPECT_TRUE(ConvergedTo(Inverse(backward.Register(Packed(), guess.inverse())),
                          truth, 0.02, 0.1));
}

TEST(CameraInAMapTest, WallsHideWhatIsBehindThem) {
  PointCloud map =
      RenderMap(Room(), Lidar(200, 800, -70, 60),
                {LidarPose({0, 0.5, 1.5}), LidarPose({1, -0.5, 1.2})}, 0.03,
                {0.002, 0, 0, 0.01, 1});
  const RenderedPair pair = RoomPair();
  const auto inlier_share = [&] {
    const RegistrationResult result = Register(
        map, Frame(pair.sensor, pair.source), Packed(), pair.T_world_target);
    EXPECT_TRUE(ConvergedTo(result, pair.T_world_source, 0.006, 0.15));
    const LevelSummary& finest = result.levels[0];
    return 1.0 * finest.cues[1].inliers / finest.visible_points;
  };
  const double with_one_room = inlier_share();
  // A second room lies beyond the wall that the camera faces. The far side of
  // a thin wall would show through, and be left to the robust loss.
  const PointCloud beyond = Moved(LidarPose({9, 0, 0}), map);
  map.points.insert(map.points.begin(), beyond.points.begin(),
                    beyond.points.end());
  map.intensities.insert(map.intensities.begin(), beyond.intensities.begin(),
                         beyond.intensities.end());
  EXPECT_GT(inlier_share(), 0.95 * with_one_room);
}

}  // namespace
}  // namespace mpr::test
