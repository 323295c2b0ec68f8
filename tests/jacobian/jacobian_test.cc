#include <gtest/gtest.h>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/cue/normal.h"
#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/jacobian/appendix.h"
#include "mpr_ceres/jacobian/checker.h"

namespace mpr {
namespace {

using Eigen::Vector3d;

constexpr PinholeProjection kCamera = {520, 515, 320, 240};

// The camera's check, with `error` added to one entry of its Jacobian.
JacobianReport CheckCamera(double error,
                           const JacobianCheckOptions& options = {}) {
  return CheckProjectionJacobian(
      kCamera,
      [error](const Vector3d& point) {
        Jacobian<2, 3> jacobian = ProjectionJacobian(kCamera, point);
        jacobian(1, 2) += error;
        return jacobian;
      },
      options);
}

TEST(AppendixTest, EveryJacobianHoldsForEverySeed) {
  for (const uint64_t seed : {1, 2, 3, 4, 5}) {
    const auto reports = CheckAppendixJacobians(seed);
    EXPECT_EQ(reports.size(), 26);
    for (const auto& [name, report] : reports) {
      EXPECT_TRUE(report.passed)
          << name << ": " << report.finite_difference_error;
      EXPECT_LT(report.autodiff_error, 1e-11) << name;
      EXPECT_GT(report.samples, 150) << name;
    }
  }
}

TEST(CheckerTest, PerturbsAsPerturbDoes) {
  const Vector6d delta = (Vector6d() << 1, -2, 3, 0.4, -0.7, 1.1).finished();
  const Vector3d point(0.3, -1, 2);
  const Vec3<double> moved = internal::Move(delta.data(), point);
  EXPECT_TRUE(Vector3d(moved.x, moved.y, moved.z)
                  .isApprox(Perturb(Pose::Identity(), delta) * point));
}

TEST(CheckerTest, FindsOneEntryThatIsSlightlyWrong) {
  EXPECT_TRUE(CheckCamera(0).passed);
  const JacobianReport report = CheckCamera(0.01);
  EXPECT_FALSE(report.passed);
  EXPECT_GT(report.autodiff_error, 1e-5);
  EXPECT_GT(report.finite_difference_error, 1e-5);
  EXPECT_EQ(report.worst_row, 1);
  EXPECT_EQ(report.worst_column, 2);
  EXPECT_FALSE(CheckCamera(NAN).passed);
}

TEST(CheckerTest, CatchesAWrongSign) {
  const auto flipped = [](const JacobianSample& sample) {
    return NormalMapJacobian(-sample.normal);
  };
  EXPECT_NEAR(CheckMapJacobian(NormalCue(), flipped).autodiff_error, 2, 1e-9);
}

// Taking the value out of a Jet loses its derivative. Only finite differences
// can see that.
double Detached(double x) { return x; }
double Detached(const internal::CheckJet& x) { return x.a; }

TEST(CheckerTest, CatchesAFunctorThatDefeatsAutodiff) {
  const JacobianReport report = CheckJacobian<1, 1>(
      [](const JacobianSample& /*sample*/, const auto* x, auto* out) {
        out[0] = x[0] + Detached(x[0]);
      },
      [](const JacobianSample& /*sample*/) { return Jacobian<1, 1>(1.0); });
  EXPECT_EQ(report.autodiff_error, 0);
  EXPECT_FALSE(report.passed);
}

struct FlowCue {
  static constexpr char kChannel[] = "flow";
  static constexpr bool kChannelRotates = true;
  static constexpr int kSize = 3;
  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped) const {
    std::copy_n(point.value, kSize, mapped);
  }
};

TEST(CheckerTest, TurnsAChannelThatRotates) {
  const auto analytic = [](const JacobianSample& sample) {
    return NormalMapJacobian(Vector3d(sample.value.data()));
  };
  EXPECT_TRUE(CheckMapJacobian(FlowCue(), analytic).passed);
}

TEST(CheckerTest, FailsIfNoPointIsInView) {
  JacobianCheckOptions behind;
  behind.min_position.z() = -5;
  behind.max_position.z() = -1;
  const JacobianReport report = CheckCamera(0, behind);
  EXPECT_EQ(report.samples, 0);
  EXPECT_FALSE(report.passed);
}

TEST(CheckerTest, TheSeedDecidesTheSamples) {
  JacobianCheckOptions other;
  other.seed = 2;
  const Vector3d worst = CheckCamera(1).worst_sample.position;
  EXPECT_EQ(CheckCamera(1).worst_sample.position, worst);
  EXPECT_NE(CheckCamera(1, other).worst_sample.position, worst);
}

TEST(CheckerTest, RefusesInvalidOptions) {
  std::vector<JacobianCheckOptions> invalid(4);
  invalid[0].samples = 0;
  invalid[1].step = 0;
  invalid[2].tolerance = NAN;
  invalid[3].min_position.x() = 100;
  for (const JacobianCheckOptions& options : invalid) {
    EXPECT_THROW(CheckCamera(0, options), InputError);
  }
}

}  // namespace
}  // namespace mpr
