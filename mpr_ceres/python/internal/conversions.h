#ifndef MPR_CERES_PYTHON_INTERNAL_CONVERSIONS_H_
#define MPR_CERES_PYTHON_INTERNAL_CONVERSIONS_H_

#include <pybind11/stl.h>

#include <map>
#include <string>

#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/io/internal/clouds/cloud_builder.h"
#include "mpr_ceres/io/internal/clouds/cloud_records.h"
#include "mpr_ceres/mpr_ceres.h"
#include "mpr_ceres/python/internal/arrays.h"
#include "mpr_ceres/python/internal/imu_conversions.h"

// The package's dataclasses come in as they are, and go out as dictionaries of
// their fields. Sensors travel as the text of a sensor file.
namespace mpr::internal {

using py::literals::operator""_a;

// Lets other Python threads run meanwhile.
template <typename Work>
auto WithoutGil(const Work& work) {
  const py::gil_scoped_release release;
  return work();
}

// File names in messages need not be UTF-8.
inline py::object FromText(const std::string& text) {
  return py::bytes(text).attr("decode")("utf-8", "backslashreplace");
}

inline py::list FromTexts(const std::vector<std::string>& texts) {
  py::list list;
  for (const std::string& text : texts) list.append(FromText(text));
  return list;
}

inline std::optional<SensorDescription> ToSensor(py::handle sensor) {
  if (sensor.is_none()) return std::nullopt;
  return SensorFromString(sensor.attr("to_json")().cast<std::string>());
}

inline std::optional<std::string> FromSensor(
    const std::optional<SensorDescription>& sensor) {
  return sensor ? std::optional(SensorToString(*sensor)) : std::nullopt;
}

inline py::dict ChannelsOf(py::handle measurement) {
  py::dict channels = measurement.attr("channels").attr("copy")();
  const py::object feature = measurement.attr("feature");
  if (!feature.is_none()) channels["feature"] = feature;
  return channels;
}

inline PointCloud ToCloud(py::handle in) {
  PointCloud cloud;
  cloud.points = ToVector<double, Eigen::Vector3d>(in.attr("points"));
  cloud.intensities = ToVector<float>(in.attr("intensities"));
  cloud.colors = ToVector<float, Eigen::Vector3f>(in.attr("colors"));
  cloud.normals = ToVector<float, Eigen::Vector3f>(in.attr("normals"));
  cloud.rings = ToVector<int32_t>(in.attr("rings"));
  cloud.times = ToVector<double>(in.attr("times"));
  for (const auto& [name, values] : ChannelsOf(in)) {
    cloud.channels[name.cast<std::string>()] = ToVector<float>(values);
  }
  cloud.width = in.attr("width").cast<int>();
  cloud.height = in.attr("height").cast<int>();
  cloud.pixels = ToVector<int32_t>(in.attr("pixels"));
  cloud.Validate();
  return cloud;
}

inline Measurement ToMeasurement(py::handle in) {
  if (py::hasattr(in, "points")) return ToCloud(in);
  DepthImage image{ToImage(in.attr("depth")), ToImage(in.attr("color"), true)};
  for (const auto& [name, values] : ChannelsOf(in)) {
    image.channels[name.cast<std::string>()] = ToImageOf<float>(values, false);
  }
  image.color_delay = in.attr("color_delay").cast<double>();
  return image;
}

inline py::dict FromMeasurement(const Measurement& measurement) {
  if (const auto* image = std::get_if<DepthImage>(&measurement)) {
    return py::dict("depth"_a = FromImage(image->depth),
                    "color"_a = FromImage(image->color, true),
                    "color_delay"_a = image->color_delay);
  }
  const auto& cloud = std::get<PointCloud>(measurement);
  const size_t count = cloud.points.size();
  py::dict channels;
  for (const auto& [name, values] : cloud.channels) {
    channels[FromText(name)] =
        values.size() == count
            ? ToRows<float>(values)
            : ToArray<float>(values.data(),
                             py::make_tuple(count, values.size() / count));
  }
  return py::dict("points"_a = ToRows<double>(cloud.points),
                  "intensities"_a = ToRowsOrNone<float>(cloud.intensities),
                  "colors"_a = ToRowsOrNone<float>(cloud.colors),
                  "normals"_a = ToRowsOrNone<float>(cloud.normals),
                  "rings"_a = ToRowsOrNone<int32_t>(cloud.rings),
                  "times"_a = ToRowsOrNone<double>(cloud.times),
                  "channels"_a = channels, "width"_a = cloud.width,
                  "height"_a = cloud.height,
                  "pixels"_a = ToRowsOrNone<int32_t>(cloud.pixels));
}

// Reads a structured array as if it were a cloud file with those fields.
inline PointCloud RecordsToCloud(py::handle array, CloudFileInfo* info) {
  const std::map<std::string, Scalar> scalars = {
      {"i1", Scalar::kInt8},   {"u1", Scalar::kUint8},  {"i2", Scalar::kInt16},
      {"u2", Scalar::kUint16}, {"i4", Scalar::kInt32},  {"u4", Scalar::kUint32},
      {"i8", Scalar::kInt64},  {"u8", Scalar::kUint64}, {"f4", Scalar::kFloat},
      {"f8", Scalar::kDouble}};
  CloudRecords records;
  records.size = array.attr("size").cast<size_t>();
  CheckPointLimit(records.size);
  const auto shape = array.attr("shape").cast<std::vector<size_t>>();
  if (shape.size() == 2) {
    records.height = shape[0];
    records.width = shape[1];
  }
  for (const py::handle name : array.attr("dtype").attr("names")) {
    const py::object column = array[name];
    const py::object type = column.attr("dtype");
    const auto scalar =
        scalars.find(type.attr("str").cast<std::string>().substr(1));
    if (scalar == scalars.end()) continue;
    const py::bytes values =
        column.attr("astype")(type.attr("newbyteorder")("=")).attr("tobytes")();
    Field& field = records.fields.emplace_back(
        Field{name.cast<std::string>(), scalar->second});
    field.offset = records.storage.size();
    field.stride = py::len(values) / std::max<size_t>(records.size, 1);
    field.count = field.stride / SizeOf(field.stored);
    if (field.count == 0 && records.size > 0) records.fields.pop_back();
    records.storage += values.cast<std::string_view>();
  }
  records.swap_bytes = false;
  return BuildCloud(records, info);
}

// Leaves the library's default where the option is None.
template <typename Value>
void ReadOption(py::handle options, const char* name, Value* out) {
  const py::object value = options.attr(name);
  if (value.is_none()) return;
  try {
    *out = value.cast<Value>();
  } catch (const py::cast_error&) {
    Fail("the option ", name, " cannot be ", std::string(py::repr(value)));
  }
}

template <typename Enum>
void ReadOption(py::handle options, const char* name, Enum* out,
                Enum (*parse)(const std::string&)) {
  std::string text = ToString(*out);
  ReadOption(options, name, &text);
  *out = parse(text);
}

inline void ReadOptions(py::handle in, RegistrationOptions* options) {
  const py::dict information = in.attr("information");
  for (const py::handle name : in.attr("cues")) {
    const Cue cue = ParseCue(py::str(name));
    options->cues.push_back(
        information.contains(name)
            ? WithWeights(cue, ToVector<double>(information[name]))
            : cue);
  }
  ReadOption(in, "engine", &options->engine, ParseEngine);
  ReadOption(in, "weighting", &options->weighting, ParseWeighting);
  ReadOption(in, "gradient", &options->gradient, ParseImageGradient);
  ReadOption(in, "max_points", &options->max_points);
  ReadOption(in, "max_rounds", &options->max_rounds);
  ReadOption(in, "search", &options->search);
  ReadOption(in, "threads", &options->threads);
}

inline RegistrationOptions ToRegistrationOptions(py::handle in) {
  RegistrationOptions options;
  ReadOptions(in, &options);
  return options;
}

inline OdometryOptions ToOdometryOptions(py::handle in) {
  OdometryOptions options;
  ReadOptions(in, &options.registration);
  ReadOption(in, "keyframes", &options.keyframes);
  ReadOption(in, "deskew", &options.deskew);
  ReadOption(in, "outside_noise", &options.outside_noise);
  ReadOption(in, "outside_noise_deg", &options.outside_noise_deg);
  ReadOption(in, "level", &options.level);
  options.Validate();
  return options;
}

inline py::dict FromResult(const RegistrationResult& result) {
  py::list levels;
  for (const LevelSummary& level : result.levels) {
    py::dict inliers;
    py::dict errors;
    for (const CueSummary& cue : level.cues) {
      inliers[FromText(cue.name)] = cue.inliers;
      errors[FromText(cue.name)] = cue.error;
    }
    levels.append(py::dict("width"_a = level.width, "height"_a = level.height,
                           "visible_points"_a = level.visible_points,
                           "rounds"_a = level.rounds,
                           "iterations"_a = level.iterations,
                           "inliers"_a = inliers, "errors"_a = errors));
  }
  return py::dict(
      "T_target_source"_a = FromMatrix(result.T_target_source.matrix()),
      "status"_a = ToString(result.status),
      "covariance"_a = FromMatrix(result.covariance),
      "unconstrained"_a = ToRows<double>(result.unconstrained),
      "overlap"_a = result.overlap, "agreement"_a = result.agreement,
      "levels"_a = levels);
}

inline py::dict FromResult(const OdometryResult& result) {
  py::list wobble;
  for (const Pose& pose : result.sweep_wobble)
    wobble.append(FromMatrix(pose.matrix()));
  return py::dict(
      "T_world_sensor"_a = FromMatrix(result.T_world_sensor.matrix()),
      "tracked"_a = result.tracked(), "is_keyframe"_a = result.is_keyframe,
      "timestamp"_a = result.timestamp,
      "disputes_outside_pose"_a = result.disputes_outside_pose,
      "sweep_wobble"_a = py::tuple(wobble),
      "prediction_covariance"_a = FromMatrix(result.prediction_covariance),
      "imu"_a = FromImu(result.imu), "disputes_imu"_a = result.disputes_imu,
      "notes"_a = py::tuple(FromTexts(result.notes)),
      "warnings"_a = py::tuple(FromTexts(result.warnings)),
      "sweep_motion"_a =
          ToArray<double>(result.sweep_motion.data(), py::make_tuple(6)),
      "registration"_a = FromResult(result.registration));
}

inline py::dict FromResult(const LocalizationResult& result) {
  return py::dict("state"_a = ToString(result.state),
                  "T_map_sensor"_a = FromMatrix(result.T_map_sensor.matrix()),
                  "registration"_a = FromResult(result.registration),
                  "odometry"_a = FromResult(result.odometry));
}

inline Trajectory ToTrajectory(py::handle in) {
  return {ToPoses(in.attr("poses")), ToVector<double>(in.attr("timestamps"))};
}

inline py::dict FromTrajectory(const Trajectory& trajectory) {
  py::list poses;
  for (const Pose& pose : trajectory.poses) {
    poses.append(FromMatrix(pose.matrix()));
  }
  return py::dict("poses"_a = poses,
                  "timestamps"_a = ToRowsOrNone<double>(trajectory.timestamps));
}

inline py::dict FromMetrics(const TrajectoryMetrics& metrics) {
  py::dict out("matched_poses"_a = metrics.matched_poses,
               "ate_m"_a = metrics.ate_m);
  if (metrics.rpe) {
    out["rpe_m_per_s"] = metrics.rpe->m_per_s;
    out["rpe_deg_per_s"] = metrics.rpe->deg_per_s;
  }
  if (metrics.drift) {
    out["drift_percent"] = metrics.drift->percent;
    out["drift_deg_per_m"] = metrics.drift->deg_per_m;
  }
  if (metrics.kitti_drift) {
    out["kitti_drift_percent"] = metrics.kitti_drift->percent;
    out["kitti_drift_deg_per_m"] = metrics.kitti_drift->deg_per_m;
  }
  return out;
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_CONVERSIONS_H_
