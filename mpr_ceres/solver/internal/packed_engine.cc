#include <ceres/cost_function.h>

#include <algorithm>

#include "mpr_ceres/solver/internal/engine.h"
#include "mpr_ceres/solver/internal/packing.h"
#include "mpr_ceres/solver/internal/pose_manifold.h"

namespace mpr::internal {
namespace {

// All points as one block, by PackEquations().
class PackedEngine final : public EngineBlocks, public ceres::CostFunction {
 public:
  explicit PackedEngine(Objective* objective) : objective_(objective) {}

  void AddTo(ceres::Problem* problem, double* motion,
             double* velocity) override {
    size_ = velocity != nullptr ? 12 : 6;
    set_num_residuals(size_ + 1);
    *mutable_parameter_block_sizes() = {kPoseParameters, 6};
    mutable_parameter_block_sizes()->resize(size_ / 6);
    motion_ = ToParameters(Pose::Identity());
    velocity_ = objective_->velocity();
    Pack(objective_->InitialTimed());
    double* const blocks[] = {motion, velocity};
    problem->AddResidualBlock(this, nullptr, blocks, size_ / 6);
  }

  bool Evaluate(double const* const* parameters, double* residuals,
                double** jacobians) const override {
    const double* motion = parameters[0];
    const Vector6d velocity = size_ > 6 ? Vector6d(parameters[1]) : velocity_;
    // Ceres evaluates a step once to accept it and again to go on from it.
    if (!std::equal(motion_.begin(), motion_.end(), motion) ||
        velocity != velocity_) {
      std::copy_n(motion, kPoseParameters, motion_.begin());
      velocity_ = velocity;
      Pack(objective_->Linearize(ToPose(motion), velocity));
    }
    std::copy_n(residuals_.data(), size_ + 1, residuals);
    if (jacobians == nullptr) return true;
    if (jacobians[0] != nullptr) {
      // Ceres will multiply by the manifold's PlusJacobian, which this undoes.
      Rows<6, kPoseParameters> lift;
      PoseManifold()->MinusJacobian(motion, lift.data());
      const Rows<13, kPoseParameters> rows =
          root_.leftCols<6>().lazyProduct(lift);
      std::copy_n(rows.data(), (size_ + 1) * kPoseParameters, jacobians[0]);
    }
    if (size_ > 6 && jacobians[1] != nullptr) {
      Rows<13, 6>::Map(jacobians[1]) = root_.rightCols<6>();
    }
    return true;
  }

 private:
  template <int Height, int Width>
  using Rows = Eigen::Matrix<double, Height, Width, Eigen::RowMajor>;

  void Pack(const TimedEquations& equations) const {
    PackEquations(equations, size_, &root_, &residuals_);
  }

  Objective* objective_;
  int size_ = 6;  // How many variables there are.
  // Where the objective was last evaluated, and what it gave.
  mutable PoseParameters motion_ = {};
  mutable Vector6d velocity_;
  mutable Rows<13, 12> root_;
  mutable Eigen::Matrix<double, 13, 1> residuals_;
};

}  // namespace

std::unique_ptr<EngineBlocks> MakePackedEngine(Objective* objective) {
  return std::make_unique<PackedEngine>(objective);
}

}  // namespace mpr::internal
