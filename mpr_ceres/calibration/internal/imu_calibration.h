#ifndef MPR_CERES_CALIBRATION_INTERNAL_IMU_CALIBRATION_H_
#define MPR_CERES_CALIBRATION_INTERNAL_IMU_CALIBRATION_H_

#include "mpr_ceres/calibration/calibrate.h"

namespace mpr::internal {

// Tracks the frames with the calibration's sensor and the options' IMU, and
// adds what that finds of the IMU's mount and delay.
void CalibrateImu(const std::function<FrameSource()>& frames,
                  const CalibrationOptions& options, Calibration* calibration);

}  // namespace mpr::internal

#endif  // MPR_CERES_CALIBRATION_INTERNAL_IMU_CALIBRATION_H_
