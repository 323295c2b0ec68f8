#include <gflags/gflags.h>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/calibration/calibrate.h"
#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/cli/internal/commentary.h"
#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/cli/internal/tracking_job.h"
#include "mpr_ceres/io/internal/text/text.h"
#include "mpr_ceres/io/sensor_file.h"

DEFINE_string(keep, "",
              "A,B,C: Parameters that are known, and keep their values: any of "
              "fx, fy, cx, cy, k1, k2, readout_time, color_delay, imu_mount "
              "and imu_delay.");

namespace mpr::internal {
namespace {

bool IsKept(const CalibratedParameter& parameter, const Strings& keep) {
  const bool is_mount =
      parameter.name.starts_with("imu_") && parameter.name != "imu_delay";
  return std::count(keep.begin(), keep.end(),
                    is_mount ? "imu_mount" : parameter.name) > 0;
}

std::string OutcomeOf(const CalibratedParameter& parameter,
                      const Strings& keep) {
  const std::string value =
      Concat(std::setprecision(std::abs(parameter.value) < 1e4 ? 5 : 14),
             parameter.value);
  const std::string deviation =
      Concat(std::setprecision(2), parameter.standard_deviation);
  if (parameter.determined) {
    return Concat(value, " +- ", deviation, " (was ", parameter.initial, ")");
  }
  if (IsKept(parameter, keep)) return value + " (kept, as asked)";
  if (std::isinf(parameter.standard_deviation)) {
    return value + " (kept: not determined, the recording says nothing of it)";
  }
  return Concat(value, " (kept: not determined, the recording leaves +- ",
                deviation, ")");
}

Report CalibrationReport(const Calibration& calibration, const Strings& keep) {
  Report report;
  report.AddCount("frames", calibration.frames);
  report.AddCount("lost", calibration.lost);
  report.AddCount("keyframes", calibration.keyframes);
  report.AddCount("pairs", calibration.pairs);
  std::vector<Report> parameters;
  for (const CalibratedParameter& parameter : calibration.parameters) {
    if (!JsonIsWanted()) report.Add(parameter.name, OutcomeOf(parameter, keep));
    Report& entry = parameters.emplace_back();
    entry.Add("name", parameter.name);
    entry.Add("initial", parameter.initial);
    entry.Add("value", parameter.value);
    entry.Add("standard_deviation", parameter.standard_deviation);
    entry.Add("determined", parameter.determined);
  }
  report.AddDetail("parameters", std::move(parameters));
  report.AddDetail("sensor", Report::Json{SensorToString(calibration.sensor)});
  return report;
}

int RunCalibrate(const Strings& paths, const ExtraReaders& readers) {
  if (FLAGS_output.empty()) Fail("calibrate needs --output SENSOR_FILE");
  TrackingJob job = OpenTrackingJob(paths[0], readers);
  CheckOutputs({"output"}, job.inputs);
  Commentary commentary(job.sequence.frames.size);
  bool has_times = false;
  const CalibrationOptions options = {
      job.options, SplitList(FLAGS_keep, ','), [&](const TrackedFrame& frame) {
        commentary.Add(frame);
        has_times = has_times || frame.timestamp;
      }};
  Calibration calibration = Calibrate(std::move(job.sequence.frames), options);
  for (const std::string& warning : calibration.warnings) Warn(warning);
  // It is no longer the preset, and a reader names it after its file.
  calibration.sensor.name.clear();
  WriteSensorFile(FLAGS_output, calibration.sensor);
  if (calibration.sensor.is_camera() && !has_times) {
    Note("readout_time and color_delay need timestamps, and there are none");
  }
  if (FLAGS_output != "/dev/stdout") {
    CalibrationReport(calibration, options.keep).Print();
  }
  for (const CalibratedParameter& parameter : calibration.parameters) {
    if (parameter.determined) return kExitDone;
  }
  Warn(Concat("no parameter was determined, so ", FLAGS_output,
              " has the initial values; the sensor has to move and turn in a "
              "scene with structure"));
  return kExitUntrusted;
}

}  // namespace

Command CalibrateCommand() {
  return {"calibrate",
          {"INPUT"},
          "Calibrate the sensor of a recording, and write it to --output FILE.",
          "INPUT is an ordinary recording, as for odometry. From the sensor "
          "that odometry would use, it refines a camera's focal lengths, "
          "principal point, radial distortion, readout time and colour delay, "
          "or a LiDAR's elevation correction, and an IMU's mount and delay. "
          "What the motion does not "
          "determine keeps its value, and the exit status is 1 if all do.",
          {{"Calibration", {"output", "keep"}},
           TrackingFlags(),
           SensorFlags(),
           RegistrationFlags(),
           BagFlags(),
           GeneralFlags()},
          RunCalibrate};
}

}  // namespace mpr::internal
