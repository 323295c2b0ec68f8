#include <gtest/gtest.h>

#include <algorithm>

#include "mpr_ceres/projection/beam_table.h"
#include "mpr_ceres/projection/distorted_pinhole.h"
#include "mpr_ceres/projection/internal/projector.h"
#include "mpr_ceres/sensor/internal/sensor_data.h"
#include "tests/support/instruction_sets.h"
#include "tests/support/sensors.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

using Eigen::Vector3d;
using internal::kBlockSize;
using internal::PoseJet;

// What must hold for every projection.
class ProjectionTest : public testing::TestWithParam<SensorDescription> {
 protected:
  // A point at each of many pixels, by the simulator's own formulas.
  struct Sighting {
    Vector3d point;
    double u;
    double v;
  };

  static std::vector<Sighting> Sightings() {
    const SensorDescription& sensor = GetParam();
    std::vector<Sighting> all;
    if (sensor.is_camera()) {
      const Lens lens = LensOf(sensor);
      for (int v = 0; v < sensor.height; ++v) {
        for (int u = 0; u < sensor.width; ++u) {
          all.push_back({lens(u, v) * (1 + 0.01 * u), 1.0 * u, 1.0 * v});
        }
      }
    } else {
      // Without noise it fires in the middle of each column. A full turn's
      // pixels lie half a column from there, so that one looks straight ahead.
      const double shift = Sensor(sensor).traits().wraps ? 0.5 : 0;
      const PointCloud scan = RenderScan(Room(), sensor, LidarPose({0, 0, 1}));
      for (size_t i = 0; i < scan.points.size(); ++i) {
        const size_t column = i / sensor.height;
        all.push_back({scan.points[i], column + shift,
                       sensor.height - 1.0 - scan.rings[i]});
      }
    }
    std::vector<Sighting> some(kBlockSize);
    for (int i = 0; i < kBlockSize; ++i) {
      some[i] = all[i * (all.size() - 1) / (kBlockSize - 1)];
    }
    return some;
  }

  Projected<double> Project(const Vector3d& p) const {
    return projector().Project(Vec3<double>{p.x(), p.y(), p.z()});
  }
  Projected<PoseJet> Differentiate(const Vector3d& p) const {
    return projector().Project(
        Vec3<PoseJet>{PoseJet(p.x(), 0), PoseJet(p.y(), 1), PoseJet(p.z(), 2)});
  }
  const internal::Projector& projector() const {
    return *DataOf(sensor_).projector;
  }

  const Sensor sensor_ = GetParam();
  // Off the beams, where a beam table's slope changes.
  const Vector3d nudge_ = {0.003, -0.002, 0.01};
};

TEST_P(ProjectionTest, AgreesWithTheSimulator) {
  for (const auto& [point, u, v] : Sightings()) {
    const Projected<double> pixel = Project(point);
    EXPECT_NEAR(pixel.u, u, 1e-3);
    EXPECT_NEAR(pixel.v, v, 0.02);
    EXPECT_NEAR(pixel.distance,
                GetParam().is_camera() ? point.z() : point.norm(), 1e-12);
  }
}

TEST_P(ProjectionTest, ARayKeepsItsPixelAndScalesItsDistance) {
  for (const Sighting& sighting : Sightings()) {
    const Projected<double> near = Project(sighting.point);
    const Projected<double> far = Project(7 * sighting.point);
    EXPECT_NEAR(far.u, near.u, 1e-9);
    EXPECT_NEAR(far.v, near.v, 1e-9);
    EXPECT_NEAR(far.distance, 7 * near.distance, 1e-9);
  }
}

TEST_P(ProjectionTest, NothingBehindTheSensorIsInView) {
  for (const Sighting& sighting : Sightings()) {
    const Projected<double> pixel = Project(-sighting.point);
    EXPECT_FALSE(pixel.distance > 0 && std::abs(pixel.u - sighting.u) < 20);
  }
}

TEST_P(ProjectionTest, JetsAgreeWithFiniteDifferences) {
  constexpr double kStep = 1e-7;
  for (const Sighting& sighting : Sightings()) {
    const Vector3d point = sighting.point + nudge_;
    const Projected<PoseJet> jet = Differentiate(point);
    for (int k = 0; k < 3; ++k) {
      const Projected<double> moved =
          Project(point + kStep * Vector3d::Unit(k));
      EXPECT_NEAR(jet.u.v[k], (moved.u - jet.u.a) / kStep, 1e-3);
      EXPECT_NEAR(jet.v.v[k], (moved.v - jet.v.a) / kStep, 1e-3);
    }
  }
}

TEST_P(ProjectionTest, LanesAgreeWithJets) {
  const std::vector<Sighting> sightings = Sightings();
  internal::VectorColumns points;
  for (int i = 0; i < kBlockSize; ++i) {
    points.arrays().Set(i, (sightings[i].point + nudge_).cast<float>());
  }
  ForEachInstructionSet([&] {
    Projected<internal::Column> plain;
    Projected<internal::DualColumn> duals;
    projector().Project(points.arrays(), kBlockSize, &plain);
    projector().Differentiate(points.arrays(), kBlockSize, &duals);
    for (int i = 0; i < kBlockSize; ++i) {
      const auto expect = [i](const internal::Column& value,
                              const internal::DualColumn& dual,
                              const PoseJet& jet) {
        EXPECT_NEAR(*value.at(i), jet.a, 2e-4);
        EXPECT_NEAR(*dual.value.at(i), jet.a, 2e-4);
        for (int k = 0; k < 3; ++k) {
          EXPECT_NEAR(*dual.by[k].at(i), jet.v[k], 2e-4 * jet.v.norm());
        }
      };
      const auto jet = Differentiate(points.arrays()[i].cast<double>());
      expect(plain.u, duals.u, jet.u);
      expect(plain.v, duals.v, jet.v);
      expect(plain.distance, duals.distance, jet.distance);
    }
  });
}

TEST_P(ProjectionTest, EachLevelsRaysProjectOntoTheirOwnPixels) {
  for (const internal::LevelGeometry& level : DataOf(sensor_).levels) {
    double worst = 0;
    for (int y = 0; y < level.height; ++y) {
      for (int x = 0; x < level.width; ++x) {
        const auto pixel = Project(level.Rays(y)[x].cast<double>());
        const double miss =
            std::abs(std::remainder(level.U(pixel.u) - x, level.width)) +
            std::abs(level.V(pixel.v) - y) + std::abs(pixel.distance - 1);
        ASSERT_FALSE(std::isnan(miss)) << x << ", " << y;
        worst = std::max(worst, miss);
      }
    }
    EXPECT_LT(worst, 0.02) << level.width << "x" << level.height;
  }
}

INSTANTIATE_TEST_SUITE_P(All, ProjectionTest,
                         testing::ValuesIn(EveryBuiltInProjection()),
                         SensorName);

TEST(SeamTest, ColumnsContinueAcrossItAtEveryLevel) {
  // An odd width cannot simply be halved.
  for (const int columns : {512, 901}) {
    const Sensor lidar = Lidar(32, columns);
    const auto column = [&](double y) {
      return DataOf(lidar).projector->Project(Vec3<double>{-10, y, 0}).u;
    };
    for (const internal::LevelGeometry& level : DataOf(lidar).levels) {
      EXPECT_TRUE(level.wraps);
      EXPECT_NEAR(level.U(column(-1e-9)) - level.U(column(1e-9)), level.width,
                  1e-6);
    }
  }
}

TEST(DistortedPinholeTest, PointsFarOutsideDoNotFoldBackIntoView) {
  const DistortedPinholeProjection lens({100, 100, 80, 60}, {-0.25, 0, 0, 0});
  const Projected<double> folded = lens(Vec3<double>{2, 0, 1});
  EXPECT_NEAR(folded.u, 80, 1e-9);
  EXPECT_LE(folded.distance, 0);
}

TEST(BeamTableTest, NeedsTwoDifferentFiniteBeams) {
  const auto make = [](const std::vector<double>& beams) {
    return [beams] { BeamTableProjection(1, 0, beams); };
  };
  EXPECT_TRUE(Refuses(make({0.1}), "two or more"));
  EXPECT_TRUE(Refuses(make({0.1, 0.2, 0.1}), "different"));
  EXPECT_TRUE(Refuses(make({0.1, NAN}), "finite"));
}

}  // namespace
}  // namespace mpr::test
