#include "mpr_ceres/cli/internal/tracking_job.h"

#include <gflags/gflags.h>

#include <algorithm>
#include <utility>

#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/cli/internal/imu_input.h"
#include "mpr_ceres/cli/internal/interruption.h"
#include "mpr_ceres/cli/internal/odometry_outputs.h"
#include "mpr_ceres/io/internal/text/text.h"
#include "mpr_ceres/io/sensor_file.h"

DEFINE_int32(
    keyframes, 0,
    "N: How many the local model holds: by default 12 for a camera, and for a "
    "LiDAR more the thinner its scans are. 0 registers frame to frame.");
DEFINE_bool(deskew, mpr::OdometryOptions().deskew,
            "Leave the skew of scans as it is.");
DEFINE_bool(level, false,
            "Put z up in poses and maps: by the IMU, or else by the ground and "
            "the walls. The first frame stays the origin.");
DEFINE_string(outside_poses, "",
              "FILE: The sensor's trajectory by wheel odometry or an IMU. Its "
              "steps are measurements of the motion.");
DEFINE_double(
    outside_noise, 0,
    "METRES: The standard deviation of such a step between two frames. By "
    "default a tenth of the step, plus 0.05 for each second.");
DEFINE_double(outside_noise_deg, 0,
              "DEGREES: The same for its turn. By default a tenth of the turn, "
              "plus 5 for each second.");

namespace mpr::internal {
namespace {

RunOptions OptionsFromFlags() {
  RunOptions options;
  OdometryOptions& odometry = options.odometry;
  odometry.registration = RegistrationFromFlags(odometry.registration);
  if (IsGiven("keyframes")) odometry.keyframes = FLAGS_keyframes;
  odometry.deskew = FLAGS_deskew;
  if (IsGiven("outside_noise")) odometry.outside_noise = FLAGS_outside_noise;
  if (IsGiven("outside_noise_deg"))
    odometry.outside_noise_deg = FLAGS_outside_noise_deg;
  odometry.level = FLAGS_level;
  odometry.Validate();
  options.min_range = MinRangeFlag();
  options.max_range = MaxRangeFlag();
  options.threads = FLAGS_threads;
  if (!FLAGS_outside_poses.empty()) {
    options.outside_poses = ReadTrajectory(FLAGS_outside_poses);
  } else if (odometry.outside_noise || odometry.outside_noise_deg) {
    Fail("--outside_noise and --outside_noise_deg need --outside_poses");
  }
  return options;
}

bool NeedsColor(const std::vector<Cue>& cues) {
  return cues.empty() || MapIsWanted() ||
         std::ranges::any_of(cues, [](const Cue& cue) {
           return cue.name() == "intensity" || cue.name().starts_with("color");
         });
}

}  // namespace

FlagGroup TrackingFlags() {
  return {"Tracking",
          {"imu", "imu_mount", "imu_delay", "outside_poses", "outside_noise",
           "outside_noise_deg", "keyframes", "deskew"}};
}

FlagGroup LevelFlags() { return {"World", {"level"}}; }

TrackingJob OpenTrackingJob(const std::string& path,
                            const ExtraReaders& readers) {
  RunOptions options = OptionsFromFlags();
  Sequence sequence = OpenSequence(
      path, NeedsColor(options.odometry.registration.cues), readers);
  if (!sequence.frames.is_live)
    Note(Concat(path, ": ", sequence.frames.size, " frames (", sequence.layout,
                ")"));
  for (const std::string& note : sequence.notes) Note(note);
  if (sequence.sensor && IsGiven("intrinsics"))
    Note("--intrinsics replaces that sensor's intrinsics");
  options.sensor = SensorFromFlags(sequence.sensor, sequence.depth_scale);
  if (sequence.is_camera) RequireCamera(path, options.sensor);

  Strings inputs = CompanionFiles(path);
  inputs.insert(inputs.end(),
                {path, FLAGS_outside_poses, sequence.kitti_calibration_path,
                 LoadImu(sequence, &options)});
  return {std::move(options), std::move(sequence), std::move(inputs)};
}

Report ReportOf(const TrackingJob& job, const RunSummary& summary,
                const SensorDescription& sensor) {
  Report report;
  report.AddCount("frames", summary.frames);
  report.AddCount("lost", summary.lost);
  report.AddCount("skipped", summary.skipped);
  report.AddCount("degenerate", summary.degenerate);
  report.AddCount("keyframes", summary.keyframes);
  report.Add("ms_per_frame", summary.ms_per_frame);
  report.Add("p99_ms_per_frame", summary.p99_ms_per_frame);
  ReportImu(job.options, summary, &report);
  report.AddDetail("interrupted", CaughtSignal() != 0);
  report.AddDetail("sensor", Report::Json{SensorToString(sensor)});
  return report;
}

// The first usable frame is the origin, and so cannot be lost.
bool IsTrusted(const RunSummary& summary) {
  return 2 * summary.lost <= summary.frames - 1;
}

int ExitStatus(const RunSummary& summary) {
  if (!FLAGS_outside_poses.empty() && summary.guided < summary.frames) {
    Warn(Concat("the times in ", FLAGS_outside_poses, " cover only ",
                summary.guided, " of the ", summary.frames, " frames"));
  }
  if (CaughtSignal() != 0) {
    Say(Concat("interrupted; ", FLAGS_output, " has the first ", summary.frames,
               " poses"));
    return 128 + CaughtSignal();
  }
  if (IsTrusted(summary)) return kExitDone;
  Warn(Concat(summary.lost, " of the ", summary.frames,
              " frames were lost, so the trajectory cannot be trusted"));
  return kExitUntrusted;
}

}  // namespace mpr::internal
