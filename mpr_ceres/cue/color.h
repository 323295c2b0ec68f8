#ifndef MPR_CERES_CUE_COLOR_H_
#define MPR_CERES_CUE_COLOR_H_

#include "mpr_ceres/cue/cue_point.h"

namespace mpr {

// Red, green and blue, which the pose does not change.
struct ColorCue {
  static constexpr char kName[] = "color";
  static constexpr char kChannel[] = "color";
  static constexpr int kSize = 3;
  static constexpr CueKind kKind = CueKind::kBrightness;

  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped) const {
    mapped[0] = point.value[0];
    mapped[1] = point.value[1];
    mapped[2] = point.value[2];
  }
};

}  // namespace mpr

#endif  // MPR_CERES_CUE_COLOR_H_
