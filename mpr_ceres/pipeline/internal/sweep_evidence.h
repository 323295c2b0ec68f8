#ifndef MPR_CERES_PIPELINE_INTERNAL_SWEEP_EVIDENCE_H_
#define MPR_CERES_PIPELINE_INTERNAL_SWEEP_EVIDENCE_H_

#include <array>
#include <vector>

#include "mpr_ceres/measurement/sensor_description.h"
#include "mpr_ceres/model/internal/model_part.h"

namespace mpr::internal {

// One way in which scans may have been swept.
struct SweepPattern {
  Sweep sweep;
  double start_deg = 180;
  double share = 1;
};

// A sample of a scan as it was measured. Its times are the phases that
// Sweep::kInOrder stands for.
struct SweptSample {
  PointSet points;
  Pose T_world_view;
  Vector6d motion;  // Of the view, in a sweep whose share is 1.
};

// By azimuth. They add up to between 0 and 1.
inline constexpr int kSectors = 36;
using SectorMisfits = std::array<float, kSectors>;

// How far the surfaces of two scans lie apart if they were swept in each of the
// `patterns`, at the pose that suits that best. Their poses must be those under
// the first. It is empty if they overlap too little.
std::vector<SectorMisfits> SweepMisfits(
    const SweptSample& target, const SweptSample& source,
    const std::vector<SweepPattern>& patterns);

}  // namespace mpr::internal

#endif  // MPR_CERES_PIPELINE_INTERNAL_SWEEP_EVIDENCE_H_
