#ifndef MPR_CERES_CUE_DEPTH_H_
#define MPR_CERES_CUE_DEPTH_H_

#include "mpr_ceres/cue/cue_point.h"

namespace mpr {

// Distance along a camera's optical axis.
struct DepthCue {
  static constexpr char kName[] = "depth";
  static constexpr int kSize = 1;
  static constexpr CueKind kKind = CueKind::kDistance;

  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped) const {
    mapped[0] = point.position.z;
  }
};

}  // namespace mpr

#endif  // MPR_CERES_CUE_DEPTH_H_
