#include <gtest/gtest.h>

#include <cstdlib>

#include "mpr_ceres/evaluation/metrics.h"
#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/recording.h"
#include "mpr_ceres/io/trajectory_file.h"

namespace mpr {
namespace {

std::string Data(const std::string& name) {
  const char* folder = std::getenv("MPR_DATA");
  return std::string(folder != nullptr ? folder : "$MPR_DATA") + "/" + name;
}

TEST(RealData, CloudsHaveTheCountsThatOpen3dFinds) {
  for (const auto& [name, count] :
       {std::pair{"formats/pcl_capture0001_organised.pcd", 249647},
        {"formats/pcl_capture0002_organised.pcd", 249931},
        {"formats/pcl_template_ascii_padding.pcd", 1397},
        {"formats/pcl_terrain_utm.pcd", 38010},
        {"formats/pypcd4_binary.pcd", 213},
        {"formats/pypcd4_multi_count.pcd", 8},
        {"formats/nebula_vlp16_channel_time.pcd", 14831},
        {"formats/pcdrs_organised_16x1809.pcd", 28944},
        {"formats/open3d_double.ply", 2859},
        {"formats/happly_big_endian_double.ply", 50},
        {"formats/happly_faces_first_ascii.ply", 50},
        {"pairs/hdl32/source.ply", 69792},
        {"pairs/room/room_scan1.pcd", 112586},
        {"pairs/car/car_cloud400.csv", 24989},
        {"pairs/car/car_cloud401.csv", 25193}}) {
    CloudFileInfo info;
    ReadCloud(Data(name), &info);
    EXPECT_EQ(info.finite_points, count) << name;
  }
}

TEST(RealData, CloudsKeepTheirAttributes) {
  const PointCloud vlp16 =
      ReadCloud(Data("formats/nebula_vlp16_channel_time.pcd"));
  ASSERT_EQ(vlp16.rings.size(), 14831);
  EXPECT_EQ(*std::max_element(vlp16.rings.begin(), vlp16.rings.end()), 15);
  EXPECT_EQ(vlp16.times.size(), 14831);
  EXPECT_EQ(
      ReadCloud(Data("formats/pcdrs_organised_16x1809.pcd")).pixels.size(),
      28944 - 12095);
  EXPECT_EQ(ReadCloud(Data("pairs/car/car_cloud400.csv")).normals.size(),
            24989);
  EXPECT_FALSE(ReadCloud(Data("pairs/hdl32/source.ply")).intensities.empty());
  EXPECT_NEAR(Degrees(RotationAngle(ReadPose(Data("pairs/car/T_400_401.txt")))),
              14.5, 0.1);
}

TEST(RealData, RecordingsAreRecognised) {
  for (const auto& [name, size, sensor] :
       {std::tuple{"tum_fr1_desk_60", 60, "tum_fr1"},
        {"kitti_00_16", 16, "kitti"},
        {"kitti_raw_0013_6", 6, "kitti"},
        {"nuscenes_39", 39, ""}}) {
    const Recording recording(Data(name));
    EXPECT_EQ(recording.size(), size);
    EXPECT_EQ(recording.sensor().value_or(SensorDescription()).name, sensor);
  }
  const auto image =
      std::get<DepthImage>(Recording(Data("tum_fr1_desk_60")).Read(0));
  EXPECT_FALSE(DepthScaleWarning(image, 5000));
  EXPECT_TRUE(DepthScaleWarning(image, 1000));
}

// The figures are those of an independent implementation in NumPy.
TEST(RealData, KittiMetricsAndCalibration) {
  const TrajectoryMetrics metrics =
      EvaluateTrajectory(ReadTrajectory(Data("poses/kitti_00_official.txt")),
                         ReadTrajectory(Data("poses/kitti_00.txt")));
  EXPECT_NEAR(metrics.drift.value_or(Drift()).percent, 1.8045, 1e-4);
  EXPECT_NEAR(metrics.ate_m, 0.3720, 1e-4);

  const Trajectory camera =
      ReadTrajectory(Data("kitti_00_16/poses_official_cam0.txt"));
  const Trajectory converted =
      ChangeSensorFrame(ReadTrajectory(Data("kitti_00_16/poses_lidar.txt")),
                        ReadKittiCalibration(Data("kitti_00_16/calib.txt")));
  EXPECT_LT(
      EvaluateTrajectory(camera, converted).drift.value_or(Drift{100}).percent,
      3);
}

}  // namespace
}  // namespace mpr
