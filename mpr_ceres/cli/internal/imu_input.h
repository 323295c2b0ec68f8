#ifndef MPR_CERES_CLI_INTERNAL_IMU_INPUT_H_
#define MPR_CERES_CLI_INTERNAL_IMU_INPUT_H_

#include <string>

#include "mpr_ceres/cli/internal/inputs.h"
#include "mpr_ceres/cli/internal/report.h"
#include "mpr_ceres/pipeline/run_odometry.h"

namespace mpr::internal {

// Puts the readings that --imu names, or else the recording's own, in the
// `options`, and their mount and delay in its sensor. Returns the file's path.
std::string LoadImu(const Sequence& sequence, RunOptions* options);

// Adds what the run found of its IMU, and says what it could not.
void ReportImu(const RunOptions& options, const RunSummary& summary,
               Report* report);

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_IMU_INPUT_H_
