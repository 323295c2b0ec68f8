#ifndef MPR_CERES_REGISTRATION_REGISTER_H_
#define MPR_CERES_REGISTRATION_REGISTER_H_

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/registration/options.h"
#include "mpr_ceres/registration/result.h"
#include "mpr_ceres/sensor/frame.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr {

// These find T_target_source, starting from `initial_guess`, by projecting the
// target's points into the source's image. They throw InputError for invalid
// options or data, or a cue whose channel is missing, and may be called from
// several threads at once.

// Two measurements of one sensor.
RegistrationResult Register(const Sensor& sensor, const Measurement& target,
                            const Measurement& source,
                            const RegistrationOptions& options = {},
                            const Pose& initial_guess = Pose::Identity());

// Two frames, which can be used again and need not share a sensor.
RegistrationResult Register(const Frame& target, const Frame& source,
                            const RegistrationOptions& options = {},
                            const Pose& initial_guess = Pose::Identity());

// A frame against a cloud in any coordinates, such as a map. The guess is the
// sensor's pose in those coordinates.
RegistrationResult Register(const PointCloud& target, const Frame& source,
                            const RegistrationOptions& options = {},
                            const Pose& initial_guess = Pose::Identity());

}  // namespace mpr

#endif  // MPR_CERES_REGISTRATION_REGISTER_H_
