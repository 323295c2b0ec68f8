#include <gtest/gtest.h>

#include <cmath>
#include <opencv2/core.hpp>
#include <string>

#include "mpr_ceres/grid/occupancy_grid.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

// The darkest cell around a point of the world.
int CellAt(const OccupancyGrid& grid, const Eigen::Vector3d& point) {
  const Eigen::Vector3d at = grid.T_grid_world * point;
  const int column = std::floor((at.x() - grid.origin_x) / grid.cell_size);
  const int row = grid.image.rows - 1 -
                  std::floor((at.y() - grid.origin_y) / grid.cell_size);
  const cv::Rect around =
      cv::Rect(column - 1, row - 1, 3, 3) & cv::Rect({}, grid.image.size());
  double darkest = OccupancyGrid::kUnknown;
  if (!around.empty()) cv::minMaxLoc(grid.image(around), &darkest);
  return darkest;
}

// With a pillar, a table's top, a high beam, and a ramp of 10 degrees from x
// = 4.
Scene Hall() {
  Scene hall = Room(false);
  hall.objects = {
      Box({2, 0, 1.8}, {12, 8, 3.6}), Box({2, 2, 1.8}, {0.6, 0.6, 3.6}),
      Box({1.5, -2, 0.72}, {1.2, 0.9, 0.05}),
      Box({-1.5, 0, 2.2}, {0.4, 8, 0.3}), Box({6, 0, 0.3}, {4.2, 8, 0.1})};
  hall.objects.back().T_world_object.rotate(
      Eigen::AngleAxisd(Radians(-10), Eigen::Vector3d::UnitY()));
  return hall;
}

OccupancyGrid LidarGrid(const GridOptions& options) {
  GridBuilder builder(options);
  const SensorDescription lidar = Lidar(64, 512, -40, 30);
  for (int i = 0; i < 12; ++i) {
    Scene hall = Hall();
    if (i == 2)
      hall.objects.push_back(
          Box({0, 2, 0.9}, {0.4, 0.4, 1.8}));  // A passer-by.
    const Pose pose = LidarPose({0.4 * i - 1, 0, 1.2}, 7 * i);
    builder.Add(lidar, Render(hall, lidar, pose, i), pose);
  }
  return builder.Finish();
}

TEST(GridTest, OnlyWhatStandsInTheWayIsOccupied) {
  const OccupancyGrid grid = LidarGrid({});
  EXPECT_TRUE(grid.notes.empty());
  EXPECT_EQ(grid.cell_size, 0.05);
  for (const auto& [x, y] : {std::pair(8.0, 0.0), {0, 4}, {2, 1.7}, {1.5, -2}})
    EXPECT_EQ(CellAt(grid, {x, y, 0}), OccupancyGrid::kOccupied)
        << x << " " << y;
  for (const auto& [x, y] :
       {std::pair(0.0, 0.0), {-1.5, 1}, {5, 0}, {7, 1}, {0, 1.8}})
    EXPECT_EQ(CellAt(grid, {x, y, 0}), OccupancyGrid::kFree) << x << " " << y;
  for (const auto& [x, y] : {std::pair(2.0, 2.0), {8.3, 0}})
    EXPECT_EQ(CellAt(grid, {x, y, 0}), OccupancyGrid::kUnknown)
        << x << " " << y;
}

TEST(GridTest, TheBandSaysWhatIsInTheWay) {
  EXPECT_EQ(CellAt(LidarGrid({0.1, 0.15, 0.5}), {1.5, -2, 0}),
            OccupancyGrid::kFree);
  EXPECT_EQ(CellAt(LidarGrid({0.1, 0.15, 2.5}), {-1.3, 1, 0}),
            OccupancyGrid::kOccupied);
  EXPECT_TRUE(Refuses([] { GridBuilder({0.1, 2, 1}); }, "heights"));
  EXPECT_TRUE(Refuses([] { GridBuilder({-1}); }, "cell size"));
  EXPECT_TRUE(Refuses([] { GridBuilder().Finish(); }, "no frame"));
}

TEST(GridTest, ACamerasWorldIsLevelled) {
  const auto pose = [](int i) {
    return CameraPose({0, 0, 1.3}, 10 * i - 70, 30);
  };
  const Pose T_first_hall = pose(0).inverse();
  GridBuilder builder;
  for (int i = 0; i < 14; ++i)
    builder.Add(Camera(), Render(Hall(), Camera(), pose(i), i),
                T_first_hall * pose(i));
  const OccupancyGrid grid = builder.Finish();
  EXPECT_EQ(grid.notes.size(), 1);
  EXPECT_NEAR((grid.T_grid_world * T_first_hall)(2, 2), 1, 1e-3);
  EXPECT_EQ(CellAt(grid, T_first_hall * Eigen::Vector3d(1.5, -2, 0)),
            OccupancyGrid::kOccupied);
  EXPECT_EQ(CellAt(grid, T_first_hall * Eigen::Vector3d(2, 0, 0)),
            OccupancyGrid::kFree);
  EXPECT_EQ(CellAt(grid, T_first_hall * Eigen::Vector3d(-1, 0, 0)),
            OccupancyGrid::kUnknown);
}

TEST(GridTest, IsWrittenAsTheMapServerReadsIt) {
  const OccupancyGrid grid = {cv::Mat(2, 3, CV_8U, OccupancyGrid::kUnknown),
                              0.5,
                              -1,
                              2.5,
                              Pose::Identity(),
                              {}};
  WriteGrid(testing::TempDir() + "/lab's: map.yaml", grid);
  EXPECT_EQ(internal::ReadFile(testing::TempDir() + "/lab's: map.yaml"),
            "image: 'lab''s: map.pgm'\nmode: trinary\nresolution: 0.5\norigin: "
            "[-1, 2.5, 0]\n"
            "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n");
  EXPECT_EQ(internal::ReadFile(testing::TempDir() + "/lab's: map.pgm"),
            "P5\n3 2\n255\n" + std::string(6, '\xcd'));
}

}  // namespace
}  // namespace mpr::test
