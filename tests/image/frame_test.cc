// Normals, the pyramid and the depth buffer, as frames have them.

#include <gtest/gtest.h>

#include <algorithm>
#include <opencv2/core.hpp>

#include "mpr_ceres/model/internal/depth_buffer.h"
#include "mpr_ceres/sensor/internal/frame_data.h"
#include "tests/support/instruction_sets.h"
#include "tests/support/sensors.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

using Eigen::Vector3d;

struct Pixel {
  int level;
  int x;
  int y;
  Vector3d point;  // NaN in a hole.
  Vector3d normal;
  double intensity;
  bool interpolates;  // Whether the cell to its lower right can be looked up.
};

// Every pixel of every level.
std::vector<Pixel> PixelsOf(const Frame& frame) {
  std::vector<Pixel> pixels;
  for (int level = 0; level < frame.sensor().levels(); ++level) {
    const Grid& grid = DataOf(frame).levels[level];
    for (int y = 0; y < grid.height(); ++y) {
      for (int x = 0; x < grid.width(); ++x) {
        const auto at = [&](int channel) { return grid.row(channel, y)[x]; };
        const auto normals =
            internal::VectorsOf(grid, internal::kGridNormal, y);
        pixels.push_back(
            {level, x, y,
             DataOf(frame).geometry(level).Rays(y)[x].cast<double>() /
                 at(internal::kInverseDistance),
             normals[x].cast<double>(),
             frame.HasChannel("intensity") ? at(internal::kGridValues) : 0,
             !std::isnan(at(internal::kCellMask))});
      }
    }
  }
  return pixels;
}

// A camera's exact view of the plane normal . p = -2.
cv::Mat1f Slope(const SensorDescription& camera, const Vector3d& normal) {
  const Lens ray = LensOf(camera);
  cv::Mat1f depth(camera.height, camera.width);
  for (int v = 0; v < depth.rows; ++v) {
    for (int u = 0; u < depth.cols; ++u) {
      depth(v, u) = -2 / normal.dot(ray(u, v));
    }
  }
  return depth;
}

// Half a pixel's shift between levels would move the plane by millimetres.
TEST(PyramidTest, ASlantedPlaneAndItsNormalStayPutAtEveryLevel) {
  const Vector3d normal = Vector3d(0.4, -0.3, -1).normalized();
  // The usual size, one with odd sides, and one above the working resolution.
  for (const int width : {320, 215, 640}) {
    const SensorDescription camera = Camera(width);
    const Sensor sensor = camera;
    ASSERT_GE(sensor.levels(), 3);
    ForEachInstructionSet([&] {
      const Frame frame(sensor, DepthImage{Slope(camera, normal)});
      for (const Pixel& pixel : PixelsOf(frame)) {
        ASSERT_NEAR(normal.dot(pixel.point), -2, 1e-4) << pixel.level;
        ASSERT_LT((pixel.normal - normal).norm(), 2e-3)
            << pixel.level << ": " << pixel.x << ", " << pixel.y;
      }
    });
  }
}

TEST(PyramidTest, HolesNeitherSpreadNorBiasTheirNeighbours) {
  cv::Mat1f depth(240, 320, 2.0F);
  depth(cv::Rect(64, 64, 64, 64)) = 0;
  depth(200, 200) = NAN;
  depth(200, 250) = -1;
  depth(200, 300) = INFINITY;
  std::vector<int> holes(8);
  for (const Pixel& pixel : PixelsOf(Frame(Camera(), DepthImage{depth}))) {
    if (pixel.point.hasNaN()) {
      ++holes[pixel.level];
      ASSERT_FALSE(pixel.interpolates);
      ASSERT_TRUE(pixel.normal.hasNaN());
    } else {
      ASSERT_NEAR(pixel.point.z(), 2, 1e-5);
      ASSERT_NEAR(pixel.normal.z(), -1, 1e-5);
    }
  }
  EXPECT_EQ(holes[0], 64 * 64 + 3);
  EXPECT_EQ(holes[1], 32 * 32);
  EXPECT_EQ(holes[2], 16 * 16);
}

TEST(PyramidTest, NothingIsAveragedOrInterpolatedAcrossADepthEdge) {
  // A white board before a black wall, with edges at odd pixels.
  const cv::Rect board(101, 77, 90, 70);
  cv::Mat1f depth(240, 320, 3.0F);
  cv::Mat1f grey(depth.size(), 0.2F);
  depth(board) = 1.5F;
  grey(board) = 0.9F;
  const Frame frame(Camera(), DepthImage{depth, grey});
  for (const Pixel& pixel : PixelsOf(frame)) {
    const bool near = pixel.point.z() < 2;
    ASSERT_NEAR(pixel.point.z(), near ? 1.5 : 3, 1e-5) << pixel.level;
    ASSERT_NEAR(pixel.intensity, near ? 0.9 : 0.2, 1e-5) << pixel.level;
    ASSERT_NEAR(pixel.normal.z(), -1, 1e-5) << pixel.level;
    const GridSample<double> cell = DataOf(frame).levels[pixel.level].Lookup(
        internal::kInverseDistance, pixel.x + 0.5, pixel.y + 0.5);
    ASSERT_EQ(pixel.interpolates, std::hypot(cell.du, cell.dv) < 1e-4);
  }
}

TEST(NormalsTest, ALidarsFaceItOnAWallThatCrossesTheSeam) {
  Object drum = Box({0, 0, 0}, {20, 20, 100});
  drum.shape = Object::Shape::kCylinder;
  const Vector3d position(2, 1, 0);
  const Frame frame(Lidar(), RenderScan({{drum}, 1, false, ""}, Lidar(),
                                        LidarPose(position), {0, 0, 0, 0, 1}));
  for (const Pixel& pixel : PixelsOf(frame)) {
    const Vector3d outward =
        (pixel.point + position).cwiseProduct(Vector3d(1, 1, 0));
    ASSERT_NEAR(outward.norm(), 10, 0.01) << pixel.level << ": " << pixel.x;
    ASSERT_LT((pixel.normal + outward / 10).norm(), 0.04)
        << pixel.level << ": " << pixel.x << ", " << pixel.y;
  }
}

TEST(NormalsTest, DistantGroundHasThemDespiteItsGrazingAngle) {
  const Frame frame(Lidar(), RenderScan(Plane(), Lidar(),
                                        LidarPose({0, 0, 1.8}), LidarNoise(1)));
  const PointCloud cloud = frame.ToCloud();
  int distant = 0;
  int upright = 0;
  for (size_t i = 0; i < cloud.points.size(); ++i) {
    ASSERT_NEAR(cloud.points[i].z(), -1.8, 0.05);
    const double range = cloud.points[i].norm();
    if (range < 10 || range > 25) continue;
    ++distant;
    upright += cloud.normals[i].z() > 0.99 ? 1 : 0;
  }
  EXPECT_GT(distant, 2000);
  EXPECT_GT(upright, 0.95 * distant);
}

// Which of the points the sensor sees.
TEST(SplatTest, APixelAveragesItsNearestSurfaceInWhateverOrder) {
  const Sensor lidar(Lidar(16, 256));
  const Vector3d ray = DataOf(lidar).levels[0].Rays(8)[100].cast<double>();
  ForEachInstructionSet([&] {
    std::vector<float> ranges = {10, 10.1F, 20, 20.1F};
    do {
      PointCloud cloud;
      for (const float range : ranges) cloud.points.emplace_back(range * ray);
      cloud.intensities = ranges;
      internal::FrameData frame(lidar);
      internal::FrameScratch scratch;
      internal::BuildFrame(cloud, {}, &scratch, &frame);
      const Grid& grid = frame.levels[0];
      EXPECT_NEAR(1 / grid.row(internal::kInverseDistance, 8)[100], 10.05,
                  1e-3);
      EXPECT_NEAR(grid.row(internal::kGridValues, 8)[100], 10.05, 1e-3);
    } while (std::next_permutation(ranges.begin(), ranges.end()));
  });
}

TEST(RayTableTest, FactorsTheRaysOfAllButADistortedLens) {
  const auto is_factored = [](const SensorDescription& description) {
    const Sensor sensor(description);
    const internal::LevelGeometry& level = DataOf(sensor).levels[0];
    return level.Rays(0).columns.x == level.Rays(1).columns.x;
  };
  EXPECT_TRUE(is_factored(Camera()));
  EXPECT_TRUE(is_factored(*SensorPreset("kitti")));
  EXPECT_TRUE(is_factored(UnevenLidar()));
  EXPECT_FALSE(is_factored(DistortedCamera()));
}

std::vector<bool> Visible(const Sensor& sensor,
                          const std::vector<Eigen::Vector3f>& points) {
  const int count = static_cast<int>(points.size());
  internal::VectorColumns block = {};
  for (int i = 0; i < count; ++i) block.arrays().Set(i, points[i]);
  internal::DepthBuffer buffer;
  buffer.Reset(*DataOf(sensor).projector, DataOf(sensor).levels[0]);
  internal::DepthBuffer::Hits hits;
  buffer.Project(block.arrays(), count, &hits);
  buffer.Add(hits, count);
  std::vector<bool> visible(count);
  for (int i = 0; i < count; ++i) {
    visible[i] = buffer.Shows(hits.pixels[i], *hits.distances.at(i));
  }
  return visible;
}

TEST(DepthBufferTest, ACameraSeesOnlyTheNearestSurfaceInView) {
  ForEachInstructionSet([] {
    EXPECT_EQ(
        Visible(Camera(), {{0, 0, 4},     // Hidden by the next.
                           {0, 0, 2},     //
                           {0, 0, 2.01},  // The same surface.
                           {0.5, 0, 4},   // Beside it.
                           {0, 0, -1},    // Behind the camera.
                           {9, 0, 1},     // Outside the image.
                           {NAN, 0, 1}}),
        std::vector<bool>({false, true, true, true, false, false, false}));
  });
}

TEST(DepthBufferTest, ALidarsPointHidesAnotherAcrossTheSeam) {
  ForEachInstructionSet([] {
    EXPECT_EQ(Visible(Lidar(), {{-5, 1e-3, 0}, {-20, -1e-3, 0}, {20, 0, 0}}),
              std::vector<bool>({true, false, true}));
  });
}

}  // namespace
}  // namespace mpr::test
