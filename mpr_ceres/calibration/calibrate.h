#ifndef MPR_CERES_CALIBRATION_CALIBRATE_H_
#define MPR_CERES_CALIBRATION_CALIBRATE_H_

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "mpr_ceres/calibration/parameter.h"
#include "mpr_ceres/measurement/sensor_description.h"
#include "mpr_ceres/pipeline/frame_source.h"
#include "mpr_ceres/pipeline/run_odometry.h"

namespace mpr {

struct CalibrationOptions {
  // The sensor to start from, the cues, and how the recording is tracked. The
  // result does not depend on `tracking.threads`.
  RunOptions tracking;
  // The names of parameters that are known, and are to keep their values.
  std::vector<std::string> keep;
  // Optional: sees each frame that is tracked, on the calling thread. An
  // exception from it ends the calibration.
  std::function<void(const TrackedFrame&)> on_frame;
};

struct CalibrationSummary {
  // Throws InputError if there is no parameter of that name.
  const CalibratedParameter& parameter(const std::string& name) const;

  std::vector<CalibratedParameter> parameters;
  size_t frames = 0;  // Those that were tracked: of a long recording, a few.
  size_t lost = 0;
  size_t keyframes = 0;
  size_t pairs = 0;  // Of frames that were compared.
  std::vector<std::string> warnings = {};
};

struct Calibration : CalibrationSummary {
  SensorDescription sensor;  // With the parameters' values.
};

// Calibrates a sensor from an ordinary recording of a still scene, in bounded
// memory. A camera has fx, fy, cx, cy, k1, k2, readout_time and color_delay,
// and a LiDAR has elevation_correction_deg. For a projection of your own, see
// calibrate_projection.h. With an IMU's readings, and frames that can be read
// `again`, there are also imu_x, imu_y, imu_z, imu_roll, imu_pitch, imu_yaw and
// imu_delay. `keep` calls the first six imu_mount.
//
// Throws InputError as RunOdometry() does, and if the frames are clouds from a
// camera or images from a LiDAR, which none of the parameters acts on.
Calibration Calibrate(FrameSource frames,
                      const CalibrationOptions& options = {});

}  // namespace mpr

#endif  // MPR_CERES_CALIBRATION_CALIBRATE_H_
