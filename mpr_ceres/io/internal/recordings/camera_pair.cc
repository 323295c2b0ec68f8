#include "mpr_ceres/io/internal/recordings/camera_pair.h"

#include <cmath>
#include <memory>
#include <optional>

#include "mpr_ceres/io/internal/colors/color_aligner.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/io/trajectory_file.h"

namespace mpr::internal {
namespace {

// The camera in `path`, for images of `size`. Exports often shrink the images
// and leave the files as they were.
SensorDescription ReadCameraOfSize(const std::string& path, cv::Size size) {
  SensorDescription camera = ReadSensorFile(path);
  const bool fits = camera.width > 0
                        ? cv::Size(camera.width, camera.height) == size
                        : std::abs(camera.cx / size.width - 0.5) < 0.1 &&
                              std::abs(camera.cy / size.height - 0.5) < 0.1;
  if (!fits) {
    Fail(path, ": it is not for images of ", size.width, "x", size.height);
  }
  camera.width = size.width;
  camera.height = size.height;
  return camera;
}

// Returns whether the colour camera sits apart, and so needs the aligner.
bool PlanAlignment(const CameraPairFiles& files, const DepthImage& sample,
                   RecordingIndex* index) {
  if (files.depth.empty() || files.color.empty() || files.transform.empty()) {
    return false;
  }
  try {
    const Pose T_color_depth = ReadPose(files.transform);
    if (T_color_depth.matrix().isIdentity(1e-6)) return false;
    SensorDescription depth =
        ReadCameraOfSize(files.depth, sample.depth.size());
    depth.depth_scale = index->depth_scale.value_or(depth.depth_scale);
    index->aligner = std::make_shared<ColorAligner>(
        depth, ReadCameraOfSize(files.color, sample.color.size()),
        T_color_depth);
  } catch (const InputError& error) {
    index->Warn(Concat("The colour is not aligned: ", error.what(), "."));
    return false;
  }
  index->notes.push_back(Concat("Aligning the colour to the depth by ",
                                files.depth, ", ", files.color, " and ",
                                files.transform, "."));
  return true;
}

// Valid if both cameras look from one place, as ScanNet's do.
std::optional<ColorResampling> ResamplingFromIntrinsics(
    const CameraPairFiles& files, const DepthImage& sample) {
  SensorDescription depth;
  SensorDescription color;
  try {
    depth = ReadCameraOfSize(files.depth, sample.depth.size());
    color = ReadCameraOfSize(files.color, sample.color.size());
  } catch (const InputError&) {
    return std::nullopt;
  }
  const double x = color.fx / depth.fx;
  const double y = color.fy / depth.fy;
  return ColorResampling{color.width,
                         color.height,
                         {x, y},
                         {color.cx - x * depth.cx, color.cy - y * depth.cy}};
}

}  // namespace

CameraPairFiles FindCameraPair(const RecordingIndex& index) {
  CameraPairFiles files;
  // ScanNet keeps them in a folder, or beside the images.
  for (const Path& place :
       {FindEntry(index.root, {"intrinsic", "intrinsics"}), index.root}) {
    if (!IsFolder(place)) continue;
    for (const std::string& file : ListFolder(place).files) {
      const std::string name = ToLower(Stem(file));
      if (!IsOneOf(Extension(file), {".txt", ".json", ".yaml", ".yml"})) {
        continue;
      }
      const auto calibrates = [&](const std::string& kind) {
        return IsOneOf(name, {"intrinsic_" + kind, "intrinsics_" + kind,
                              kind + "_intrinsic", kind + "_intrinsics",
                              kind + "_camera_info"});
      };
      if (calibrates("depth")) files.depth = file;
      if (calibrates("color") || calibrates("rgb")) files.color = file;
      if (IsOneOf(name,
                  {"extrinsic_depth", "depth_to_color", "t_color_depth"})) {
        files.transform = file;
      }
    }
  }
  // Without a transform the depth may have been moved into the colour camera,
  // as it has in a folder that says so. Only ScanNet's names rule that out.
  const std::string folder = LowerName(Parent(index.frames[0].path));
  if (folder.contains("aligned") && !folder.contains("unaligned")) {
    files.transform.clear();
  }
  if (files.transform.empty() &&
      !IsOneOf(LowerName(files.depth),
               {"intrinsic_depth.txt", "intrinsics_depth.txt"})) {
    return {};
  }
  return files;
}

void PlanColor(const DepthImage& sample, RecordingIndex* index) {
  const CameraPairFiles files = FindCameraPair(*index);
  if (PlanAlignment(files, sample, index)) return;
  const cv::Size depth = sample.depth.size();
  const cv::Size color = sample.color.size();
  if (color.width <= depth.width || color.height < depth.height) return;
  const double x = static_cast<double>(color.width) / depth.width;
  const double y = static_cast<double>(color.height) / depth.height;
  std::string how = "assuming that both show the same view";
  if (std::abs(x / y - 1) < 0.02) {
    index->resampling = {
        color.width, color.height, {x, y}, {(x - 1) / 2, (y - 1) / 2}};
  }
  if (const auto exact = ResamplingFromIntrinsics(files, sample)) {
    index->resampling = exact;
    how = "by the intrinsics of both cameras";
  }
  if (!index->resampling) return;
  index->notes.push_back(
      Concat("Resampling the ", color.width, "x", color.height,
             " colour images to the depth images' ", depth.width, "x",
             depth.height, ", ", how, "."));
}

}  // namespace mpr::internal
