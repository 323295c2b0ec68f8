// What fusing many frames makes of noise, motion and passers-by.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "mpr_ceres/mapping/internal/map_builder.h"
#include "mpr_ceres/mapping/voxel_map.h"
#include "tools/simulation/sensors.h"

namespace mpr::simulation {
namespace {

double RmsHeight(const PointCloud& cloud) {
  double sum = 0;
  for (const Eigen::Vector3d& point : cloud.points)
    sum += point.z() * point.z();
  return std::sqrt(sum / cloud.points.size());
}

int CountAbove(const PointCloud& cloud, double height) {
  return std::count_if(
      cloud.points.begin(), cloud.points.end(),
      [&](const Eigen::Vector3d& p) { return p.z() > height; });
}

TEST(FusionTest, FramesThatDisagreeGiveOneSurfaceWithItsNormal) {
  const Pose pose = CameraPose({0, 0, 1.5}, 0, 80);
  const DepthImage image = RenderImage(Plane(), Camera(), pose, KinectNoise(1));
  VoxelMap map(0.01);
  size_t one_frame = 0;
  for (const double error : {0.012, -0.012, 0.006, -0.006}) {
    map.Add(Camera(), image, Eigen::Translation3d(0, 0, error) * pose);
    if (one_frame == 0) one_frame = map.size();
  }
  const PointCloud cloud = map.ToCloud();
  EXPECT_LT(cloud.points.size(), 1.05 * one_frame);
  EXPECT_LT(RmsHeight(cloud), 0.004);
  double up = 0;
  for (const Eigen::Vector3f& normal : cloud.normals) up += normal.z();
  EXPECT_GT(up / cloud.points.size(), 0.95);
}

TEST(FusionTest, NearReadingsOutweighFarOnes) {
  const Pose near = CameraPose({0, 0, 0.8}, 0, 90);
  const Pose far = CameraPose({0, 0, 3}, 0, 90);
  VoxelMap map(0.02);
  map.Add(Camera(), RenderImage(Plane(), Camera(), far),
          Eigen::Translation3d(0, 0, 0.015) * far);
  map.Add(Camera(), RenderImage(Plane(), Camera(), near), near);
  PointCloud both;
  for (const Eigen::Vector3d& point : map.ToCloud().points) {
    if (point.head<2>().norm() < 0.3) both.points.push_back(point);
  }
  ASSERT_GT(both.points.size(), 500);
  // Their numbers alone would leave a millimetre.
  EXPECT_LT(RmsHeight(both), 0.0002);
}

TEST(FusionTest, DropsAPasserByAndKeepsWhatStays) {
  for (SensorDescription sensor : {Camera(), Lidar(64, 512, -45, 0)}) {
    sensor.min_range = 1;
    const bool is_camera = sensor.is_camera();
    const Pose pose =
        is_camera ? CameraPose({0, 0, 2.5}, 0, 45) : LidarPose({0, 0, 2.5});
    Scene empty = Plane();
    empty.objects.push_back(Box({2.5, 0.8, 0.25}, {0.1, 0.1, 0.5}));
    Scene visited = empty;
    visited.objects.push_back(Box({2.5, -0.5, 0.6}, {0.3, 0.4, 1.2}));
    VoxelMap map(0.04);
    const auto add = [&](const Scene& scene) {
      const Measurement data =
          is_camera ? Measurement(RenderImage(scene, sensor, pose))
                    : Measurement(RenderScan(scene, sensor, pose));
      for (int i = 0; i < 4; ++i) map.Add(sensor, data, pose);
    };
    add(visited);
    const PointCloud before = map.ToCloud();
    add(empty);
    const PointCloud after = map.ToCloud();
    EXPECT_GT(CountAbove(before, 0.55), 100);
    EXPECT_EQ(CountAbove(after, 0.55), 0);
    EXPECT_GT(CountAbove(after, 0.3), 10);
    EXPECT_EQ(after.points.size(), map.size());
  }
}

TEST(FusionTest, KeepsBothSidesOfAThinWall) {
  Scene scene;
  scene.objects.push_back(Box({0, 0, 0}, {0.03, 2, 2}));
  VoxelMap map(0.01);
  for (const double side : {-1, 1}) {
    const Pose pose = CameraPose({side, 0, 0}, side > 0 ? 180 : 0);
    map.Add(Camera(), RenderImage(scene, Camera(), pose), pose);
  }
  const PointCloud cloud = map.ToCloud();
  ASSERT_GT(cloud.points.size(), 10'000);
  for (size_t i = 0; i < cloud.points.size(); ++i) {
    ASSERT_NEAR(cloud.points[i].x(), 0.015 * cloud.normals[i].x(), 0.002);
  }
}

TEST(FusionTest, ASequenceUndoesItsRollingShutter) {
  SensorDescription camera = Camera(160);
  camera.readout_time = 0.03;
  const auto pose_at = [](double t) {
    return CameraPose({0, 0, 1 + t}, 0, 80);
  };
  const auto rolling_image = [&](double time) {
    DepthImage image = RenderImage(Plane(), camera, pose_at(time));
    constexpr int kBand = 10;
    for (int y = 0; y < camera.height; y += kBand) {
      const double phase = (y + 0.5 * kBand) / camera.height - 0.5;
      RenderImage(Plane(), camera, pose_at(time + phase * camera.readout_time))
          .depth.rowRange(y, y + kBand)
          .copyTo(image.depth.rowRange(y, y + kBand));
    }
    return image;
  };
  internal::MapBuilder timed;
  internal::MapBuilder untimed;
  for (const double time : {0.0, 0.2}) {
    const DepthImage image = rolling_image(time);
    timed.Add(camera, image, pose_at(time), time, Vector6d::Zero());
    untimed.Add(camera, image, pose_at(time), {}, Vector6d::Zero());
  }
  EXPECT_GT(RmsHeight(untimed.Finish()), 0.006);
  EXPECT_LT(RmsHeight(timed.Finish()), 0.0015);
}

}  // namespace
}  // namespace mpr::simulation
