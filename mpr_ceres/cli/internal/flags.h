#ifndef MPR_CERES_CLI_INTERNAL_FLAGS_H_
#define MPR_CERES_CLI_INTERNAL_FLAGS_H_

#include <gflags/gflags_declare.h>

#include <optional>
#include <string>

#include "mpr_ceres/cli/internal/command.h"
#include "mpr_ceres/measurement/sensor_description.h"
#include "mpr_ceres/registration/options.h"

// The flags that several commands share, and what they mean.
DECLARE_string(calib);
DECLARE_string(output);
DECLARE_string(plot);
DECLARE_int32(threads);

namespace mpr::internal {

FlagGroup GeneralFlags();
FlagGroup SensorFlags();
FlagGroup RegistrationFlags();

// Throws InputError for a value that no command could use.
void CheckCommonFlags();

// A preset or a sensor file.
SensorDescription NamedSensor(const std::string& name,
                              bool* states_depth_scale = nullptr);

// --sensor or else the `recorded` sensor, as the other flags amend it. Nothing
// if neither they nor the recording describe one.
std::optional<SensorDescription> SensorFromFlags(
    const std::optional<SensorDescription>& recorded = {},
    std::optional<double> recorded_depth_scale = {});

// --depth_scale, or else `otherwise`.
double DepthScaleFromFlags(double otherwise);
std::optional<double> MinRangeFlag();
std::optional<double> MaxRangeFlag();
SensorDescription WithRangeFlags(SensorDescription sensor);

// A built-in cue's name, or channel:NAME[:COMPONENT].
Cue ParseCue(const std::string& text);
// `weights` is one number, or the diagonal or all of the information matrix.
Cue WithWeights(const Cue& cue, const std::vector<double>& weights);

RegistrationOptions RegistrationFromFlags(RegistrationOptions defaults);

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_FLAGS_H_
