#ifndef MPR_CERES_CUE_RANGE_H_
#define MPR_CERES_CUE_RANGE_H_

#include "mpr_ceres/cue/cue_point.h"

namespace mpr {

// Distance from the sensor.
struct RangeCue {
  static constexpr char kName[] = "range";
  static constexpr int kSize = 1;
  static constexpr CueKind kKind = CueKind::kDistance;

  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped) const {
    mapped[0] = Norm(point.position);
  }
};

}  // namespace mpr

#endif  // MPR_CERES_CUE_RANGE_H_
