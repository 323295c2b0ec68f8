#include "mpr_ceres/cli/internal/flags.h"

#include <gflags/gflags.h>

#include <algorithm>
#include <filesystem>

#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"
#include "mpr_ceres/io/sensor_file.h"

DEFINE_int32(threads, 2,
             "N: How many read, track and search. slam closes loops on as many "
             "more. Results do not depend on it.");
DEFINE_string(output, "", "FILE: Where to write the pose or the trajectory.");
DEFINE_string(plot, "", "FILE.png: Draw the trajectory.");
DEFINE_string(calib, "",
              "FILE: KITTI's calib.txt or calib_velo_to_cam.txt. The estimated "
              "LiDAR poses are turned into camera poses, as KITTI's official "
              "ground truth is.");

DEFINE_string(sensor, "",
              "NAME|FILE: A preset, a sensor file, a camera calibration or "
              "Ouster metadata. Default: what the recording says, or else "
              "inferred from a cloud. Depth images always need a camera.");
DEFINE_string(intrinsics, "", "FX,FY,CX,CY: A pinhole camera, in pixels.");
DEFINE_double(depth_scale, 0,
              "UNITS_PER_METRE: Of 16-bit depth images. Default: the sensor's "
              "or the recording's (5000 for TUM), or else 1000.");
DEFINE_double(min_range, 0,
              "METRES: Drop nearer readings. Default: for a LiDAR, enough to "
              "drop the vehicle that carries it.");
DEFINE_double(max_range, 0, "METRES: Drop farther readings.");

DEFINE_string(mount, "",
              "X,Y,Z[,ROLL,PITCH,YAW]: Where the sensor sits in the clouds' "
              "frame, in metres and degrees. Poses stay those of the clouds' "
              "frame. Default: found from the points.");
DEFINE_bool(mount_varies, false,
            "Each cloud has an origin of its own, so find the LiDAR in each.");
DEFINE_double(cloud_scale, 0,
              "UNITS_PER_METRE: Of clouds, such as 1000 for millimetres. "
              "Default: 1, unless the ranges are impossible in metres.");
DEFINE_string(stamp_at, "",
              "start|middle|end: The instant of its sweep that a scan's "
              "timestamp marks. Default: as its per-point times say.");
DEFINE_double(sweep_time, 0,
              "SECONDS: From a scan's first point to its last. Default: as its "
              "per-point times say.");
DEFINE_string(sweep, "",
              "clockwise|anticlockwise|in_order|none: How scans without "
              "per-point times were swept, as seen from above. With none, any "
              "times are ignored too. Default: found from the scans.");

DEFINE_string(cues, "",
              "A,B,C: Any of intensity, color, depth, range and normal, or "
              "channel:NAME[:COMPONENT] for another field of a cloud. Default: "
              "depth and normal for a camera, with intensity if there is "
              "colour; range and normal for a LiDAR.");
DEFINE_string(information, "",
              "CUE=W,...: Weigh cues that --cues names. W is one number, or "
              "the diagonal or all of the information matrix with colons "
              "between, as in depth=4,normal=1:1:0.5.");
DEFINE_string(engine, "",
              "per_point|packed: One Ceres block for each point and cue, or "
              "the same cost over SIMD lanes. Default: per_point for register "
              "and packed for odometry.");
DEFINE_string(weighting, mpr::ToString(mpr::RegistrationOptions().weighting),
              "adaptive|fixed: Weights from the data and the sensor's noise, "
              "or the paper's fixed ones.");
DEFINE_string(gradient, mpr::ToString(mpr::RegistrationOptions().gradient),
              "bilinear|central: The image gradient: that of the interpolant, "
              "or the paper's central differences.");
DEFINE_int32(max_points, mpr::RegistrationOptions().max_points,
             "N: The budget of model points; 0 uses every visible one.");
DEFINE_int32(max_rounds, mpr::RegistrationOptions().max_rounds,
             "N: How often a level may recompute visibility and weights.");
DEFINE_bool(search, mpr::RegistrationOptions().search,
            "Do not try other starting poses after a doubtful fit.");

namespace mpr::internal {
namespace {

void ApplyInformation(const std::string& entry, std::vector<Cue>* cues) {
  const Strings parts = SplitList(entry, '=');
  if (parts.size() != 2) Fail(Quote(entry), " is not CUE=WEIGHT");
  const std::string name = ParseCue(parts[0]).name();
  const auto cue = std::find_if(cues->begin(), cues->end(),
                                [&](const Cue& c) { return c.name() == name; });
  if (cue == cues->end()) Fail("name '", parts[0], "' in --cues too");
  *cue = WithWeights(*cue, ParseNumberList(parts[1], ':'));
}

void ApplyIntrinsics(SensorDescription* sensor) {
  const std::vector<double> k = ParseNumberList(FLAGS_intrinsics, ',');
  if (k.size() != 4) Fail("it needs the four numbers fx,fy,cx,cy");
  if (!sensor->is_camera()) Fail("the sensor ", sensor->name, " is a LiDAR");
  if (k == std::vector{sensor->fx, sensor->fy, sensor->cx, sensor->cy}) return;
  // A recording's lens belongs to its own intrinsics; --sensor asks for it.
  if (!IsGiven("sensor")) {
    sensor->projection = ProjectionType::kPinhole;
    sensor->distortion.clear();
  }
  sensor->name = "--intrinsics";
  sensor->width = sensor->height = 0;
  sensor->fx = k[0];
  sensor->fy = k[1];
  sensor->cx = k[2];
  sensor->cy = k[3];
}

// These amend any sensor, even one that is still to be inferred.
void ApplyCloudFlags(std::optional<SensorDescription>* sensor) {
  const auto apply = [&](const char* flag, const auto& set) {
    if (!IsGiven(flag)) return;
    if (!*sensor) sensor->emplace().projection = ProjectionType::kInferred;
    At(Concat("--", flag), [&] {
      set(**sensor);
      (*sensor)->Validate();
    });
  };
  apply("mount", [](auto& s) { s.mount = ParseNumberList(FLAGS_mount, ','); });
  apply("mount_varies", [](auto& s) { s.mount_varies = FLAGS_mount_varies; });
  apply("cloud_scale", [](auto& s) { s.cloud_scale = FLAGS_cloud_scale; });
  apply("stamp_at",
        [](auto& s) { s.stamp_at = ParseStampAt(ToLower(FLAGS_stamp_at)); });
  apply("sweep_time", [](auto& s) { s.sweep_time = FLAGS_sweep_time; });
  apply("sweep", [](auto& s) { s.sweep = ParseSweep(ToLower(FLAGS_sweep)); });
}

}  // namespace

Cue ParseCue(const std::string& text) {
  const Strings parts = SplitList(text, ':');
  if (parts.size() < 2 || parts[0] != "channel") {
    return BuiltInCue(ToLower(text));
  }
  const auto component = ParseInteger(parts.size() == 2 ? "0" : parts[2]);
  if (parts.size() > 3 || !component || std::abs(*component) > 1'000'000) {
    Fail(Quote(text), " is not channel:NAME or channel:NAME:COMPONENT");
  }
  return ChannelCue(parts[1], *component);
}

Cue WithWeights(const Cue& cue, const std::vector<double>& weights) {
  const size_t size = cue.size();
  if (weights.size() != 1 && weights.size() != size) {
    return cue.WithInformation(weights);
  }
  std::vector<double> matrix(size * size);
  for (size_t i = 0; i < size; ++i) {
    matrix[i * size + i] = weights[i % weights.size()];
  }
  return cue.WithInformation(matrix);
}

FlagGroup GeneralFlags() {
  return {"General", {"json", "quiet", "threads", "v"}};
}

FlagGroup SensorFlags() {
  return {
      "Sensor (presets: " + Join(SensorPresetNames(), ", ") + ")",
      {"sensor", "intrinsics", "depth_scale", "min_range", "max_range", "mount",
       "mount_varies", "cloud_scale", "stamp_at", "sweep_time", "sweep"}};
}

FlagGroup RegistrationFlags() {
  return {"Registration",
          {"cues", "information", "engine", "weighting", "gradient",
           "max_points", "max_rounds", "search"}};
}

void CheckCommonFlags() {
  if (FLAGS_threads < 1) Fail("--threads must be at least 1");
  if (DepthScaleFromFlags(1) <= 0) Fail("--depth_scale must be positive");
  if (FLAGS_min_range < 0) Fail("--min_range must not be negative");
  if (MaxRangeFlag() && FLAGS_max_range <= FLAGS_min_range) {
    Fail("--max_range must be more than ",
         MinRangeFlag() ? "--min_range" : "0");
  }
}

SensorDescription NamedSensor(const std::string& name,
                              bool* states_depth_scale) {
  if (const auto preset = SensorPreset(ToLower(name))) {
    if (states_depth_scale != nullptr) *states_depth_scale = true;
    return *preset;
  }
  std::error_code ignored;
  if (!std::filesystem::exists(name, ignored)) {
    Fail("'", name, "' is neither a file nor a preset (",
         Join(SensorPresetNames(), ", "), ")");
  }
  return ReadSensorFile(name, states_depth_scale);
}

std::optional<SensorDescription> SensorFromFlags(
    const std::optional<SensorDescription>& recorded,
    std::optional<double> recorded_depth_scale) {
  std::optional<SensorDescription> sensor = recorded;
  bool states_depth_scale = false;
  if (IsGiven("sensor")) {
    sensor = At("--sensor",
                [&] { return NamedSensor(FLAGS_sensor, &states_depth_scale); });
  }
  if (IsGiven("intrinsics")) {
    if (!sensor) sensor.emplace();
    if (!sensor->has_projection())
      sensor->projection = ProjectionType::kPinhole;
    At("--intrinsics", [&] {
      ApplyIntrinsics(&*sensor);
      sensor->Validate();
    });
  }
  ApplyCloudFlags(&sensor);
  if (!sensor) return std::nullopt;
  if (!states_depth_scale && recorded_depth_scale) {
    sensor->depth_scale = *recorded_depth_scale;
  }
  sensor->depth_scale = DepthScaleFromFlags(sensor->depth_scale);
  return WithRangeFlags(*sensor);
}

double DepthScaleFromFlags(double otherwise) {
  return IsGiven("depth_scale") ? FLAGS_depth_scale : otherwise;
}

std::optional<double> MinRangeFlag() {
  return IsGiven("min_range") ? std::optional(FLAGS_min_range) : std::nullopt;
}

std::optional<double> MaxRangeFlag() {
  return IsGiven("max_range") ? std::optional(FLAGS_max_range) : std::nullopt;
}

SensorDescription WithRangeFlags(SensorDescription sensor) {
  if (MinRangeFlag()) sensor.min_range = FLAGS_min_range;
  if (MaxRangeFlag()) sensor.max_range = FLAGS_max_range;
  sensor.Validate();
  return sensor;
}

RegistrationOptions RegistrationFromFlags(RegistrationOptions defaults) {
  RegistrationOptions options = std::move(defaults);
  for (const std::string& name : SplitList(FLAGS_cues, ',')) {
    options.cues.push_back(At("--cues", [&] { return ParseCue(name); }));
  }
  for (const std::string& entry : SplitList(FLAGS_information, ',')) {
    At("--information", [&] { ApplyInformation(entry, &options.cues); });
  }
  if (IsGiven("engine")) options.engine = ParseEngine(FLAGS_engine);
  if (IsGiven("weighting")) options.weighting = ParseWeighting(FLAGS_weighting);
  if (IsGiven("gradient"))
    options.gradient = ParseImageGradient(FLAGS_gradient);
  if (IsGiven("max_points")) options.max_points = FLAGS_max_points;
  if (IsGiven("max_rounds")) options.max_rounds = FLAGS_max_rounds;
  if (IsGiven("search")) options.search = FLAGS_search;
  options.threads = FLAGS_threads;
  options.Validate();
  return options;
}

}  // namespace mpr::internal
