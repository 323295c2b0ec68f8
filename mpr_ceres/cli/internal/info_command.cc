#include <gflags/gflags.h>

#include <filesystem>
#include <functional>
#include <limits>
#include <opencv2/core.hpp>

#include "mpr_ceres/atlas/internal/atlas_data.h"
#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/cli/internal/inputs.h"
#include "mpr_ceres/cli/internal/report.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/io/trajectory_file.h"
#include "mpr_ceres/sensor/frame.h"
#include "mpr_ceres/sensor/infer_sensor.h"
#include "mpr_ceres/sensor/internal/viewpoint.h"

DEFINE_string(write_sensor, "",
              "FILE.json: Save the sensor, to edit it or use it as --sensor.");

namespace mpr::internal {
namespace {

struct Findings {
  Report report;
  std::optional<SensorDescription> sensor;
  std::string why_no_sensor;
};

Report::Numbers ToNumbers(const Eigen::Vector3d& v) {
  return {v.x(), v.y(), v.z()};
}

void FindSensor(const Measurement& measurement,
                const std::optional<SensorDescription>& given,
                Findings* findings) {
  try {
    findings->sensor = WithRangeFlags(SensorFor(measurement, given));
    if (const auto* cloud = std::get_if<PointCloud>(&measurement)) {
      if (const auto unit = UnlikelyUnitWarning(*cloud, given)) Warn(*unit);
    }
  } catch (const InputError& error) {
    findings->why_no_sensor = error.what();
    if (!given && std::holds_alternative<DepthImage>(measurement)) {
      findings->why_no_sensor += "; give --intrinsics or --sensor";
    }
  }
}

Findings OfCloud(const std::string& path, const ExtraReaders& readers) {
  CloudFileInfo info;
  const Measurement measurement = ReadAnyCloud(path, readers, &info);
  const auto& cloud = std::get<PointCloud>(measurement);
  Findings findings;
  Report& report = findings.report;
  report.Add("format", info.format);
  report.Add("fields", info.fields);
  report.AddCount("records", info.records);
  report.AddCount("points", info.finite_points);
  report.AddCount("usable_points", cloud.points.size());
  if (cloud.height > 1) {
    report.AddCount("width", cloud.width);
    report.AddCount("height", cloud.height);
  }
  for (const auto& [name, value] :
       {std::pair{"centroid", info.centroid}, std::pair{"min", info.min},
        std::pair{"max", info.max}}) {
    report.Add(name, info.finite_points > 0 ? Report::Value(ToNumbers(value))
                                            : Report::Value());
  }
  FindSensor(measurement, SensorFromFlags(), &findings);
  return findings;
}

// The centroid and bounds of all its pixels.
void AddShape(const DepthImage& image, const SensorDescription& sensor,
              Report* report) {
  const PointCloud cloud =
      Frame(Sensor(sensor, std::numeric_limits<int>::max()), image).ToCloud();
  Eigen::AlignedBox3d box;
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (const Eigen::Vector3d& point : cloud.points) {
    box.extend(point);
    sum += point;
  }
  report->Add("centroid", ToNumbers(sum / cloud.points.size()));
  report->Add("min", ToNumbers(box.min()));
  report->Add("max", ToNumbers(box.max()));
}

Findings OfDepthImage(const std::string& path) {
  const DepthImage image = ReadDepthImage(path);
  const std::optional<SensorDescription> given = SensorFromFlags();
  if (given) RequireCamera(path, given);
  const double scale =
      given ? given->depth_scale
            : DepthScaleFromFlags(SensorDescription().depth_scale);
  ExplainDepthScale(image, scale);
  const bool is_float = image.depth.type() == CV_32FC1;
  const double no_reading = is_float ? std::numeric_limits<float>::max()
                                     : std::numeric_limits<uint16_t>::max();
  const cv::Mat valid = (image.depth > 0) & (image.depth < no_reading);
  const int points = cv::countNonZero(valid);
  Findings findings;
  Report& report = findings.report;
  report.Add("format", Concat(is_float ? "float" : "16-bit", " depth image"));
  report.AddCount("width", image.depth.cols);
  report.AddCount("height", image.depth.rows);
  report.AddCount("points", points);
  Report::Numbers range(2);
  cv::minMaxIdx(image.depth, &range[0], &range[1], nullptr, nullptr, valid);
  for (double& depth : range) depth /= is_float ? 1 : scale;
  if (points > 0) report.Add("depth_range_m", range);
  FindSensor(image, given, &findings);
  if (findings.sensor && points > 0) {
    At(path, [&] { AddShape(image, *findings.sensor, &report); });
  } else {
    report.Add("centroid", {});
  }
  return findings;
}

Findings OfSequence(const std::string& path, const ExtraReaders& readers) {
  const Sequence sequence = OpenSequence(path, false, readers);
  for (const std::string& note : sequence.notes) Note(note);
  const auto given = SensorFromFlags(sequence.sensor, sequence.depth_scale);
  Findings findings;
  findings.report.Add("format", "recording: " + sequence.layout);
  findings.report.AddCount("frames", sequence.frames.size);
  constexpr int kMostTries = 10;
  for (int i = 0; i < kMostTries && !findings.sensor; ++i) {
    const std::optional<PendingFrame> frame = sequence.frames.next();
    if (!frame) break;
    if (i == 0) findings.report.Add("timestamps", frame->timestamp.has_value());
    try {
      const Measurement measurement = frame->read();
      FindSensor(measurement, given, &findings);
      if (!findings.sensor) continue;
      ExplainDepthScale(measurement, findings.sensor->depth_scale);
    } catch (const InputError& error) {
      Warn(error.what());
      findings.why_no_sensor = error.what();
    }
  }
  return findings;
}

Findings OfSensor(const std::string& name) {
  Findings findings;
  findings.report.Add("format", std::string("sensor"));
  findings.sensor = WithRangeFlags(NamedSensor(name));
  findings.sensor->depth_scale =
      DepthScaleFromFlags(findings.sensor->depth_scale);
  return findings;
}

Findings OfTrajectory(const std::string& path) {
  const Trajectory trajectory = ReadTrajectory(path);
  const std::vector<Pose>& poses = trajectory.poses;
  double length = 0;
  for (size_t i = 1; i < poses.size(); ++i) {
    length += (poses[i].translation() - poses[i - 1].translation()).norm();
  }
  Findings findings;
  findings.report.Add("format", std::string("trajectory"));
  findings.report.AddCount("poses", poses.size());
  findings.report.Add("length_m", length);
  findings.report.Add("timestamps", !trajectory.timestamps.empty());
  findings.why_no_sensor = "a trajectory has none";
  return findings;
}

// Points with an intensity and a normal can pass for poses.
Findings OfTrajectoryUnlessCloud(const std::string& path) {
  Findings findings = OfTrajectory(path);
  bool has_normals = false;
  try {
    has_normals = !ReadCloud(path).normals.empty();
  } catch (const InputError&) {
    return findings;
  }
  if (has_normals) Fail(path, ": it is a cloud");
  return findings;
}

Findings OfAtlas(const std::string& path) {
  const Atlas atlas = ReadAtlas(path);
  Findings findings;
  findings.report.Add("format", std::string("atlas"));
  findings.report.AddCount("recordings", atlas.recordings());
  findings.report.AddCount("recordings_apart", atlas.recordings_apart());
  findings.report.AddCount("keyframes", atlas.keyframes());
  for (const Keyframe& keyframe : DataOf(atlas).keyframes) {
    if (keyframe.sight)
      findings.sensor = DataOf(keyframe.sight->glimpse.sensor()).description;
  }
  return findings;
}

Findings Examine(const std::string& path, const ExtraReaders& readers) {
  if (IsAtlasFile(path)) return OfAtlas(path);
  const std::string extension = Extension(path);
  // Text could be anything. The other kinds are stricter than a cloud.
  std::vector<std::function<Findings()>> attempts;
  const bool is_sequence = IsFolder(path) || IsBag(path);
  std::error_code ignored;
  if (is_sequence) {
    if (LowerName(std::filesystem::canonical(path, ignored))
            .starts_with("pose")) {
      attempts = {[&] { return OfTrajectory(path); }};
    }
  } else if (IsImageFile(path)) {
    return OfDepthImage(path);
  } else if (SensorPreset(path) ||
             IsOneOf(extension, {".json", ".yaml", ".yml"})) {
    return OfSensor(path);
  } else if (std::filesystem::is_regular_file(path, ignored) &&
             IsOneOf(extension,
                     {".txt", ".csv", ".tsv", ".log", ".tum", ".kitti", ""})) {
    attempts = {[&] { return OfSensor(path); },
                [&] { return OfTrajectoryUnlessCloud(path); },
                [&] { return OfSequence(path, readers); }};
  }
  for (const auto& attempt : attempts) {
    try {
      return attempt();
    } catch (const InputError&) {
      continue;
    }
  }
  if (is_sequence) return OfSequence(path, readers);
  return IsOneOf(extension, {".log", ".tum", ".kitti"})
             ? OfTrajectory(path)
             : OfCloud(path, readers);
}

int RunInfo(const Strings& paths, const ExtraReaders& readers) {
  CheckOutputs({"write_sensor"}, paths);
  auto [report, sensor, why_no_sensor] = Examine(paths[0], readers);
  if (!sensor) {
    if (!FLAGS_write_sensor.empty()) {
      Fail("--write_sensor: ", paths[0], " gives no sensor: ", why_no_sensor);
    }
    report.AddDetail("sensor", {});
    report.Add("why_no_sensor", why_no_sensor);
  } else if (JsonIsWanted()) {
    report.Add("sensor", Report::Json{SensorToString(*sensor)});
  } else {
    report.Add("sensor", Describe(*sensor));
  }
  if (!FLAGS_write_sensor.empty()) WriteSensorFile(FLAGS_write_sensor, *sensor);
  if (FLAGS_write_sensor != "/dev/stdout") report.Print();
  return kExitDone;
}

}  // namespace

Command InfoCommand() {
  return {
      "info",
      {"FILE"},
      "Show what a file holds, and the sensor that it would get.",
      "FILE is a cloud, a depth image, a recording, a trajectory, an atlas, a "
      "sensor "
      "file or the name of a preset.",
      {{"Output", {"write_sensor"}}, SensorFlags(), BagFlags(), GeneralFlags()},
      RunInfo};
}

}  // namespace mpr::internal
