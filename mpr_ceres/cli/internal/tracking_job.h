#ifndef MPR_CERES_CLI_INTERNAL_TRACKING_JOB_H_
#define MPR_CERES_CLI_INTERNAL_TRACKING_JOB_H_

#include <string>

#include "mpr_ceres/cli/internal/inputs.h"
#include "mpr_ceres/cli/internal/report.h"
#include "mpr_ceres/pipeline/run_odometry.h"

// What the commands that track a recording have in common.
namespace mpr::internal {

FlagGroup TrackingFlags();
FlagGroup LevelFlags();

// A recording, and how the flags say to track it.
struct TrackingJob {
  RunOptions options;
  Sequence sequence;
  Strings inputs;  // The files that no output may replace.
};

// Says what it found. Throws InputError for a bad flag or recording.
TrackingJob OpenTrackingJob(const std::string& path,
                            const ExtraReaders& readers);

Report ReportOf(const TrackingJob& job, const RunSummary& summary,
                const SensorDescription& sensor);

// Whether most frames were tracked.
bool IsTrusted(const RunSummary& summary);

// Explains any status but kExitDone.
int ExitStatus(const RunSummary& summary);

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_TRACKING_JOB_H_
