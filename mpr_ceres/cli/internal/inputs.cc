#include "mpr_ceres/cli/internal/inputs.h"

#include <gflags/gflags.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/cli/internal/report.h"
#include "mpr_ceres/geometry/internal/mount.h"
#include "mpr_ceres/grid/occupancy_grid.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"
#include "mpr_ceres/io/trajectory_file.h"

DEFINE_string(
    initial_guess, "",
    "FILE|X,Y,Z[,ROLL,PITCH,YAW]: The pose to start from: a file with "
    "a 4x4 matrix or a TUM or KITTI row, or metres and degrees.");
DEFINE_string(topic, "",
              "NAME: The clouds or depth images, if the bag has several.");
DEFINE_string(color_topic, "",
              "NAME|none: The colour images. They are aligned with the "
              "depth if the bag has both cameras and their transform.");
DEFINE_string(info_topic, "", "NAME: The CameraInfo of the depth images.");

namespace mpr::internal {
namespace {

bool IsLas(const std::string& path) {
  return IsOneOf(Extension(path), {".las", ".laz"});
}

bool IsRos2Data(const std::string& path) {
  const std::string name =
      Extension(path) == ".zstd" ? path.substr(0, path.rfind('.')) : path;
  return IsOneOf(Extension(name), {".mcap", ".db3"});
}

Strings FilesIn(const std::string& folder, bool (*wanted)(const std::string&)) {
  Strings files;
  if (!IsFolder(folder)) return files;
  for (const std::string& file : ListFolder(folder).files) {
    if (wanted(file)) files.push_back(file);
  }
  return files;
}

[[noreturn]] void FailWithoutPython(const std::string& path, const char* what,
                                    const char* extra) {
  Fail(path, ": ", what,
       " are read by the `mpr` command of the Python package. Install it with "
       "`pip install '.[",
       extra, "]'` in a checkout of mpr_ceres; it takes the same flags");
}

FrameSource LasFrames(const Strings& files, const ExtraReaders& readers) {
  if (!readers.read_las)
    FailWithoutPython(files[0], "LAS and LAZ files", "las");
  size_t count = 0;
  return {files.size(),
          [files, count, &readers]() mutable -> std::optional<PendingFrame> {
            if (count == files.size()) return std::nullopt;
            const std::string& file = files[count++];
            return PendingFrame{file, std::nullopt, [file, &readers] {
                                  return ReadAnyCloud(file, readers);
                                }};
          },
          [files, &readers] { return LasFrames(files, readers); }};
}

}  // namespace

FlagGroup BagFlags() {
  return {"ROS bags (with the Python package)",
          {"topic", "color_topic", "info_topic"}};
}

bool IsBag(const std::string& path) {
  if (!IsFolder(path)) return Extension(path) == ".bag" || IsRos2Data(path);
  return !FindEntry(path, {"metadata.yaml"}).empty() &&
         !FilesIn(path, IsRos2Data).empty();
}

Sequence OpenSequence(const std::string& path, bool read_color,
                      const ExtraReaders& readers) {
  const bool find_sensor = !IsGiven("sensor");
  if (readers.node) {
    NodeRequest request = *readers.node;
    request.topics = {
        path,       FLAGS_topic, FLAGS_color_topic, FLAGS_info_topic,
        read_color, find_sensor};
    return readers.open_node(request);
  }
  if (IsBag(path)) {
    if (!readers.open_bag) FailWithoutPython(path, "ROS bags", "bags");
    return readers.open_bag({path, FLAGS_topic, FLAGS_color_topic,
                             FLAGS_info_topic, read_color, find_sensor});
  }
  for (const std::string& flag : BagFlags().names) {
    if (IsGiven(flag.c_str())) Fail("--", flag, ": ", path, " is not a bag");
  }
  const Strings las_files = FilesIn(path, IsLas);
  std::optional<Recording> recording;
  try {
    recording.emplace(path, RecordingOptions{read_color, find_sensor});
  } catch (const InputError&) {
    if (las_files.empty()) throw;
  }
  if (!recording || recording->size() < las_files.size()) {
    Sequence sequence;
    sequence.frames = LasFrames(las_files, readers);
    sequence.layout = "clouds";
    sequence.imu_path = FindEntry(path, {"imu.csv"});
    return sequence;
  }
  Strings notes = recording->notes();
  for (const std::string& warning : recording->warnings()) {
    Warn(warning);
    notes.erase(std::find(notes.begin(), notes.end(), warning));
  }
  return {FramesOf(*recording),
          recording->is_camera(),
          recording->layout(),
          recording->sensor(),
          recording->depth_scale(),
          recording->kitti_calibration_path(),
          notes,
          recording->imu_path()};
}

Strings CompanionFiles(const std::string& recording) {
  return FilesIn(recording, [](const std::string& file) {
    // People do call their results odometry.txt.
    return IsOneOf(LowerName(file), {"odometry.csv", "imu.csv"}) ||
           IsOneOf(
               ToLower(Stem(file)),
               {"rgb", "depth", "associate", "association", "associations",
                "times", "timestamps", "calib", "camera", "intrinsics",
                "camera-intrinsics", "camera_matrix", "sensor", "groundtruth"});
  });
}

PointCloud ReadAnyCloud(const std::string& path, const ExtraReaders& readers,
                        CloudFileInfo* info) {
  if (IsBag(path) || IsFolder(path)) {
    Fail(path, ": it is ", IsBag(path) ? "a ROS bag" : "a folder",
         ", not one frame; `mpr odometry` takes recordings");
  }
  CloudFileInfo own;
  if (Extension(path) == ".bin" && info == nullptr) {
    // The file does not say how many values a point has, so the guess is told.
    PointCloud cloud = ReadCloud(path, &own);
    if (own.format != "KITTI bin") {
      Note(Concat("by its values, ", path, " is a ", own.format));
    }
    return cloud;
  }
  if (!IsLas(path)) return ReadCloud(path, info);
  if (!readers.read_las) FailWithoutPython(path, "LAS and LAZ files", "las");
  return readers.read_las(path, info != nullptr ? info : &own);
}

Atlas OpenAtlas(const std::string& path) {
  Atlas atlas = ReadAtlas(path);
  Note(Concat(path, ": an atlas of ", atlas.keyframes(), " keyframes"));
  if (atlas.recordings_apart() > 0) {
    Warn(Concat(
        path, ": ", atlas.recordings_apart(), " of its ", atlas.recordings(),
        " recordings are not joined to the first, and are no part of its map"));
  }
  return atlas;
}

PointCloud ReadAnyMap(const std::string& path, const ExtraReaders& readers,
                      bool* is_surely_map) {
  if (IsAtlasFile(path)) {
    if (is_surely_map != nullptr) *is_surely_map = true;
    return OpenAtlas(path).ToCloud();
  }
  if (IsFolder(path) || !IsOneOf(Extension(path), {".ply", ".obj", ".stl"}))
    return ReadAnyCloud(path, readers);
  size_t faces = 0;
  PointCloud cloud = ReadMap(path, &faces);
  if (is_surely_map != nullptr) *is_surely_map = faces > 0;
  if (faces == 0) return cloud;
  Note(Concat(path, ": a mesh of ", faces, " faces, which count as surfaces"));
  Eigen::AlignedBox3d bounds;
  for (const Eigen::Vector3d& point : cloud.points) bounds.extend(point);
  constexpr double kTallerThanAnyBuilding = 1000;
  if (!bounds.isEmpty() && bounds.sizes().minCoeff() > kTallerThanAnyBuilding) {
    Warn(Concat(path, ": it is over ", kTallerThanAnyBuilding,
                " m each way. If it is in millimetres, export it in metres"));
  }
  return cloud;
}

std::vector<MapTile> ReadAnyTiles(const std::string& folder,
                                  const ExtraReaders& readers) {
  return ReadMapTiles(folder, [&readers](const std::string& file) {
    return IsLas(file) ? ReadAnyCloud(file, readers) : ReadMap(file);
  });
}

std::optional<Pose> InitialGuessFromFlags() {
  const std::string& text = FLAGS_initial_guess;
  if (text.empty()) return std::nullopt;
  std::error_code ignored;
  if (std::filesystem::exists(text, ignored) ||
      !ParseNumber(SplitList(text, ',')[0]))
    return ReadPose(text);
  return At("--initial_guess", [&] {
    const std::vector<double> values = ParseNumberList(text, ',');
    if (values.size() != 3 && values.size() != 6) {
      Fail("it needs a file, x,y,z or x,y,z,roll,pitch,yaw, not ",
           values.size(), " numbers");
    }
    return PoseFromMatrix(PoseOfMount(values).matrix());
  });
}

void RequireCamera(const std::string& path,
                   const std::optional<SensorDescription>& sensor) {
  if (sensor && sensor->is_camera()) return;
  if (sensor && sensor->has_projection()) {
    Fail(path, ": depth images need a camera, but --sensor is a LiDAR");
  }
  Fail(path,
       ": depth images need the camera's intrinsics, which are never guessed. "
       "Give --intrinsics fx,fy,cx,cy, or --sensor with a calibration file or "
       "a preset such as tum_fr1");
}

void ExplainDepthScale(const Measurement& measurement, double depth_scale) {
  const auto* image = std::get_if<DepthImage>(&measurement);
  const bool is_scaled = image != nullptr && image->depth.type() == CV_16UC1;
  if (!is_scaled && IsGiven("depth_scale")) {
    Warn("--depth_scale has no effect: it is for 16-bit depth images");
  }
  if (image == nullptr) return;
  Note(is_scaled ? Concat("depth scale: ", depth_scale, " units a metre")
                 : "depth scale: none, as float depth is in metres");
  if (const auto warning = DepthScaleWarning(*image, depth_scale)) {
    Warn(*warning + (is_scaled ? ", and set it with --depth_scale" : ""));
  }
}

void CheckOutputs(const Strings& output_flags, const Strings& inputs) {
  const auto identity = [](const std::string& path) {
    std::error_code ignored;
    return std::filesystem::weakly_canonical(
        std::filesystem::absolute(path, ignored), ignored);
  };
  std::map<Path, std::string> uses;
  for (const std::string& input : inputs) uses[identity(input)] = "an input";
  for (const std::string& flag : output_flags) {
    std::string path;
    gflags::GetCommandLineOption(flag.c_str(), &path);
    if (path.empty() || path == "/dev/null") continue;
    if (path == "/dev/stdout" && JsonIsWanted()) {
      Fail("--", flag, " and --json cannot share standard output");
    }
    const std::string extension = Extension(path);
    if (IsOneOf(flag, {"output", "log", "graph"}) &&
        (IsImageFile(path) || IsLas(path) ||
         IsOneOf(extension, {".ply", ".pcd", ".bin", ".pcd.bin", ".atlas"}))) {
      Fail("--", flag, " writes text, but ", path,
           " is named like a cloud, an image or an atlas");
    }
    if (flag == "plot" && !IsOneOf(extension, {".png", ".jpg", ".jpeg"})) {
      Fail("--plot: ", path, " must end in .png or .jpg");
    }
    if (flag == "map" && !IsOneOf(extension, {".ply", ".pcd"})) {
      Fail("--map: ", path, " must end in .ply or .pcd");
    }
    if (flag == "rrd" && extension != ".rrd")
      Fail("--rrd: ", path, " must end in .rrd");
    if (flag == "grid") {
      if (!IsOneOf(extension, {".yaml", ".yml"}))
        Fail("--grid: ", path, " must end in .yaml");
      if (!uses.emplace(identity(GridImagePath(path)), "--grid's image").second)
        Fail("--grid: its image ", GridImagePath(path), " is in use");
    }
    // Opening a pipe just to try it would end its reader.
    std::error_code ignored;
    if (std::filesystem::is_other(path, ignored)) continue;
    const auto [use, is_new] = uses.emplace(identity(path), "--" + flag);
    if (!is_new) Fail("--", flag, ": ", path, " is also ", use->second);
    At("--" + flag, [&] { OutputFile(path, OutputFile::Mode::kAtomic); });
  }
}

}  // namespace mpr::internal
