// Clouds whose origin, axes, unit or pattern are not those of a plain LiDAR.

#include <gtest/gtest.h>

#include <cmath>
#include <complex>

#include "mpr_ceres/mapping/voxel_map.h"
#include "mpr_ceres/registration/pair.h"
#include "mpr_ceres/sensor/infer_sensor.h"
#include "mpr_ceres/sensor/internal/frame_data.h"
#include "mpr_ceres/sensor/internal/view.h"
#include "mpr_ceres/sensor/sensor_guess.h"
#include "tests/support/support.h"
#include "tools/simulation/random.h"

namespace mpr::test {
namespace {

using internal::PoseOfMount;

PointCloud InFrame(const Pose& T_cloud_sensor, const Measurement& scan,
                   double scale = 1) {
  PointCloud cloud = std::get<PointCloud>(scan);
  for (Eigen::Vector3d& point : cloud.points) {
    if (internal::IsReturn(point)) point = scale * (T_cloud_sensor * point);
  }
  return cloud;
}

const RenderedPair& StreetScans() {
  static const auto* const pair = new RenderedPair(StreetPair());
  return *pair;
}

// Registers the clouds with no sensor given, from the sensors' identity.
testing::AssertionResult RegistersMounted(const PointCloud& target,
                                          const Pose& first,
                                          const PointCloud& source,
                                          const Pose& second) {
  const Pair pair(target, source);
  const RegistrationResult result =
      pair.Register(Packed(), first * second.inverse());
  if (!std::holds_alternative<Frame>(pair.model())) {
    return testing::AssertionFailure() << pair.notes().back();
  }
  return ConvergedTo(result, first * StreetScans().truth * second.inverse(),
                     0.04, 0.15)
         << "; " << pair.notes().front();
}

TEST(MountTest, IsFoundAtAnyPlaceAndAngle) {
  const RenderedPair& data = StreetScans();
  EXPECT_TRUE(InferSensor(std::get<PointCloud>(data.source)).mount.empty());
  for (const std::vector<double>& mount : {std::vector<double>{0.9, 0, 1.8},
                                           {0, 0, 0, 0, 3, 0},
                                           {1.5, -0.5, 2, 10, 35, 120},
                                           {0.3, 0, 1, 90, 0, 0},
                                           {0, 1, -1, 180, 0, 40}}) {
    const Pose truth = PoseOfMount(mount);
    const PointCloud source = InFrame(truth, data.source);
    const SensorDescription found = InferSensor(source);
    SCOPED_TRACE(Describe(found));
    const Pose pose = PoseOfMount(found.mount);
    EXPECT_LT(MetresBetween(pose, truth), 0.05);
    EXPECT_GT(std::abs(pose.linear().col(2).dot(truth.linear().col(2))),
              std::cos(Radians(0.2)));
    EXPECT_TRUE(
        RegistersMounted(InFrame(truth, data.target), truth, source, truth));
  }
}

TEST(MountTest, MayDifferBetweenTheTwoSides) {
  const Pose first = PoseOfMount({2, 6, 1});
  const Pose second = PoseOfMount({-3, 2, 0.5});
  EXPECT_TRUE(RegistersMounted(InFrame(first, StreetScans().target), first,
                               InFrame(second, StreetScans().source), second));
}

TEST(MountTest, CarriesThePoseAndItsCovarianceIntoTheCloudsFrame) {
  const RenderedPair& data = StreetScans();
  SensorDescription mounted = data.sensor;
  mounted.mount = {1, 2, 3, 20, -90, 50};
  const Pose mount = PoseOfMount(mounted.mount);
  EXPECT_TRUE(
      IsNear(PoseOfMount(internal::MountOfPose(mount)), mount, 1e-3, 1e-2));
  const RegistrationResult plain = data.Register(Packed());
  const RegistrationResult result =
      Register(mounted, InFrame(mount, data.target),
               InFrame(mount, data.source), Packed());
  EXPECT_TRUE(ConvergedTo(
      result, mount * plain.T_target_source * mount.inverse(), 0.01, 0.03));
  const Matrix6d back = Adjoint(mount.inverse());
  const Matrix6d covariance = back * result.covariance * back.transpose();
  for (int i = 0; i < 6; ++i) {
    EXPECT_NEAR(covariance(i, i) / plain.covariance(i, i), 1, 0.3) << i;
  }
}

TEST(MountTest, AStatedLidarIsFoundUpsideDown) {
  const Pose mount = PoseOfMount({0, 0, 1, 180, 0, 0});
  const SensorDescription found =
      SensorFor(InFrame(mount, StreetScans().source), Lidar());
  EXPECT_TRUE(IsNear(PoseOfMount(found.mount), mount, 0.05, 0.2))
      << Describe(found);
}

TEST(MountTest, TwoLidarsMergedAndDualReturns) {
  const RenderedPair& data = StreetScans();
  const Pose roof = PoseOfMount({0.9, 0, 1.8});
  const Pose bumper = PoseOfMount({2.2, 0.5, 1, 0, 10, 0});
  const auto merged = [&](const Measurement& scan, const Pose& T_world_roof) {
    PointCloud cloud;
    cloud.points = InFrame(roof, scan).points;
    // Every fifth beam has a second return, the same or a little beyond.
    for (size_t i = 0, count = cloud.points.size(); i < count; i += 5) {
      cloud.points.push_back(
          roof * (roof.inverse() * cloud.points[i] * (1 + 0.03 * (i % 2))));
    }
    const PointCloud other =
        InFrame(bumper, RenderScan(Street(), Lidar(16, 512, -15, 15),
                                   T_world_roof * roof.inverse() * bumper,
                                   LidarNoise(7)));
    cloud.points.insert(cloud.points.end(), other.points.begin(),
                        other.points.end());
    return cloud;
  };
  EXPECT_TRUE(RegistersMounted(merged(data.target, data.T_world_target), roof,
                               merged(data.source, data.T_world_source), roof));
}

TEST(MountTest, ACamerasCloudInARobotsAxesIsStillACameras) {
  const RenderedPair data = RoomPair();
  const Pose mount = CameraPose({0.1, 0, 0.3}, 0, 20);
  const auto cloud = [&](const Measurement& image) {
    return InFrame(mount,
                   OrganisedCloud(std::get<DepthImage>(image), data.sensor));
  };
  const Pair pair(cloud(data.target), cloud(data.source));
  EXPECT_TRUE(pair.image().sensor().traits().is_camera) << pair.notes().front();
  EXPECT_TRUE(ConvergedTo(pair.Register(Packed()),
                          mount * data.truth * mount.inverse(), 0.01, 0.2));
}

TEST(UnitTest, IsGuessedSaidAndCanBeStated) {
  const RenderedPair& data = StreetScans();
  const Pose mount = PoseOfMount({0.9, 0, 1.8});
  for (const double scale : {1000.0, 100.0, 0.001}) {
    const PointCloud source = InFrame(mount, data.source, scale);
    SensorGuess guess(source);
    EXPECT_EQ(guess.sensor().cloud_scale, scale);
    EXPECT_EQ(guess.TakeWarnings().size(), 1);
    EXPECT_TRUE(RegistersMounted(InFrame(mount, data.target, scale), mount,
                                 source, mount));
  }
  SensorDescription in_inches = Lidar();
  in_inches.cloud_scale = 39.37;
  SensorGuess guess(InFrame(Pose::Identity(), data.source, 39.37), in_inches);
  EXPECT_EQ(guess.sensor().cloud_scale, 39.37);
  EXPECT_TRUE(guess.TakeWarnings().empty());
}

TEST(UnitTest, IsTheMetreWhereverThatIsPossible) {
  const auto courtyard = [](double scale) {
    PointCloud scan = InFrame(Pose::Identity(), StreetScans().source, scale);
    scan.colors.resize(scan.points.size());
    return scan;
  };
  SensorGuess wide(courtyard(8));
  EXPECT_FALSE(wide.sensor().cloud_scale);
  EXPECT_TRUE(wide.TakeWarnings().empty());
  SensorGuess vast(courtyard(30));
  EXPECT_FALSE(vast.sensor().cloud_scale);
  const std::vector<std::string> warnings = vast.TakeWarnings();
  ASSERT_EQ(warnings.size(), 1);
  EXPECT_NE(warnings[0].find("--cloud_scale"), std::string::npos);
}

TEST(IntrinsicsTest, APrincipalPointOutsideTheImageIsAnError) {
  const Measurement image = RoomPair(Camera(160)).target;
  SensorDescription camera = Camera(640);
  camera.width = camera.height = 0;
  EXPECT_TRUE(Refuses([&] { SensorFor(image, camera); }, "another size"));
}

TEST(IntrinsicsTest, ANegativeFyTurnsYUp) {
  RenderedPair pair = RoomPair(Camera(160));
  pair.sensor.fy *= -1;
  Pose mirror = Pose::Identity();
  mirror(1, 1) = -1;
  EXPECT_TRUE(ConvergedTo(pair.Register(Packed()), mirror * pair.truth * mirror,
                          0.005, 0.1));
}

// A tenth of a second of a LiDAR with two turning prisms.
PointCloud Rosette(const Pose& T_world_sensor, double start) {
  constexpr int kCount = 15'000;
  const Scene room = Room();
  Random random(1);
  PointCloud cloud;
  for (int i = 0; i < kCount; ++i) {
    const double turn = 2 * M_PI * (start + 0.1 * i / kCount);
    const std::complex<double> bearing =
        std::polar(0.3, 121.6 * turn) + std::polar(0.3, -77.7 * turn);
    const Eigen::Vector3d ray =
        Eigen::Vector3d(1, std::tan(bearing.real()), std::tan(bearing.imag()))
            .normalized();
    if (const auto hit = room.Cast(T_world_sensor.translation(),
                                   T_world_sensor.linear() * ray)) {
      cloud.points.emplace_back(ray *
                                (hit->distance + random.Uniform(-0.02, 0.02)));
    }
  }
  return cloud;
}

// Of the finest level's pixels.
double ShareOfWholeCells(const Frame& frame) {
  const Grid& grid = DataOf(frame).levels[0];
  double whole = 0;
  for (int y = 0; y < grid.height(); ++y) {
    for (int x = 0; x < grid.width(); ++x) {
      whole += grid.row(internal::kCellMask, y)[x] == 0 ? 1 : 0;
    }
  }
  return whole / (grid.width() * grid.height());
}

TEST(PatternTest, ARosetteGetsSquarePixelsThatItFills) {
  const Pose pose = LidarPose({-1, -0.5, 1.2}, 35, 10);
  const Pose step = Exp(Twist(0.1, 0.03, 0, 0, 1, 3));
  SensorDescription grid = Lidar(48, 48, -35, 35);
  grid.min_azimuth_deg = -35;
  grid.max_azimuth_deg = 35;
  const Frame by_hand(grid, Rosette(pose * step, 0.1));
  // The second looks straight down in its clouds' frame.
  for (const Pose& mount :
       {Pose::Identity(), PoseOfMount({0, 0, 0, 0, 90, 0})}) {
    const Pair pair(InFrame(mount, Rosette(pose, 0)),
                    InFrame(mount, Rosette(pose * step, 0.1)));
    SCOPED_TRACE(pair.notes().front());
    const SensorTraits& image = pair.image().sensor().traits();
    EXPECT_NEAR(1.0 * image.width / image.height, 1, 0.35);
    EXPECT_GE(ShareOfWholeCells(pair.image()), ShareOfWholeCells(by_hand));
    EXPECT_TRUE(IsNear(pair.Register(Packed()).T_target_source,
                       mount * step * mount.inverse(), 0.02, 0.3));
  }
}

TEST(PatternTest, GapsAlongTheBeamsOfAThinnedScanAreBridged) {
  const SensorDescription lidar = Lidar(16, 512, -15, 15);
  const PointCloud scan =
      RenderScan(Room(), lidar, LidarPose({0, 0, 1.3}), LidarNoise(1));
  PointCloud thinned;
  for (size_t i = 0; i < scan.points.size(); ++i) {
    if (i / 16 % 5 == 0) thinned.points.push_back(scan.points[i]);
  }
  EXPECT_GT(ShareOfWholeCells(Frame(lidar, thinned)),
            0.8 * ShareOfWholeCells(Frame(lidar, scan)));
}

TEST(PatternTest, AnInferredSensorIsValidEvenWithPointsAtThePole) {
  PointCloud cloud;
  cloud.points = std::get<PointCloud>(StreetScans().source).points;
  for (int i = 0; i < 2000; ++i)
    cloud.points.emplace_back(0, 0, i % 2 == 0 ? 9 : -9);
  EXPECT_NO_THROW(Frame(InferSensor(cloud), cloud));
}

TEST(CloudWarningTest, NamesAStatedSensorThatDoesNotFit) {
  const PointCloud& scan = std::get<PointCloud>(StreetScans().source);
  const auto warns = [&](const SensorDescription& sensor, const char* words) {
    return CloudWarning(scan, sensor).value_or("").find(words) !=
           std::string::npos;
  };
  EXPECT_EQ(CloudWarning(scan, Lidar()), std::nullopt);
  EXPECT_TRUE(warns(Lidar(32, 512, -5, 30), "outside the image"));
  EXPECT_TRUE(warns(Lidar(128), "rows empty"));
  SensorDescription misplaced = Lidar();
  misplaced.mount = {0, 0, -0.5};
  EXPECT_TRUE(warns(misplaced, "come from the mount"));
}

TEST(WhyNotAScanTest, TellsACamerasMapFromOneOfItsFrames) {
  VoxelMap map(0.01);
  for (int i = 0; i < 4; ++i) {
    const Pose first = CameraPose({-1, -0.8, 1.3}, 20, 15);
    const Pose pose = CameraPose({-1 + 0.3 * i, -0.8 + 0.5 * i, 1.3}, 20, 15);
    map.Add(Camera(), Render(Room(), Camera(), pose, i),
            first.inverse() * pose);
    if (i == 0) {
      EXPECT_EQ(WhyNotAScan(map.ToCloud()), std::nullopt);
    }
  }
  EXPECT_NE(WhyNotAScan(map.ToCloud()), std::nullopt);
}

}  // namespace
}  // namespace mpr::test
