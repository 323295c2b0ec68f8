#include "mpr_ceres/cli/internal/imu_input.h"

#include <gflags/gflags.h>

#include <filesystem>
#include <utility>

#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/inertial/internal/imu_parameters.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"

DEFINE_string(imu, "",
              "FILE|TOPIC|none: An IMU's readings: a table with a header, "
              "KITTI's oxts folder, or a bag's topic. Default: the recording's "
              "own, if it has one.");
DEFINE_string(imu_mount, "",
              "X,Y,Z,ROLL,PITCH,YAW: The IMU in the sensor's frame, in metres "
              "and degrees. Default: the recording's, or else found.");
DEFINE_double(imu_delay, 0,
              "SECONDS: How late the IMU's stamps are. Default: found, if it "
              "is under a second.");

namespace mpr::internal {
namespace {

ImuData ChosenImu(const Sequence& sequence, std::string* path) {
  if (ToLower(FLAGS_imu) == "none") return {};
  std::error_code ignored;
  try {
    if (sequence.read_imu &&
        !std::filesystem::is_regular_file(FLAGS_imu, ignored))
      return sequence.read_imu(FLAGS_imu);
    *path = FLAGS_imu.empty() ? sequence.imu_path : FLAGS_imu;
    if (path->empty()) return {};
    ImuData data = ReadImu(*path);
    Note(Concat(*path, ": ", data.readings.size(), " IMU readings",
                FLAGS_imu.empty() ? "; --imu none leaves them out" : ""));
    return data;
  } catch (const InputError& error) {
    if (!FLAGS_imu.empty()) Fail("--imu: ", error.what());
    Warn(Concat("ignored the IMU in ", error.what()));
    return {};
  }
}

Report::Numbers NumbersOf(const Eigen::Vector3d& v) {
  return {v.x(), v.y(), v.z()};
}

}  // namespace

std::string LoadImu(const Sequence& sequence, RunOptions* options) {
  std::string path;
  ImuData data = ChosenImu(sequence, &path);
  for (const std::string& note : data.notes) Note(note);
  for (const std::string& warning : data.warnings) Warn(warning);
  for (const char* flag : {"imu_mount", "imu_delay"}) {
    if (IsGiven(flag) && data.readings.empty() && !sequence.frames.is_live &&
        ToLower(FLAGS_imu) != "none")
      Fail("--", flag, " needs an IMU: give --imu");
  }
  if (data.readings.empty() && !sequence.frames.is_live) return path;
  options->imu = std::move(data.readings);
  if (!options->sensor)
    options->sensor.emplace().projection = ProjectionType::kInferred;
  SensorDescription& sensor = *options->sensor;
  if (sensor.imu_mount.empty()) sensor.imu_mount = data.mount;
  At("--imu_mount", [&] {
    if (IsGiven("imu_mount"))
      sensor.imu_mount = ParseNumberList(FLAGS_imu_mount, ',');
    sensor.Validate();
  });
  if (IsGiven("imu_delay")) sensor.imu_delay = FLAGS_imu_delay;
  At("--imu_delay", [&] { sensor.Validate(); });
  return path;
}

void ReportImu(const RunOptions& options, const RunSummary& summary,
               Report* report) {
  if (!summary.imu) {
    if (!options.imu.empty() && summary.inertial == 0) {
      Note(
          "the IMU was not used. Unless a warning says why, the sensor has not "
          "turned enough to show its mount, which --imu_mount can state");
    }
    return report->AddDetail("imu", std::monostate());
  }
  const ImuParameters found(*summary.imu, ImuEstimate());
  Strings undetermined;
  for (const ImuParameters::Entry& entry : found.entries) {
    if (!entry.is_determined) undetermined.emplace_back(entry.name);
  }
  if (!undetermined.empty()) {
    Note("the motion did not determine " + Join(undetermined, ", ") +
         ": the report has the defaults");
  }
  Report imu;
  imu.AddCount("frames", summary.inertial);
  imu.Add("mount", found.mount());
  imu.Add("delay", found.delay());
  imu.Add("gyro_bias", NumbersOf(summary.imu->gyro_bias));
  imu.Add("accel_bias", NumbersOf(summary.imu->accel_bias));
  imu.Add("gravity", NumbersOf(summary.imu->gravity));
  imu.Add("undetermined", undetermined);
  report->AddDetail("imu", Report::Json{imu.ToJson()});
  if (JsonIsWanted()) return;
  report->Add("imu_mount", found.mount());
  report->Add("imu_delay", found.delay());
}

}  // namespace mpr::internal
