#include <gflags/gflags.h>

#include <algorithm>
#include <filesystem>
#include <future>

#include "mpr_ceres/cli/internal/audience.h"
#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/cli/internal/inputs.h"
#include "mpr_ceres/cli/internal/report.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/trajectory_file.h"
#include "mpr_ceres/registration/pair.h"
#include "mpr_ceres/render/error_images.h"
#include "mpr_ceres/sensor/infer_sensor.h"
#include "mpr_ceres/sensor/internal/viewpoint.h"

DEFINE_string(target_color, "", "FILE: The colour image of a depth TARGET.");
DEFINE_string(source_color, "", "FILE: The colour image of a depth SOURCE.");
DEFINE_string(target_is, "", "scan|map: Default: judged by its points.");
DEFINE_string(source_is, "", "scan|map: Default: judged by its points.");
DEFINE_string(error_images, "",
              "FOLDER: Write CUE_before.png and CUE_after.png for each cue.");

namespace mpr::internal {
namespace {

// A mesh is a map, unless it is stated to be a scan.
Measurement ReadSide(const std::string& path, const std::string& color_path,
                     const char* color_flag, const ExtraReaders& readers,
                     CloudKind* kind) {
  if (IsImageFile(path)) return ReadDepthImage(path, color_path);
  if (!color_path.empty()) {
    Fail(color_flag, " is for a depth image, which ", path, " is not");
  }
  if (*kind == CloudKind::kScan) return ReadAnyCloud(path, readers);
  bool is_surely_map = false;
  PointCloud cloud = ReadAnyMap(path, readers, &is_surely_map);
  if (is_surely_map) *kind = CloudKind::kMap;
  return cloud;
}

CloudKind KindFlag(const char* flag, const std::string& value) {
  return At(flag, [&] { return ParseCloudKind(value); });
}

// Nothing leaves it to Pair, which infers a sensor for each side.
std::optional<SensorDescription> WithRangeLimits(const Measurement& target,
                                                 const Measurement& source) {
  if (!MinRangeFlag() && !MaxRangeFlag()) return std::nullopt;
  for (const Measurement* side : {&source, &target}) {
    const auto& cloud = std::get<PointCloud>(*side);
    const std::string& kind =
        side == &source ? FLAGS_source_is : FLAGS_target_is;
    if (cloud.points.empty() || kind == "map") continue;
    if (kind == "scan") return WithRangeFlags(InferSensorAnyway(cloud));
    if (!WhyNotAScan(cloud)) return WithRangeFlags(InferSensor(cloud));
  }
  return std::nullopt;
}

// A map need not fit the sensor.
void WarnOfMisfit(const Measurement& side, const std::string& path,
                  const std::optional<SensorDescription>& sensor) {
  const auto* cloud = std::get_if<PointCloud>(&side);
  if (cloud == nullptr) return;
  if (const auto unit = UnlikelyUnitWarning(*cloud, sensor))
    Warn(path + ": " + *unit);
  if (!sensor || !sensor->has_projection()) return;
  const auto warning = CloudWarning(*cloud, SensorFor(side, sensor));
  if (warning && !WhyNotAScan(*cloud)) Warn(path + ": " + *warning);
}

Pair ReadPair(const Strings& paths, const ExtraReaders& readers) {
  CloudKind target_is = KindFlag("--target_is", FLAGS_target_is);
  CloudKind source_is = KindFlag("--source_is", FLAGS_source_is);
  std::optional<SensorDescription> sensor = SensorFromFlags();
  auto pending = std::async(
      FLAGS_threads > 1 ? std::launch::async : std::launch::deferred, [&] {
        return ReadSide(paths[1], FLAGS_source_color, "--source_color", readers,
                        &source_is);
      });
  Measurement target = ReadSide(paths[0], FLAGS_target_color, "--target_color",
                                readers, &target_is);
  Measurement source = pending.get();
  for (const std::string& path : paths) {
    if (IsImageFile(path)) RequireCamera(path, sensor);
  }
  if (IsImageFile(paths[0]) && IsImageFile(paths[1]) &&
      FLAGS_target_color.empty() != FLAGS_source_color.empty()) {
    Warn("colour is compared only with both --target_color and --source_color");
  }
  WarnOfMisfit(target, paths[0], sensor);
  WarnOfMisfit(source, paths[1], sensor);
  if (!sensor) sensor = WithRangeLimits(target, source);
  ExplainDepthScale(IsImageFile(paths[1]) ? source : target,
                    sensor ? sensor->depth_scale : 0);
  if (IsImageFile(paths[1])) {
    const SensorDescription camera = SensorFor(source, sensor);
    if (const auto warning = IntrinsicsWarning(camera)) Warn(*warning);
  }
  return {std::move(target), std::move(source), sensor,   paths[0],
          paths[1],          target_is,         source_is};
}

void WriteErrorImages(const std::vector<ErrorImages>& all) {
  const std::filesystem::path folder = FLAGS_error_images;
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) Fail(FLAGS_error_images, ": cannot make it: ", error.message());
  for (const ErrorImages& images : all) {
    std::string name = images.cue;
    std::replace(name.begin(), name.end(), '/', '_');
    WriteImage(folder / (name + "_before.png"), images.before);
    WriteImage(folder / (name + "_after.png"), images.after);
    Note(Concat("wrote ", (folder / name).string(),
                "_{before,after}.png; the brightest colour is an error of ",
                images.full_scale));
  }
}

template <typename Matrix>
Report::Matrix RowsOf(const Matrix& matrix) {
  Report::Matrix rows(matrix.rows(), Report::Numbers(matrix.cols()));
  for (int r = 0; r < matrix.rows(); ++r) {
    for (int c = 0; c < matrix.cols(); ++c) rows[r][c] = matrix(r, c);
  }
  return rows;
}

Report LevelReport(const LevelSummary& level) {
  Report report;
  report.AddCount("width", level.width);
  report.AddCount("height", level.height);
  report.AddCount("visible_points", level.visible_points);
  report.AddCount("rounds", level.rounds);
  report.AddCount("iterations", level.iterations);
  std::vector<Report> cues;
  for (const CueSummary& cue : level.cues) {
    cues.emplace_back().Add("name", cue.name);
    cues.back().AddCount("inliers", cue.inliers);
    cues.back().Add("error", cue.error);
  }
  report.Add("cues", cues);
  return report;
}

Report RegistrationReport(const RegistrationResult& result) {
  Report report;
  report.Add("status", std::string(ToString(result.status)));
  report.Add("T_target_source", RowsOf(result.T_target_source.matrix()));
  report.Add("translation_m", result.T_target_source.translation().norm());
  report.Add("rotation_deg", Degrees(RotationAngle(result.T_target_source)));
  report.Add("overlap", result.overlap);
  report.Add("agreement", result.agreement);
  Report::Matrix unconstrained;
  for (const Vector6d& twist : result.unconstrained) {
    unconstrained.emplace_back(twist.begin(), twist.end());
  }
  report.Add("unconstrained", unconstrained);
  report.AddDetail("covariance", RowsOf(result.covariance));
  std::vector<Report> levels;
  for (const LevelSummary& level : result.levels) {
    levels.push_back(LevelReport(level));
  }
  report.AddDetail("levels", levels);
  return report;
}

const char* Advice(Status status) {
  switch (status) {
    case Status::kDegenerate:
      return "the scene leaves some directions free, and along them the pose "
             "keeps its guess; texture (intensity in --cues) may fix them";
    case Status::kLowOverlap:
      return "the two sides have too little in common; if they do overlap, "
             "give an --initial_guess";
    case Status::kNotConverged:
      return "the pose was still moving; give an --initial_guess or more "
             "--max_rounds";
    default:
      return "the two sides disagree; give an --initial_guess, check the "
             "sensor, and look at --error_images";
  }
}

int RunRegister(const Strings& paths, const ExtraReaders& readers) {
  const RegistrationOptions options = RegistrationFromFlags({});
  CheckOutputs({"output", "rrd"},
               {paths[0], paths[1], FLAGS_target_color, FLAGS_source_color});
  const Pose guess = InitialGuessFromFlags().value_or(Pose::Identity());
  Audience audience(readers);
  const Pair pair = ReadPair(paths, readers);
  for (const std::string& note : pair.notes()) Note(note);
  const RegistrationResult result = pair.Register(options, guess);
  if (!FLAGS_output.empty()) WritePose(FLAGS_output, result.T_target_source);
  if (!FLAGS_error_images.empty()) {
    WriteErrorImages(
        RenderErrorImages(pair, guess, result.T_target_source, options));
  }
  if (Viewer* viewer = audience.viewer()) viewer->AddPair(pair, guess, result);
  audience.Finish(true);
  Report report = RegistrationReport(result);
  report.AddDetail("notes", pair.notes());
  if (FLAGS_output != "/dev/stdout") report.Print();
  if (result.status == Status::kConverged) return kExitDone;
  Warn(Concat(ToString(result.status), ": ", Advice(result.status)));
  return kExitUntrusted;
}

}  // namespace

Command RegisterCommand() {
  return {"register",
          {"TARGET", "SOURCE"},
          "Find the pose that maps SOURCE's points into TARGET's frame.",
          "Each is a depth image or a cloud, and either or both may be a map. "
          "The guess is T_target_source, by default the identity. "
          "The exit status is 0 if the status is converged, and otherwise 1.",
          {{"Input",
            {"target_color", "source_color", "initial_guess", "target_is",
             "source_is"}},
           {"Output", {"output", "error_images"}},
           ViewerFlags(),
           SensorFlags(),
           RegistrationFlags(),
           GeneralFlags()},
          RunRegister};
}

}  // namespace mpr::internal
