#ifndef MPR_CERES_INERTIAL_INTERNAL_RATE_MATCH_H_
#define MPR_CERES_INERTIAL_INTERNAL_RATE_MATCH_H_

#include <algorithm>
#include <vector>

#include "mpr_ceres/inertial/internal/imu_log.h"

namespace mpr::internal {

// A sensor's mean angular velocity over a time, and an IMU's.
struct RatePair {
  double from;
  double to;
  Eigen::Vector3d seen;
  Eigen::Vector3d felt = Eigen::Vector3d::Zero();
  double weight = 1;  // Less for an outlier, and 0 without readings.
};

// The delay, rotation and scale that make an IMU's rates a sensor's. Only their
// changes count, so a bias does no harm.
struct RateMatch {
  double least_misfit() const { return std::min(misfit, mirrored_misfit); }

  double delay = 0;
  double delay_spread = 0;  // To the farthest that fits about as well.
  Eigen::Matrix3d R_sensor_imu = Eigen::Matrix3d::Identity();
  // The sensor's axis about which the rates changed most.
  Eigen::Vector3d axis = Eigen::Vector3d::UnitZ();
  double scale = 1;
  // Mean squares of the changes, and the share that is not explained: by the
  // best rotation, and by the best with a mirror.
  double seen = 0;
  double felt = 0;
  double misfit = 1;
  double mirrored_misfit = 1;
  double pairs = 0;
};

// Looks within `reach` of `delay`, and fills in the pairs for the best.
RateMatch MatchRates(const ImuLog& log, double delay, double reach,
                     std::vector<RatePair>* pairs);

}  // namespace mpr::internal

#endif  // MPR_CERES_INERTIAL_INTERNAL_RATE_MATCH_H_
