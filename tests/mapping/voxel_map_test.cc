#include "mpr_ceres/mapping/voxel_map.h"

#include <gtest/gtest.h>

#include "mpr_ceres/base/error.h"
#include "tools/simulation/sensors.h"

namespace mpr {
namespace {

namespace sim = simulation;

double LargestHeight(const VoxelMap& map) {
  double height = 0;
  for (const Eigen::Vector3d& point : map.ToCloud().points) {
    height = std::max(height, std::abs(point.z()));
  }
  return height;
}

TEST(VoxelMap, AveragesEachVoxelFarFromTheOrigin) {
  PointCloud cloud;
  cloud.points = {{0.1, 0, 0}, {-0.1, 0, 0}, {0.3, 0, 0}, {NAN, 0, 0}};
  cloud.intensities = {10, 7, 20, 0};
  VoxelMap map(1);
  for (int i = 0; i < 3; ++i) {
    map.Add(cloud, Pose(Eigen::Translation3d(5e6, 0, 0)));
  }
  const PointCloud merged = map.ToCloud();
  ASSERT_EQ(merged.points.size(), 2);
  EXPECT_NEAR(merged.points[0].x(), 5e6 + 0.2, 1e-6);
  EXPECT_FLOAT_EQ(merged.intensities[0], 15);
  EXPECT_TRUE(merged.colors.empty());
  EXPECT_THROW(VoxelMap(0), InputError);
}

TEST(VoxelMap, PutsADepthImageInTheWorldWithItsColours) {
  const Pose pose = sim::CameraPose({1, 2, 1.5}, 30, 50);
  VoxelMap map(0.02);
  map.Add(sim::Camera(), sim::RenderImage(sim::Plane(), sim::Camera(), pose),
          pose);
  EXPECT_GT(map.size(), 5000);
  EXPECT_EQ(map.ToCloud().colors.size(), map.size());
  EXPECT_LT(LargestHeight(map), 0.005);
}

TEST(VoxelMap, DeskewsAScan) {
  const Pose pose = sim::LidarPose({0, 0, 2});
  Vector6d rising = Vector6d::Zero();
  rising[2] = 0.4;
  const PointCloud scan =
      sim::RenderScan(sim::Plane(), sim::Lidar(), pose, {}, rising);
  VoxelMap skewed(0.1);
  VoxelMap deskewed(0.1);
  skewed.Add(sim::Lidar(), scan, pose);
  deskewed.Add(sim::Lidar(), scan, pose, rising);
  EXPECT_GT(LargestHeight(skewed), 0.15);
  EXPECT_GT(deskewed.size(), 1000);
  EXPECT_LT(LargestHeight(deskewed), 0.01);
}

}  // namespace
}  // namespace mpr
