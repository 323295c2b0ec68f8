#ifndef MPR_CERES_REGISTRATION_INTERNAL_CLOUD_ALIGNER_H_
#define MPR_CERES_REGISTRATION_INTERNAL_CLOUD_ALIGNER_H_

#include <functional>

#include "mpr_ceres/model/internal/point_tree.h"
#include "mpr_ceres/registration/options.h"
#include "mpr_ceres/registration/result.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

// Registers a frame against a cloud, with no history. The guess and the result
// are poses of the frame's view, and so are those that `allows` lets a search
// try.
RegistrationResult AlignToCloud(
    const PointTree& cloud, const FrameData& frame,
    const RegistrationOptions& options, const Pose& guess,
    const std::function<bool(const Pose&)>& allows = {});

}  // namespace mpr::internal

#endif  // MPR_CERES_REGISTRATION_INTERNAL_CLOUD_ALIGNER_H_
