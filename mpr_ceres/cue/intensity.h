#ifndef MPR_CERES_CUE_INTENSITY_H_
#define MPR_CERES_CUE_INTENSITY_H_

#include "mpr_ceres/cue/cue_point.h"

namespace mpr {

// Grey level or LiDAR intensity, which the pose does not change.
struct IntensityCue {
  static constexpr char kName[] = "intensity";
  static constexpr char kChannel[] = "intensity";
  static constexpr int kSize = 1;
  static constexpr CueKind kKind = CueKind::kBrightness;

  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped) const {
    mapped[0] = point.value[0];
  }
};

}  // namespace mpr

#endif  // MPR_CERES_CUE_INTENSITY_H_
