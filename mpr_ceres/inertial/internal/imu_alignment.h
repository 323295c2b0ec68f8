#ifndef MPR_CERES_INERTIAL_INTERNAL_IMU_ALIGNMENT_H_
#define MPR_CERES_INERTIAL_INTERNAL_IMU_ALIGNMENT_H_

#include <deque>
#include <optional>
#include <string>

#include "mpr_ceres/inertial/imu_estimate.h"
#include "mpr_ceres/inertial/internal/imu_log.h"

namespace mpr::internal {

// A pose that was tracked without the IMU.
struct Sighting {
  double time;
  Pose T_world_sensor;
  double move_sigma;
  double turn_sigma;
  // Whether the world is not that of the sighting before.
  bool begins_anew;
};

// What a stretch of motion says of an IMU, with nothing known beforehand.
struct ImuAlignment {
  enum Outcome {
    kUnknown,  // There has been too little motion.
    kPartial,  // The mount may still be turned about one axis.
    kFound,
    kContradiction,
  };

  Outcome outcome = kUnknown;
  // Its lever arm is left at 0, and a delay that does not show at `delay`.
  ImuEstimate imu = {};
  std::string fault = {};  // Of a contradiction.
  // By how much the two rates usually differ in size, in rad/s.
  double discrepancy = 0;
};

// The IMU's rotation and delay come from comparing its rates with the path's,
// and gravity and the last axis from its accelerations. The delay is looked for
// within `reach` of `delay`.
ImuAlignment AlignImu(const std::deque<Sighting>& path, const ImuLog& log,
                      double delay, double reach);

// What brings accelerations around this time to m/s^2, by the size of gravity.
double AccelUnit(const ImuLog& log, double time);

}  // namespace mpr::internal

#endif  // MPR_CERES_INERTIAL_INTERNAL_IMU_ALIGNMENT_H_
