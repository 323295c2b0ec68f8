#ifndef MPR_CERES_CUE_MAKE_CUE_H_
#define MPR_CERES_CUE_MAKE_CUE_H_

#include <memory>
#include <utility>

#include "mpr_ceres/cue/cue.h"
#include "mpr_ceres/cue/cue_functor.h"
#include "mpr_ceres/cue/cue_point.h"
#include "mpr_ceres/cue/internal/cue_kernel.h"

namespace mpr {

// Compiles a cue functor (see cue_point.h) for both engines and for every
// instruction set.
template <typename Functor>
Cue MakeCue(Functor functor = {}) {
  if constexpr (internal::RequireCueFunctor<Functor>()) {
    return internal::CueOf(
        internal::TraitsOf<Functor>(),
        std::make_shared<internal::CueKernelFor<Functor>>(std::move(functor)));
  } else {
    std::unreachable();
  }
}

}  // namespace mpr

#endif  // MPR_CERES_CUE_MAKE_CUE_H_
