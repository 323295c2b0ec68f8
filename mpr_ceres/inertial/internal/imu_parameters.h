#ifndef MPR_CERES_INERTIAL_INTERNAL_IMU_PARAMETERS_H_
#define MPR_CERES_INERTIAL_INTERNAL_IMU_PARAMETERS_H_

#include <array>
#include <vector>

#include "mpr_ceres/inertial/imu_estimate.h"

namespace mpr::internal {

// An IMU's mount and delay in a sensor file's terms. What the motion did not
// determine has its initial value.
struct ImuParameters {
  struct Entry {
    const char* name;
    double initial;
    double value;
    double sigma;
    bool is_determined;
  };

  ImuParameters(const ImuEstimate& found, const ImuEstimate& initial);

  // Whether enough of the mount is determined to track with.
  bool has_mount() const;
  std::vector<double> mount() const;
  double delay() const { return entries.back().value; }

  std::array<Entry, 7> entries;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_INERTIAL_INTERNAL_IMU_PARAMETERS_H_
