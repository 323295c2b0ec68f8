#ifndef MPR_CERES_CUE_INTERNAL_CUE_KERNEL_H_
#define MPR_CERES_CUE_INTERNAL_CUE_KERNEL_H_

#include <ceres/autodiff_cost_function.h>

#include <memory>
#include <string>
#include <utility>

#include "mpr_ceres/cue/internal/lane_residual.h"
#include "mpr_ceres/cue/internal/point_residual.h"

namespace mpr::internal {

// What a cue functor declares about itself.
struct CueTraits {
  std::string name;
  int size;
  CueKind kind;
  std::string channel;  // Empty if it reads none.
  int channel_size;
  bool channel_rotates;
  // If not negative, the cue reads just this component of a wider channel.
  int component = -1;
};

template <typename Cue>
CueTraits TraitsOf() {
  static_assert(!kChannelRotatesOf<Cue> || kChannelSizeOf<Cue> == 3,
                "a channel that rotates holds three values");
  return {Cue::kName,      Cue::kSize,          kKindOf<Cue>,
          kChannelOf<Cue>, kChannelSizeOf<Cue>, kChannelRotatesOf<Cue>};
}

// A cue functor behind an interface, compiled for both engines.
class CueKernel {
 public:
  virtual ~CueKernel() = default;

  virtual void Evaluate(const CueInputs& inputs, const LanePose& motion,
                        const LocatedBlock& block, ResidualRow* rows) const = 0;
  virtual std::unique_ptr<ceres::CostFunction> MakeBlock(
      const CueInputs* inputs, const CueWeights* weights, int index) const = 0;
};

template <typename Cue>
class CueKernelFor final : public CueKernel {
 public:
  explicit CueKernelFor(Cue cue) : cue_(std::move(cue)) {}

  void Evaluate(const CueInputs& inputs, const LanePose& motion,
                const LocatedBlock& block, ResidualRow* rows) const override {
    EvaluateLanes(cue_, inputs, motion, block, rows);
  }
  std::unique_ptr<ceres::CostFunction> MakeBlock(const CueInputs* inputs,
                                                 const CueWeights* weights,
                                                 int index) const override {
    using Functor = PointResidual<Cue>;
    return std::make_unique<
        ceres::AutoDiffCostFunction<Functor, Cue::kSize, kPoseParameters>>(
        new Functor{&cue_, inputs, weights, index});
  }

 private:
  Cue cue_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_CUE_INTERNAL_CUE_KERNEL_H_
