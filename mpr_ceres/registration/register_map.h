#ifndef MPR_CERES_REGISTRATION_REGISTER_MAP_H_
#define MPR_CERES_REGISTRATION_REGISTER_MAP_H_

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/model/map_model.h"
#include "mpr_ceres/registration/options.h"
#include "mpr_ceres/registration/result.h"
#include "mpr_ceres/sensor/frame.h"

namespace mpr {

// These find T_target_source as those of register.h do.

// A frame against a prepared map. The guess is the sensor's pose in the map.
RegistrationResult Register(const MapModel& target, const Frame& source,
                            const RegistrationOptions& options = {},
                            const Pose& initial_guess = Pose::Identity());

// Two maps. Panoramas of the source are rendered where the two overlap, and the
// target is registered against each. The result is kConverged only if they
// agree; its overlap, agreement and levels are those of the best.
RegistrationResult Register(const MapModel& target, const MapModel& source,
                            const RegistrationOptions& options = {},
                            const Pose& initial_guess = Pose::Identity());

}  // namespace mpr

#endif  // MPR_CERES_REGISTRATION_REGISTER_MAP_H_
