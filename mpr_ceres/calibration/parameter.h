#ifndef MPR_CERES_CALIBRATION_PARAMETER_H_
#define MPR_CERES_CALIBRATION_PARAMETER_H_

#include <string>

namespace mpr {

// A number that describes a sensor, and that calibration may change.
struct SensorParameter {
  std::string name;
  double value = 0;
  // The largest standard deviation at which an estimate is worth having. The
  // truth is taken to lie within about five of these from `value`.
  double tolerance = 0;
};

struct CalibratedParameter {
  std::string name;
  double initial = 0;
  double value = 0;  // `initial`, unless it is determined.
  // Of the estimate, whether or not that was taken. Infinite if the recording
  // says nothing, or if the parameter was to be kept.
  double standard_deviation = 0;
  bool determined = false;
};

}  // namespace mpr

#endif  // MPR_CERES_CALIBRATION_PARAMETER_H_
