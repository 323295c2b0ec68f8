#include <utility>

#include "mpr_ceres/cli/internal/audience.h"
#include "mpr_ceres/cli/internal/commentary.h"
#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/cli/internal/interruption.h"
#include "mpr_ceres/cli/internal/odometry_outputs.h"
#include "mpr_ceres/cli/internal/tracking_job.h"

namespace mpr::internal {
namespace {

int Run(const Strings& paths, const ExtraReaders& readers) {
  TrackingJob job = OpenTrackingJob(paths[0], readers);
  OdometryOutputs outputs(job.sequence, job.inputs);
  Audience audience(readers);
  audience.Join(job.sequence.live);
  Commentary commentary(job.sequence.frames.size);
  const SignalCatcher catcher;
  const RunSummary summary =
      RunOdometry(std::move(job.sequence.frames), job.options,
                  [&](const TrackedFrame& frame) {
                    audience.Add({frame, frame.result.T_world_sensor});
                    outputs.Add(frame);
                    commentary.Add(frame);
                    return CaughtSignal() == 0;
                  });
  const bool is_complete = CaughtSignal() == 0 && IsTrusted(summary);
  audience.Finish(is_complete);
  outputs.Finish(is_complete);
  if (FLAGS_output != "/dev/stdout") {
    ReportOf(job, summary, commentary.sensor()).Print();
  }
  return ExitStatus(summary);
}

}  // namespace

Command OdometryCommand() {
  return {"odometry",
          {"INPUT"},
          "Track a recording, and write its trajectory to --output FILE.",
          "INPUT is a TUM or KITTI folder, a folder of depth images or clouds, "
          "or a ROS bag. Each frame gets one pose: the sensor in its own first "
          "frame. A frame that is unreadable or lost gets a predicted pose, "
          "and the exit status is 1 if most do.",
          {OdometryOutputFlags(), GridFlags(), ViewerFlags(), LevelFlags(),
           TrackingFlags(), SensorFlags(), RegistrationFlags(), BagFlags(),
           GeneralFlags()},
          Run};
}

}  // namespace mpr::internal
