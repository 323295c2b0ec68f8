#include "mpr_ceres/geometry/pose.h"

#include <gtest/gtest.h>

#include "mpr_ceres/base/error.h"

namespace mpr {
namespace {

const Vector6d kTwist = (Vector6d() << 1, -2, 0.5, 0.3, -0.9, 0.4).finished();

TEST(PoseTest, LogInvertsExpAtEverySize) {
  for (const double size : {0.0, 1e-9, 1e-5, 1e-3, 1.0, 2.5}) {
    EXPECT_LT((Log(Exp(size * kTwist)) - size * kTwist).norm(), 1e-11) << size;
  }
}

TEST(PoseTest, ExpFollowsAConstantVelocity) {
  EXPECT_TRUE((Exp(0.3 * kTwist) * Exp(0.7 * kTwist)).isApprox(Exp(kTwist)));
}

TEST(PoseTest, AdjointCarriesATwistAcrossAPose) {
  const Pose pose = Exp(kTwist.reverse());
  EXPECT_TRUE(
      (pose * Exp(kTwist)).isApprox(Exp(Adjoint(pose) * kTwist) * pose));
}

TEST(PoseTest, PerturbTurnsAboutZFirstAndXLast) {
  const Vector6d delta =
      (Vector6d() << 1, 0, 0, M_PI / 2, 0, M_PI / 2).finished();
  EXPECT_TRUE((Perturb(Pose::Identity(), delta) * Eigen::Vector3d::UnitX())
                  .isApprox(Eigen::Vector3d(1, 0, 1)));
}

TEST(PoseTest, RoundedMatrixBecomesRigid) {
  const Pose pose =
      PoseFromMatrix((Exp(kTwist).matrix() * 1000).array().round() / 1000);
  EXPECT_TRUE(pose.linear().isUnitary(1e-12));
  EXPECT_TRUE(pose.isApprox(Exp(kTwist), 1e-3));
}

TEST(PoseTest, RefusesWhatIsNotRigid) {
  EXPECT_THROW(PoseFromMatrix(Exp(kTwist).matrix().transpose()), InputError);
  for (const double scale : {2.0, -1.0, std::nan("")}) {
    EXPECT_THROW(PoseFromMatrix(Eigen::Vector4d(scale, 1, 1, 1).asDiagonal()),
                 InputError);
  }
}

}  // namespace
}  // namespace mpr
