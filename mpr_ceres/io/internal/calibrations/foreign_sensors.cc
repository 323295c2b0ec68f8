#include <algorithm>
#include <cmath>
#include <tuple>

#include "mpr_ceres/io/internal/calibrations/sensor_formats.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr::internal {
namespace {

using Keys = std::initializer_list<std::string_view>;

// The first of `keys` in an object. Letter case does not count, nor does the
// prefix that ORB-SLAM's settings give them.
class Entry {
 public:
  Entry(const Json& object, Keys keys) {
    if (!object.is_object()) return;
    for (const std::string_view wanted : keys) {
      for (auto item = object.begin(); item != object.end(); ++item) {
        std::string name = ToLower(item.key());
        for (const std::string_view prefix : {"camera.", "camera1.", "rgbd."}) {
          if (name.starts_with(prefix)) name.erase(0, prefix.size());
        }
        if (name != wanted || item->is_null()) continue;
        key_ = item.key();
        value_ = &*item;
        return;
      }
    }
  }

  explicit operator bool() const { return value_ != nullptr; }
  const Json& value() const {
    static const Json none;
    return value_ != nullptr ? *value_ : none;
  }
  bool is_list() const {
    return value().is_array() || value().contains("data");
  }

  double Number() const { return ToNumber(value(), key_); }
  int Integer() const { return ToInteger(value(), key_); }
  std::string Text() const {
    return value().is_string() ? ToText(value(), key_) : "";
  }
  // OpenCV and ROS wrap a matrix as {rows, cols, data}.
  std::vector<double> Numbers() const {
    return ToNumbers(value().contains("data") ? value()["data"] : value(),
                     key_);
  }

 private:
  std::string_view key_;
  const Json* value_ = nullptr;
};

// Firmware up to 1.13 lists 64 beams, with zeros for those that a model lacks.
std::vector<double> WithoutAbsentBeams(const std::vector<double>& elevations,
                                       const std::vector<double>& azimuths) {
  if (std::count(elevations.begin(), elevations.end(), 0.0) < 2) {
    return elevations;
  }
  std::vector<double> present;
  for (size_t i = 0; i < elevations.size(); ++i) {
    if (elevations[i] != 0 || (i < azimuths.size() && azimuths[i] != 0)) {
      present.push_back(elevations[i]);
    }
  }
  if (present.empty()) Fail("its beam_altitude_angles are all zero");
  return present;
}

// Newer firmware groups into sections what older firmware lists at the top.
std::optional<ParsedSensor> ReadOuster(const Json& tree) {
  const auto find = [&](Keys sections, std::string_view key) {
    const Entry inner(Entry(tree, sections).value(), {key});
    return inner ? inner : Entry(tree, {key});
  };
  const Entry beams = find({"beam_intrinsics"}, "beam_altitude_angles");
  if (!beams) return std::nullopt;
  SensorDescription lidar;
  lidar.name = find({"sensor_info"}, "prod_line").Text();
  lidar.projection = ProjectionType::kSpherical;
  const Entry azimuths = find({"beam_intrinsics"}, "beam_azimuth_angles");
  lidar.beam_elevations_deg = WithoutAbsentBeams(
      beams.Numbers(), azimuths ? azimuths.Numbers() : std::vector<double>());
  lidar.height = lidar.beam_elevations_deg.size();
  if (const Entry columns =
          find({"lidar_data_format", "data_format"}, "columns_per_frame")) {
    lidar.width = columns.Integer();
  } else {
    const std::string mode = find({"config_params"}, "lidar_mode").Text();
    const int64_t width =
        ParseInteger(mode.substr(0, mode.find('x'))).value_or(0);
    lidar.width = width > 0 && width < 100'000 ? width : 1024;
  }
  return ParsedSensor{lidar};
}

std::optional<SensorDescription> ReadIntrinsics(const Json& tree) {
  const Entry matrix(tree, {"camera_matrix", "cameramatrix", "intrinsic_matrix",
                            "k", "cam_k", "intrinsics", "mtx"});
  if (matrix.is_list()) {
    const std::vector<double> k = matrix.Numbers();
    return CameraFromMatrix(
        k.size() == 4
            ? std::vector<double>{k[0], 0, k[2], 0, k[1], k[3], 0, 0, 1}
            : k);
  }
  const Entry fx(tree, {"fx"});
  if (!fx) return std::nullopt;
  const Entry fy(tree, {"fy"});
  const Entry cx(tree, {"cx", "ppx"});
  const Entry cy(tree, {"cy", "ppy"});
  if (!fy || !cx || !cy) Fail("it has fx, but lacks fy, cx or cy");
  return CameraFromMatrix(
      {fx.Number(), 0, cx.Number(), 0, fy.Number(), cy.Number(), 0, 0, 1});
}

void ReadLensModel(const Json& tree, SensorDescription* camera) {
  if (const Entry flag(tree, {"fisheye_model"}); flag && flag.Number() != 0) {
    camera->projection = ProjectionType::kEquidistant;
  }
  for (const char* key :
       {"distortion_model", "camera_model", "model", "type"}) {
    const Entry entry(tree, {key});
    // librealsense may write the number of its enumerator.
    std::string model = ToLower(entry.Text());
    if (entry.value() == 3) model = "ftheta";
    if (entry.value() == 5) model = "kannala_brandt4";
    const auto names = [&](Keys parts) {
      return std::ranges::any_of(
          parts, [&](auto part) { return model.contains(part); });
    };
    if (names({"equi", "fisheye", "kannala"})) {
      camera->projection = ProjectionType::kEquidistant;
    } else if (names({"ftheta", "omni"}) ||
               (std::string_view(key).contains("_") && !model.empty() &&
                !names({"plumb", "rational", "rad", "brown", "pinhole", "none",
                        "opencv"}))) {
      Fail("the lens model ", Quote(model),
           " is not supported; OpenCV's pinhole and fisheye models are");
    }
  }
}

std::vector<double> ReadDistortion(const Json& tree, bool fisheye) {
  std::vector<double> values;
  const Entry list(
      tree, {"distortion_coefficients", "distortion_coeffs", "dist_coeffs",
             "distcoeffs", "dist_coeff", "coeffs", "distortion", "dist", "d"});
  if (list) {
    values = list.Numbers();
  } else {
    Words names = {"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"};
    if (fisheye) names = {"k1", "k2", "k3", "k4"};
    for (const std::string_view name : names) {
      const Entry entry(tree, {name});
      values.push_back(entry ? entry.Number() : 0);
    }
  }
  while (!values.empty() && values.back() == 0) values.pop_back();
  if (values.size() > 8)
    Fail("thin-prism and tilt distortion are not supported");
  if (!values.empty() && values.size() != 5)
    values.resize(values.size() <= 4 ? 4 : 8);
  return values;
}

// ROS calibrates the whole sensor, and says which part of it the images show,
// and how many of its pixels make one of theirs.
void ApplyRegionAndBinning(const Json& tree, SensorDescription* camera) {
  const auto count = [](const Json& object, std::string_view key, int least) {
    const Entry entry(object, {key});
    return std::max(entry ? entry.Integer() : 0, least);
  };
  const Entry region(tree, {"roi"});
  const auto apply = [&](const char* offset, const char* length,
                         const char* binning, double* focal, double* centre,
                         int* size) {
    const int bin = count(tree, binning, 1);
    const int cropped = count(region.value(), length, 0);
    *focal /= bin;
    *centre = (*centre - count(region.value(), offset, 0)) / bin;
    *size = (cropped > 0 ? cropped : *size) / bin;
  };
  apply("x_offset", "width", "binning_x", &camera->fx, &camera->cx,
        &camera->width);
  apply("y_offset", "height", "binning_y", &camera->fy, &camera->cy,
        &camera->height);
}

[[noreturn]] void FailSeveral(const std::string& which) {
  Fail("it describes several sensors, ", which,
       "; keep only the one that the depth is aligned with");
}

bool IsCameraMatrix(const Json& value) {
  try {
    const std::vector<double> k =
        ToNumbers(value.contains("data") ? value["data"] : value, "");
    return k.size() == 9 && k[0] > 5 && k[8] == 1;
  } catch (const InputError&) {
    return false;
  }
}

// A stereo calibration keeps its second camera under a key such as M2,
// Camera2.fx or RIGHT.K.
void RefuseStereo(const Json& tree) {
  for (const auto& item : tree.items()) {
    const std::string name = ToLower(item.key());
    const auto ends_in = [&](std::string_view end) {
      return name.size() >= end.size() &&
             name.substr(name.size() - end.size()) == end;
    };
    if (!name.contains("right") && !name.starts_with("camera2") &&
        !ends_in("2") && !ends_in("_r")) {
      continue;
    }
    if (name.contains("fx") || IsCameraMatrix(item.value())) {
      FailSeveral("as a stereo calibration with " + Quote(item.key()));
    }
  }
}

std::optional<ParsedSensor> ReadCamera(const Json& tree) {
  RefuseStereo(tree);
  std::optional<SensorDescription> camera = ReadIntrinsics(tree);
  if (!camera) return std::nullopt;
  camera->name = Entry(tree, {"camera_name", "device_name", "name"}).Text();
  const Entry width(tree, {"image_width", "width", "w"});
  const Entry height(tree, {"image_height", "height", "h"});
  const Entry resolution(tree, {"resolution"});
  if (width && height) {
    camera->width = width.Integer();
    camera->height = height.Integer();
  } else if (resolution.value().is_array() && resolution.value().size() == 2) {
    camera->width = ToInteger(resolution.value()[0], "resolution");
    camera->height = ToInteger(resolution.value()[1], "resolution");
  }
  ApplyRegionAndBinning(tree, &*camera);
  ReadLensModel(tree, &*camera);
  camera->distortion =
      ReadDistortion(tree, camera->projection == ProjectionType::kEquidistant);
  return ParsedSensor{*camera};
}

void ReadDepthScale(const Json& tree, ParsedSensor* parsed) {
  Entry entry(tree, {"depth_scale", "depthmapfactor", "png_depth_scale"});
  // Replica's name for it. Elsewhere a small "scale" resizes images.
  const Entry plain(tree, {"scale"});
  if (!entry && plain.value().is_number() && plain.Number() >= 100)
    entry = plain;
  if (!entry || parsed->states_depth_scale) return;
  // One name stands for three things, which their sizes tell apart: RealSense's
  // metres a unit (up to 0.01), BOP's millimetres a unit, and units a metre.
  const double scale = entry.Number();
  const bool is_bop =
      Entry(tree, {"depth_scale"}) && scale > 0.02 && scale < 20;
  parsed->sensor.depth_scale = is_bop                   ? 1000 / scale
                               : scale > 0 && scale < 1 ? 1 / scale
                                                        : scale;
  parsed->states_depth_scale = true;
}

bool AreAlike(const SensorDescription& a, const SensorDescription& b) {
  const auto fields = [](const SensorDescription& s) {
    return std::tie(s.fx, s.fy, s.cx, s.cy, s.distortion, s.depth_scale,
                    s.beam_elevations_deg);
  };
  return fields(a) == fields(b);
}

}  // namespace

std::optional<ParsedSensor> FindForeignSensor(const Json& tree) {
  if (!tree.is_object()) return std::nullopt;
  std::optional<ParsedSensor> found = ReadOuster(tree);
  if (!found) found = ReadCamera(tree);
  if (!found) {
    std::string found_in;
    for (const auto& [key, section] : tree.items()) {
      std::optional<ParsedSensor> inner = FindForeignSensor(section);
      if (!inner) continue;
      // BOP repeats its camera for each frame, under the frame's number.
      if (found && ParseInteger(key) &&
          AreAlike(found->sensor, inner->sensor)) {
        continue;
      }
      if (found) FailSeveral(Quote(found_in) + " and " + Quote(key));
      found = std::move(inner);
      found_in = key;
    }
  }
  if (found) ReadDepthScale(tree, &*found);
  return found;
}

SensorDescription CameraFromMatrix(const std::vector<double>& matrix) {
  if (matrix.size() != 9) {
    Fail("a camera matrix has 9 numbers, not ", matrix.size());
  }
  // Open3D and MATLAB store the transpose, which shows in where the zeros are.
  const bool transposed = matrix[6] != 0 || matrix[7] != 0;
  const auto k = [&](int row, int column) {
    return transposed ? matrix[3 * column + row] : matrix[3 * row + column];
  };
  if (k(1, 0) != 0 || k(2, 0) != 0 || k(2, 1) != 0 || k(2, 2) != 1 ||
      std::abs(k(0, 1)) > 1e-3 * std::abs(k(0, 0))) {
    Fail("the matrix is not a camera's: fx 0 cx, 0 fy cy, 0 0 1");
  }
  SensorDescription camera;
  camera.fx = k(0, 0);
  camera.fy = k(1, 1);
  camera.cx = k(0, 2);
  camera.cy = k(1, 2);
  if (camera.fx > 0 && camera.fx < 5 && std::abs(camera.cx) <= 1) {
    Fail("fx is ", camera.fx, ", but intrinsics must be in pixels");
  }
  return camera;
}

}  // namespace mpr::internal
