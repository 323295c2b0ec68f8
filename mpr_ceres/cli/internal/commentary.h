#ifndef MPR_CERES_CLI_INTERNAL_COMMENTARY_H_
#define MPR_CERES_CLI_INTERNAL_COMMENTARY_H_

#include <cstddef>

#include "mpr_ceres/cli/internal/progress.h"
#include "mpr_ceres/odometry/internal/doubts.h"
#include "mpr_ceres/pipeline/run_odometry.h"

namespace mpr::internal {

// Tells the user what happens to the frames.
class Commentary {
 public:
  explicit Commentary(size_t total);
  Commentary(const Commentary&) = delete;
  Commentary& operator=(const Commentary&) = delete;
  // Warns of a doubtful stretch that lasted to the end.
  ~Commentary();

  void Add(const TrackedFrame& frame);

  const SensorDescription& sensor() const { return sensor_; }

 private:
  void AddLoss(const TrackedFrame& frame);

  Progress progress_;
  Doubts doubts_;
  SensorDescription sensor_;
  bool introduced_ = false;
  size_t lost_ = 0;
  size_t failures_ = 0;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_COMMENTARY_H_
