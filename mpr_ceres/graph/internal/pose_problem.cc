#include "mpr_ceres/graph/internal/pose_problem.h"

#include <ceres/dynamic_autodiff_cost_function.h>
#include <ceres/dynamic_cost_function_to_functor.h>
#include <glog/logging.h>

#include <algorithm>

#include "mpr_ceres/solver/internal/engine.h"
#include "mpr_ceres/solver/internal/rigid.h"

namespace mpr::internal {
namespace {

// Ceres's adaptor deletes what it is given, but engines keep their blocks.
class BorrowedBlock final : public ceres::CostFunction {
 public:
  explicit BorrowedBlock(const ceres::CostFunction* block) : block_(block) {
    set_num_residuals(block->num_residuals());
    *mutable_parameter_block_sizes() = block->parameter_block_sizes();
  }
  bool Evaluate(double const* const* parameters, double* residuals,
                double** jacobians) const override {
    return block_->Evaluate(parameters, residuals, jacobians);
  }

 private:
  const ceres::CostFunction* block_;
};

// Its parameters are T_target_world, T_source_world, and any more of `block`.
struct OnTwoPoses {
  template <typename T>
  bool operator()(T const* const* parameters, T* residuals) const {
    const Rigid<T> motion = Rigid<T>::Of(parameters[1]) *
                            Rigid<T>::Of(parameters[0]).Inverse() *
                            Rigid<T>::Of(T_target_source.data());
    std::vector<const T*> own(parameters + 1, parameters + 2 + more);
    own[0] = motion.values.data();
    return block(own.data(), residuals);
  }

  PoseParameters T_target_source;
  size_t more;
  ceres::DynamicCostFunctionToFunctor block;
};

ceres::Problem::Options OwningOnlyBlocks() {
  ceres::Problem::Options options = BorrowingProblem();
  options.cost_function_ownership = ceres::TAKE_OWNERSHIP;
  return options;
}

}  // namespace

PoseProblem::PoseProblem(const std::vector<Pose>& poses, size_t extra)
    : poses_(poses),
      values_(kPoseParameters * poses.size() + extra),
      problem_(OwningOnlyBlocks()) {}

double* PoseProblem::ParametersOf(int node) {
  double* block = &values_[size_t{kPoseParameters} * node];
  if (!problem_.HasParameterBlock(block)) {
    std::copy_n(ToParameters(poses_[node].inverse()).data(), kPoseParameters,
                block);
    problem_.AddParameterBlock(block, kPoseParameters, PoseManifold());
  }
  return block;
}

void PoseProblem::Add(int target, int source, const Pose& T_target_source,
                      const ceres::CostFunction* block,
                      ceres::LossFunction* loss, std::vector<double*> more) {
  auto* cost =
      new ceres::DynamicAutoDiffCostFunction<OnTwoPoses, 2 * kPoseParameters>(
          new OnTwoPoses{
              ToParameters(T_target_source), more.size(),
              ceres::DynamicCostFunctionToFunctor(new BorrowedBlock(block))});
  cost->AddParameterBlock(kPoseParameters);
  for (const int size : block->parameter_block_sizes())
    cost->AddParameterBlock(size);
  cost->SetNumResiduals(block->num_residuals());
  more.insert(more.begin(), {ParametersOf(target), ParametersOf(source)});
  problem_.AddResidualBlock(cost, loss, more);
}

void PoseProblem::Add(int node, const ceres::CostFunction* block) {
  problem_.AddResidualBlock(new BorrowedBlock(block), nullptr,
                            ParametersOf(node));
}

void PoseProblem::Hold(int node) {
  problem_.SetParameterBlockConstant(ParametersOf(node));
}

std::vector<Pose> PoseProblem::Solve(ceres::Solver::Options options) {
  std::vector<Pose> solved = poses_;
  if (problem_.NumResidualBlocks() == 0) return solved;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  // The others call a BLAS, which may start threads of its own.
  if (ceres::IsSparseLinearAlgebraLibraryTypeAvailable(ceres::EIGEN_SPARSE)) {
    options.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;
  }
  // It is relative to the size of all positions, and so to that of the map.
  options.parameter_tolerance = 0;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem_, &summary);
  VLOG(2) << problem_.NumParameterBlocks()
          << " blocks: " << summary.BriefReport();
  if (!summary.IsSolutionUsable()) return solved;
  for (size_t node = 0; node < solved.size(); ++node) {
    const double* block = &values_[kPoseParameters * node];
    if (problem_.HasParameterBlock(block) &&
        !problem_.IsParameterBlockConstant(block))
      solved[node] = ToPose(block).inverse();
  }
  return solved;
}

}  // namespace mpr::internal
