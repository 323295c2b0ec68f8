// Prepared maps: what a view of one holds, and one against another.

#include "mpr_ceres/model/map_model.h"

#include <gtest/gtest.h>

#include <vector>

#include "mpr_ceres/mapping/voxel_map.h"
#include "mpr_ceres/model/internal/cloud_points.h"
#include "mpr_ceres/registration/pair.h"
#include "mpr_ceres/registration/register_map.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

// A square of wall across the z axis.
void AddWall(double z, double spacing, float normal_z, PointCloud* cloud) {
  const int steps = static_cast<int>(2 / spacing);
  for (int i = -steps; i < steps; ++i) {
    for (int j = -steps; j < steps; ++j) {
      cloud->points.emplace_back(i * spacing, j * spacing, z);
      if (normal_z != 0) cloud->normals.emplace_back(0, 0, normal_z);
    }
  }
}

// The share of a camera's view of `cloud` that lies beyond `z`.
double ShareBeyond(const PointCloud& cloud, double z) {
  const Frame frame(
      Camera(), RenderImage(Plane(), Camera(), CameraPose({0, 0, 2}, 0, 90)));
  const internal::PointSet points =
      internal::ViewCloud(cloud, Pose::Identity(), DataOf(frame), 3500)
          .levels[0];
  EXPECT_GT(points.size, 1000);
  double beyond = 0;
  for (int i = 0; i < points.size; ++i) {
    beyond += points.planes[internal::kPosition + 2][i] > z ? 1 : 0;
  }
  return beyond / points.size;
}

TEST(MapModelTest, TheFarSideOfAThinWallDoesNotShow) {
  PointCloud bare;
  AddWall(2, 0.02, 0, &bare);
  AddWall(2.06, 0.02, 0, &bare);
  EXPECT_LT(ShareBeyond(bare, 2.03), 0.02);
  // Normals tell the sides apart where the noise could not.
  PointCloud sided;
  AddWall(2, 0.02, -1, &sided);
  AddWall(2.01, 0.02, 1, &sided);
  EXPECT_EQ(ShareBeyond(sided, 2.005), 0);
  PointCloud inside_out;
  AddWall(2, 0.02, 1, &inside_out);
  EXPECT_EQ(ShareBeyond(inside_out, 1.9), 1);
}

TEST(MapModelTest, AViewTakesNoMoreOfALargerOrDenserMap) {
  const Sensor camera(Camera());
  const auto taken = [&](const PointCloud& cloud) {
    const internal::ViewCone cone(DataOf(camera), Eigen::Matrix3d::Identity(),
                                  5);
    return TreeOf(MapModel(cloud)).Seen({0, 0, 0}, cone, 0.02).size();
  };
  PointCloud small;
  AddWall(2, 0.02, 0, &small);
  PointCloud large;
  for (const double z : {2, -2, 9}) AddWall(z, 0.008, 0, &large);
  EXPECT_GT(taken(small), 3000);
  // Of 19 times the points. Balls halve, so counts differ by up to that.
  EXPECT_LT(taken(large), 2 * taken(small));
}

PointCloud StreetSurvey(int from, int to, const Pose& T_survey_street) {
  std::vector<Pose> poses;
  for (int x = from; x <= to; x += 6) {
    poses.push_back(LidarPose({1.0 * x, 0.1 * from, 2}));
  }
  PointCloud survey =
      RenderMap(Street(false), Lidar(), poses, 0.15, LidarNoise(100 + from));
  for (Eigen::Vector3d& point : survey.points) point = T_survey_street * point;
  return survey;
}

TEST(TwoMapsTest, SurveysMeetFromTwoMetresAndTwentyDegrees) {
  const Pose T_target_street = LidarPose({458'000, 5'429'000, 115}, 40);
  const Pose T_source_street = LidarPose({-70'000, 300, 9}, -100);
  const Pair pair(StreetSurvey(0, 24, T_target_street),
                  StreetSurvey(15, 40, T_source_street));
  EXPECT_EQ(pair.notes().size(), 2);
  const Pose middle = LidarPose({20, 0, 2});
  const auto from = [&](const Pose& error) {
    RegistrationResult result =
        pair.Register(Packed(), T_target_street * middle * error *
                                    (T_source_street * middle).inverse());
    result.T_target_source = (T_target_street * middle).inverse() *
                             result.T_target_source * T_source_street * middle;
    return result;
  };
  EXPECT_TRUE(ConvergedTo(from(LidarPose({1.6, -1.1, 0.4}, 20)),
                          Pose::Identity(), 0.03, 0.1));
  EXPECT_EQ(from(LidarPose({0, 900, 0})).status, Status::kLowOverlap);
  // From this far the search may or may not find it, but nothing else passes.
  const RegistrationResult far = from(LidarPose({60, 0, 0}, 90));
  EXPECT_TRUE(far.status != Status::kConverged ||
              ConvergedTo(far, Pose::Identity(), 0.03, 0.1));
}

TEST(TwoMapsTest, FragmentsOfARoomMeet) {
  const auto fragment = [](int first_yaw) {
    VoxelMap map(0.02);
    for (int i = 0; i < 3; ++i) {
      const Pose pose = CameraPose({0.2 * i, 0, 1.4}, first_yaw + 20 * i, 20);
      map.Add(Camera(), Render(Room(), Camera(), pose, 50 + first_yaw + i),
              pose);
    }
    return MapModel(map.ToCloud());
  };
  const Pose guess = Exp(Twist(0.12, -0.12, 0.1, 4, -4, 8));
  EXPECT_TRUE(
      ConvergedTo(Register(fragment(-40), fragment(-5), Packed(), guess),
                  Pose::Identity(), 0.01, 0.2));
}

TEST(PairTest, TakesACloudForWhatItIsStatedToBe) {
  const RenderedPair street = StreetPair();
  const auto pair = [&](CloudKind target_is, CloudKind source_is) {
    return Pair(street.target, street.source, {}, "a", "b", target_is,
                source_is);
  };
  const Pair swapped = pair(CloudKind::kScan, CloudKind::kMap);
  EXPECT_TRUE(swapped.swapped());
  EXPECT_TRUE(
      ConvergedTo(swapped.Register(Packed()), street.truth, 0.03, 0.15));
  EXPECT_TRUE(std::holds_alternative<PointCloud>(
      pair(CloudKind::kMap, CloudKind::kUnstated).model()));
  const RenderedPair room = RoomPair();
  EXPECT_TRUE(Refuses(
      [&] {
        Pair(room.target, room.source, room.sensor, "a", "b", CloudKind::kMap);
      },
      "a: a depth image cannot be a map"));
}

}  // namespace
}  // namespace mpr::test
