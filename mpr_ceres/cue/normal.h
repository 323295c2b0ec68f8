#ifndef MPR_CERES_CUE_NORMAL_H_
#define MPR_CERES_CUE_NORMAL_H_

#include "mpr_ceres/cue/cue_point.h"

namespace mpr {

// The surface normal, which turns with the pose.
struct NormalCue {
  static constexpr char kName[] = "normal";
  static constexpr int kSize = 3;
  static constexpr CueKind kKind = CueKind::kDirection;

  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped) const {
    mapped[0] = point.normal.x;
    mapped[1] = point.normal.y;
    mapped[2] = point.normal.z;
  }
};

}  // namespace mpr

#endif  // MPR_CERES_CUE_NORMAL_H_
