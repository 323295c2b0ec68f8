#ifndef MPR_CERES_CALIBRATION_INTERNAL_SURVEY_H_
#define MPR_CERES_CALIBRATION_INTERNAL_SURVEY_H_

#include <optional>
#include <vector>

#include "mpr_ceres/calibration/calibrate.h"
#include "mpr_ceres/calibration/internal/clip.h"

namespace mpr::internal {

// What is kept of a recording.
struct Survey {
  std::vector<Clip> clips;
  SensorDescription sensor;  // As given or inferred.
  CalibrationSummary counts;
};

// Splits the recording into a few stretches, and tracks the start of each until
// it has given a clip. The other frames are never decoded. `custom`, if there
// is one, replaces the sensor of the options.
Survey SurveyRecording(FrameSource frames, const CalibrationOptions& options,
                       const std::optional<Sensor>& custom);

}  // namespace mpr::internal

#endif  // MPR_CERES_CALIBRATION_INTERNAL_SURVEY_H_
