#ifndef MPR_CERES_SLAM_INTERNAL_REFINE_H_
#define MPR_CERES_SLAM_INTERNAL_REFINE_H_

#include <functional>

#include "mpr_ceres/atlas/internal/atlas_data.h"
#include "mpr_ceres/registration/options.h"

namespace mpr::internal {

// Registers the overlapping keyframes that no edge joins yet, and adds them to
// the graph, which is left to be solved. `go_on` is told how many of all pairs
// are done, on this thread. If it returns false, none are added.
void Refine(const RegistrationOptions& options, int threads,
            const std::function<bool(size_t, size_t)>& go_on, AtlasData* atlas);

}  // namespace mpr::internal

#endif  // MPR_CERES_SLAM_INTERNAL_REFINE_H_
