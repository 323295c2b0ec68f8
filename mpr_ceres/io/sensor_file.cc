#include "mpr_ceres/io/sensor_file.h"

#include <algorithm>
#include <variant>

#include "mpr_ceres/io/internal/calibrations/sensor_formats.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/table.h"

namespace mpr {
namespace {

using internal::Fail;
using internal::Json;
using internal::ParsedSensor;
using internal::Quote;
using Described = SensorDescription;

// Version 2 adds the keys of a sweep and an IMU. A file without them is written
// as 1.
constexpr int kVersion = 2;
constexpr size_t kMaxFileSize = 1 << 20;
// In the order of ProjectionType.
constexpr std::string_view kProjections[] = {
    "pinhole", "equidistant", "spherical", "cylindrical", "inferred"};

// A key is written for the sensors that use it, and whenever it is set.
enum class Use { kAlways, kCamera, kLidar, kWhenSet };

struct Key {
  const char* name;
  Use use;
  std::variant<
      std::string Described::*, ProjectionType Described::*, int Described::*,
      double Described::*, std::optional<double> Described::*,
      std::vector<double> Described::*, bool Described::*,
      std::optional<StampAt> Described::*, std::optional<Sweep> Described::*>
      member;
};

constexpr Key kKeys[] = {
    {"name", Use::kAlways, &Described::name},
    {"projection", Use::kAlways, &Described::projection},
    {"width", Use::kAlways, &Described::width},
    {"height", Use::kAlways, &Described::height},
    {"fx", Use::kCamera, &Described::fx},
    {"fy", Use::kCamera, &Described::fy},
    {"cx", Use::kCamera, &Described::cx},
    {"cy", Use::kCamera, &Described::cy},
    {"distortion", Use::kCamera, &Described::distortion},
    {"depth_scale", Use::kCamera, &Described::depth_scale},
    {"readout_time", Use::kCamera, &Described::readout_time},
    {"min_azimuth_deg", Use::kLidar, &Described::min_azimuth_deg},
    {"max_azimuth_deg", Use::kLidar, &Described::max_azimuth_deg},
    {"min_elevation_deg", Use::kLidar, &Described::min_elevation_deg},
    {"max_elevation_deg", Use::kLidar, &Described::max_elevation_deg},
    {"beam_elevations_deg", Use::kWhenSet, &Described::beam_elevations_deg},
    {"elevation_correction_deg", Use::kLidar,
     &Described::elevation_correction_deg},
    {"min_range", Use::kWhenSet, &Described::min_range},
    {"max_range", Use::kWhenSet, &Described::max_range},
    {"noise_constant", Use::kWhenSet, &Described::noise_constant},
    {"noise_quadratic", Use::kWhenSet, &Described::noise_quadratic},
    {"mount", Use::kWhenSet, &Described::mount},
    {"mount_varies", Use::kWhenSet, &Described::mount_varies},
    {"cloud_scale", Use::kWhenSet, &Described::cloud_scale},
    {"stamp_at", Use::kWhenSet, &Described::stamp_at},
    {"sweep_time", Use::kWhenSet, &Described::sweep_time},
    {"color_delay", Use::kWhenSet, &Described::color_delay},
    {"sweep", Use::kWhenSet, &Described::sweep},
    {"sweep_start_deg", Use::kWhenSet, &Described::sweep_start_deg},
    {"sweep_share", Use::kWhenSet, &Described::sweep_share},
    {"imu_mount", Use::kWhenSet, &Described::imu_mount},
    {"imu_delay", Use::kWhenSet, &Described::imu_delay},
};

template <typename T>
Json Encode(const T& value) {
  if constexpr (std::is_same_v<T, ProjectionType>) {
    return kProjections[static_cast<int>(value)];
  } else if constexpr (std::is_same_v<T, std::optional<double>>) {
    return value ? Json(*value) : Json();
  } else if constexpr (std::is_same_v<T, std::optional<StampAt>> ||
                       std::is_same_v<T, std::optional<Sweep>>) {
    return value ? Json(ToString(*value)) : Json();
  } else {
    return value;
  }
}

template <typename T>
void Decode(const Json& value, const char* key, T* out) {
  if constexpr (std::is_same_v<T, ProjectionType>) {
    const std::string name = internal::ToText(value, key);
    const auto* found =
        std::find(std::begin(kProjections), std::end(kProjections), name);
    if (found == std::end(kProjections)) {
      Fail("the projection ", Quote(name),
           " is not pinhole, equidistant, spherical, cylindrical or inferred");
    }
    *out = static_cast<ProjectionType>(found - kProjections);
  } else if constexpr (std::is_same_v<T, std::string>) {
    *out = internal::ToText(value, key);
  } else if constexpr (std::is_same_v<T, std::optional<StampAt>>) {
    *out = ParseStampAt(internal::ToText(value, key));
  } else if constexpr (std::is_same_v<T, std::optional<Sweep>>) {
    *out = ParseSweep(internal::ToText(value, key));
  } else if constexpr (std::is_same_v<T, bool>) {
    if (!value.is_boolean()) Fail("'", key, "' must be true or false");
    *out = value.get<bool>();
  } else if constexpr (std::is_same_v<T, int>) {
    *out = internal::ToInteger(value, key);
  } else if constexpr (std::is_same_v<T, std::vector<double>>) {
    *out = internal::ToNumbers(value, key);
  } else {
    *out = internal::ToNumber(value, key);
  }
}

ParsedSensor ReadOwnFormat(const Json& tree) {
  const auto has = [&](const char* key) {
    return tree.contains(key) && !tree[key].is_null();
  };
  if (!has("version")) Fail("a sensor file needs \"version\": 1");
  if (const int version = internal::ToInteger(tree["version"], "version");
      version < 1 || version > kVersion) {
    Fail("it is a sensor file of version ", version,
         ", and this mpr_ceres reads versions 1 to ", kVersion);
  }
  ParsedSensor parsed{{}, has("depth_scale")};
  for (const auto& item : tree.items()) {
    if (item.key() == "version") continue;
    const Key* key =
        std::find_if(std::begin(kKeys), std::end(kKeys),
                     [&](const Key& k) { return item.key() == k.name; });
    if (key == std::end(kKeys)) Fail("unknown key ", Quote(item.key()));
    if (item.value().is_null()) continue;
    std::visit(
        [&](auto member) {
          Decode(item.value(), key->name, &(parsed.sensor.*member));
        },
        key->member);
  }
  if (!has("projection")) Fail("the key 'projection' is missing");
  for (const char* key : {"fx", "fy", "cx", "cy"}) {
    if (parsed.sensor.is_camera() && !has(key))
      Fail("the key '", key, "' is missing");
  }
  return parsed;
}

ParsedSensor ReadTree(const Json& tree) {
  // Other programs' files have a "version" too, but no projection by name.
  if (tree.contains("projection") && tree["projection"].is_string()) {
    return ReadOwnFormat(tree);
  }
  if (tree.contains("version") && tree["version"].is_number_integer() &&
      (tree.contains("cx") || tree.contains("projection"))) {
    return ReadOwnFormat(tree);
  }
  if (auto foreign = internal::FindForeignSensor(tree)) return *foreign;
  if (tree.contains("version")) return ReadOwnFormat(tree);
  Fail(
      "it describes no sensor: it has no projection, camera matrix, fx or "
      "beam_altitude_angles");
}

// A 3x3 matrix, alone or padded to 3x4 or 4x4; or one row of fx fy cx cy.
ParsedSensor ReadMatrix(std::string_view text) {
  internal::TableReader table(text);
  std::vector<double> numbers;
  size_t columns = 0;
  while (table.Next()) {
    const std::vector<double> row = table.Numbers();
    if (columns > 0 && row.size() != columns) {
      table.lines().Fail("expected ", columns, " numbers but found ",
                         row.size());
    }
    columns = row.size();
    numbers.insert(numbers.end(), row.begin(), row.end());
  }
  const std::vector<double> v = numbers;
  if (v.size() == 4 && columns == 4) {
    numbers = {v[0], 0, v[2], 0, v[1], v[3], 0, 0, 1};
  } else if ((v.size() == 12 || v.size() == 16) && columns != 3) {
    numbers = {v[0], v[1], v[2], v[4], v[5], v[6], v[8], v[9], v[10]};
  } else if (v.size() != 9) {
    Fail("it is not JSON, YAML or a 3x3 or 4x4 camera matrix");
  }
  return {internal::CameraFromMatrix(numbers)};
}

// A JSON array is such a matrix too. NumPy's print of one is no JSON.
ParsedSensor ReadArray(std::string_view text) {
  if (!Json::accept(text)) return ReadMatrix(text);
  std::string row;
  for (const double number :
       internal::ToNumbers(internal::ParseJson(text), "matrix")) {
    row += internal::FormatNumber(number) + " ";
  }
  return ReadMatrix(row);
}

ParsedSensor Parse(std::string_view bytes) {
  if (bytes.size() > kMaxFileSize) Fail("it is too large for a sensor file");
  std::string storage;
  const std::string_view text = internal::DecodeText(bytes, &storage);
  // A title with a colon may stand above a matrix, but YAML has several keys.
  int keys = 0;
  for (internal::LineReader lines(text); lines.Next();) {
    const std::string_view line = lines.line();
    if (line[0] == '{' && keys == 0) return ReadTree(internal::ParseJson(text));
    if (line[0] == '[' && !text.contains(":")) return ReadArray(text);
    if (line[0] == '#' || line.starts_with("//")) continue;
    keys += line.contains(":");
  }
  if (keys == 0) return ReadMatrix(text);
  try {
    return ReadTree(internal::ParseYaml(text));
  } catch (const InputError&) {
    if (keys > 1) throw;
  }
  return ReadMatrix(text);
}

}  // namespace

SensorDescription SensorFromString(const std::string& text,
                                   bool* states_depth_scale) {
  const ParsedSensor parsed = Parse(text);
  parsed.sensor.Validate();
  if (states_depth_scale != nullptr)
    *states_depth_scale = parsed.states_depth_scale;
  return parsed.sensor;
}

std::string SensorToString(const SensorDescription& sensor) {
  sensor.Validate();
  const Described defaults;
  const Use kind = sensor.is_camera() ? Use::kCamera : Use::kLidar;
  const bool has_new_keys = sensor.sweep || sensor.sweep_start_deg ||
                            sensor.sweep_share || !sensor.imu_mount.empty() ||
                            sensor.imu_delay;
  Json tree = {{"version", has_new_keys ? kVersion : 1}};
  for (const Key& key : kKeys) {
    std::visit(
        [&](auto member) {
          if (key.use == Use::kAlways || key.use == kind ||
              sensor.*member != defaults.*member) {
            tree[key.name] = Encode(sensor.*member);
          }
        },
        key.member);
  }
  return tree.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

SensorDescription ReadSensorFile(const std::string& path,
                                 bool* states_depth_scale) {
  SensorDescription sensor =
      internal::ParseFile(path, [&](const std::string& text) {
        return SensorFromString(text, states_depth_scale);
      });
  if (sensor.name.empty()) sensor.name = path.substr(path.rfind('/') + 1);
  return sensor;
}

void WriteSensorFile(const std::string& path, const SensorDescription& sensor) {
  internal::WriteFile(
      path, internal::At(path, [&] { return SensorToString(sensor); }));
}

}  // namespace mpr
