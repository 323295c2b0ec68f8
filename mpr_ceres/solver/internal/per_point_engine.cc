#include <ceres/autodiff_cost_function.h>
#include <ceres/dynamic_cost_function_to_functor.h>
#include <ceres/loss_function.h>

#include <vector>

#include "mpr_ceres/solver/internal/engine.h"
#include "mpr_ceres/solver/internal/rigid.h"

namespace mpr::internal {
namespace {

std::unique_ptr<ceres::LossFunction> ToCeres(const Loss& loss) {
  ceres::LossFunction* shape = nullptr;
  if (loss.shape == Loss::kCauchy) {
    shape = new ceres::CauchyLoss(loss.width);
  } else {
    shape = new ceres::HuberLoss(loss.width);
  }
  return std::make_unique<ceres::ScaledLoss>(shape, loss.weight,
                                             ceres::TAKE_OWNERSHIP);
}

// One point of one cue, at the pose that it has at its own time.
struct TimedResidual {
  template <typename T>
  bool operator()(const T* motion, const T* velocity, T* residual) const {
    const VisiblePoints& visible = objective->visible();
    const double time = visible.times()[index] + term->delay;
    T twist[6] = {};
    for (int r = 0; r < 6; ++r) {
      for (int c = 0; c < 6; ++c) {
        twist[r] += time * visible.twist_by_velocity()(r, c) *
                    (velocity[c] - objective->velocity()[c]);
      }
    }
    const Rigid<T> pose = Rigid<T>::After(twist) * Rigid<T>::Of(motion);
    // at_pose reads one block. GCC's speculative devirtualisation also inlines
    // this functor there, which reads two, and would warn of the array's bound.
    const T* parameters[2] = {pose.values.data()};
    return at_pose(parameters, residual);
  }

  ceres::DynamicCostFunctionToFunctor at_pose;
  const Objective* objective;
  const CueTerm* term;
  int index;
};

class PerPointEngine final : public EngineBlocks {
 public:
  explicit PerPointEngine(const Objective* objective)
      : objective_(objective), pools_(objective->terms().size()) {}

  void AddTo(ceres::Problem* problem, double* motion,
             double* velocity) override {
    double* const parameters[] = {motion, velocity};
    const bool is_timed = velocity != nullptr;
    for (size_t t = 0; t < pools_.size(); ++t) {
      const CueTerm& term = objective_->terms()[t];
      Pool& pool = pools_[t];
      pool.loss = ToCeres(term.loss());
      auto& blocks = is_timed ? pool.timed_blocks : pool.blocks;
      for (int i = 0; i < objective_->points().size; ++i) {
        if (i == static_cast<int>(blocks.size())) {
          blocks.push_back(MakeBlock(term, i, is_timed));
        }
        if (term.weights().scale[i] == 0) continue;
        problem->AddResidualBlock(blocks[i].get(), pool.loss.get(), parameters,
                                  is_timed ? 2 : 1);
      }
    }
  }

 private:
  std::unique_ptr<ceres::CostFunction> MakeBlock(const CueTerm& term, int index,
                                                 bool is_timed) const {
    auto block =
        KernelOf(term.cue()).MakeBlock(&term.inputs, &term.weights(), index);
    if (!is_timed) return block;
    return std::make_unique<ceres::AutoDiffCostFunction<
        TimedResidual, ceres::DYNAMIC, kPoseParameters, 6>>(
        new TimedResidual{ceres::DynamicCostFunctionToFunctor(block.release()),
                          objective_, &term, index},
        term.size());
  }

  // Block i stands for whichever point is i-th in the current round.
  struct Pool {
    std::vector<std::unique_ptr<ceres::CostFunction>> blocks;
    std::vector<std::unique_ptr<ceres::CostFunction>> timed_blocks;
    std::unique_ptr<ceres::LossFunction> loss;
  };

  const Objective* objective_;
  std::vector<Pool> pools_;
};

}  // namespace

std::unique_ptr<EngineBlocks> MakePerPointEngine(const Objective* objective) {
  return std::make_unique<PerPointEngine>(objective);
}

}  // namespace mpr::internal
