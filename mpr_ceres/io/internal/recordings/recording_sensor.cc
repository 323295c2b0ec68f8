#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/io/internal/recordings/camera_pair.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/recordings/stray_scanner.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"
#include "mpr_ceres/io/sensor_file.h"

namespace mpr::internal {
namespace {

// An HDL-64E sees from about -25 to +3 degrees. Its lasers sit apart, which
// smears their elevations, whereas a simulated one has exactly 64.
bool LooksLikeHdl64e(const PointCloud& scan) {
  if (scan.points.size() < 5000) return false;
  std::vector<double> elevations;
  std::set<int64_t> levels;
  for (size_t i = 0; i < scan.points.size(); i += scan.points.size() / 5000) {
    const Eigen::Vector3d& point = scan.points[i];
    elevations.push_back(
        Degrees(std::atan2(point.z(), point.head<2>().norm())));
    levels.insert(std::lround(elevations.back() * 50));
  }
  std::sort(elevations.begin(), elevations.end());
  const double bottom = elevations[elevations.size() / 200];
  const double top = elevations[elevations.size() * 199 / 200];
  return std::abs(bottom + 24) < 1.5 && std::abs(top - 2.5) < 1.5 &&
         levels.size() > 400;
}

void FindKittiSensor(RecordingIndex* index) {
  constexpr size_t kMostTries = 10;
  for (size_t i = 0; i < std::min(kMostTries, index->frames.size()); ++i) {
    try {
      if (LooksLikeHdl64e(ReadCloud(index->frames[i].path))) {
        index->sensor = SensorPreset("kitti");
      }
      break;
    } catch (const InputError&) {
      continue;  // Reading the frame reports it.
    }
  }
  index->notes.emplace_back(
      index->sensor
          ? "Using the sensor preset kitti: the layout is KITTI's and the "
            "first "
            "scan looks like an HDL-64E's."
          : "The layout is KITTI's, but the first scan does not look like an "
            "HDL-64E's, so the kitti preset is not used.");
}

void FindTumSensor(RecordingIndex* index) {
  std::vector<std::pair<std::string, std::string>> clues;  // Place and text.
  for (const char* name : {"depth.txt", "rgb.txt", "groundtruth.txt"}) {
    const Path list = FindEntry(index->root, {name});
    try {
      std::string storage;
      const std::string bytes = ReadFile(list);
      clues.emplace_back("the header of " + list.string(),
                         ToLower(DecodeText(bytes, &storage).substr(0, 400)));
    } catch (const InputError&) {
      continue;  // Each of them is optional.
    }
  }
  clues.emplace_back("the folder's name", LowerName(index->root));
  for (const auto& [place, text] : clues) {
    for (const std::string number : {"1", "2", "3"}) {
      if (!text.contains("freiburg" + number)) continue;
      index->sensor = SensorPreset("tum_fr" + number);
      index->notes.push_back(Concat("Using the sensor preset tum_fr", number,
                                    ": ", place, " says freiburg", number,
                                    "."));
      return;
    }
  }
}

// Files in `place` that are named like a calibration.
Paths ListCalibrationsIn(const Path& place, const RecordingIndex& index) {
  Paths files;
  if (access(place.c_str(), R_OK) != 0) return files;
  for (const std::string& file : ListFolder(place).files) {
    const std::string name = ToLower(Stem(file));
    const std::string extension = Extension(file);
    const bool likely =
        index.is_camera
            ? IsOneOf(extension, {".txt", ".json", ".yaml", ".yml"}) &&
                  (name.contains("intrinsic") || name.contains("camera_info") ||
                   IsOneOf(name, {"camera", "scene_camera", "cam_k", "k",
                                  "cam_params", "calibration"}))
            : extension == ".json" &&
                  (place == index.root || name.contains("meta"));
    // Any more would be files that belong to single frames.
    if (likely && (files.size() < 8 || name.contains("meta"))) {
      files.push_back(file);
    }
  }
  return files;
}

// Files that may describe the sensor.
Paths ListCalibrations(const RecordingIndex& index) {
  const Path above = Parent(index.root);
  Paths files = ListCalibrationsIn(index.root, index);
  if (!index.is_camera) {
    // A LiDAR's metadata often lies beside the folder of scans.
    if (index.layout != "clouds") return files;
    const Paths more = ListCalibrationsIn(above, index);
    files.insert(files.end(), more.begin(), more.end());
    return files;
  }
  if (const std::string depth = FindCameraPair(index).depth; !depth.empty()) {
    return {depth};
  }
  const std::string name = LowerName(index.root);
  if (files.empty() && (name.starts_with("seq") || name == "results")) {
    files = ListCalibrationsIn(above, index);
  }
  if (!files.empty()) return files;
  // 3DMatch has one file for all of a scene's sequences, and Replica one for
  // all its scenes. Any other name up there may be another recording's.
  for (const Path& shared :
       {FindEntry(above, {"camera-intrinsics.txt", "cam_params.json"}),
        FindEntry(Parent(above), {"cam_params.json"})}) {
    if (!shared.empty()) return {shared};
  }
  return {};
}

void UseSensorFile(const std::string& path, RecordingIndex* index) {
  bool states_depth_scale = false;
  SensorDescription sensor = ReadSensorFile(path, &states_depth_scale);
  if (index->is_camera && !sensor.is_camera()) {
    Fail(path, ": it describes a LiDAR, but the recording has depth images");
  }
  if (states_depth_scale) index->depth_scale = sensor.depth_scale;
  sensor.depth_scale = index->depth_scale.value_or(sensor.depth_scale);
  index->sensor = sensor;
  index->notes.push_back("Using the sensor in " + path + ".");
}

// Never chooses between files that disagree.
void FindCalibratedSensor(RecordingIndex* index) {
  std::map<std::string, std::string> paths;  // By what the file says.
  for (const std::string& path : ListCalibrations(*index)) {
    try {
      SensorDescription sensor = ReadSensorFile(path);
      sensor.name.clear();
      if (sensor.is_camera() == index->is_camera)
        paths.emplace(SensorToString(sensor), path);
    } catch (const InputError& error) {
      // Beside clouds any JSON file is tried, so a failure means nothing.
      if (index->is_camera)
        index->notes.push_back(Concat("Ignored ", error.what(), "."));
    }
  }
  if (paths.size() == 1) UseSensorFile(paths.begin()->second, index);
  if (paths.size() > 1) {
    index->notes.push_back(Concat("Used neither ", paths.begin()->second,
                                  " nor ", paths.rbegin()->second,
                                  ": they describe different sensors."));
  }
}

}  // namespace

void FindSensor(RecordingIndex* index) {
  if (const Path own = FindEntry(index->root, {"sensor.json"}); !own.empty()) {
    return UseSensorFile(own, index);
  }
  FindCalibratedSensor(index);
  if (index->sensor) return;
  if (index->layout == kStrayScannerLayout) FindStrayScannerSensor(index);
  if (index->layout == "TUM") FindTumSensor(index);
  if (index->layout.starts_with("KITTI")) FindKittiSensor(index);
}

}  // namespace mpr::internal
