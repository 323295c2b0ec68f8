#include "mpr_ceres/io/internal/poses/kitti_calibration.h"

#include <algorithm>
#include <map>
#include <vector>

#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/table.h"

namespace mpr::internal {
namespace {

// From a 3x3 or 3x4 matrix, row by row.
Pose KittiPose(const std::vector<double>& numbers) {
  const size_t columns = numbers.size() / 3;
  Eigen::Matrix4d matrix = Eigen::Matrix4d::Identity();
  for (size_t i = 0; i < numbers.size(); ++i) {
    matrix(i / columns, i % columns) = numbers[i];
  }
  return PoseFromMatrix(matrix);
}

}  // namespace

KittiEntries ParseKittiCalibration(std::string_view bytes) {
  std::string storage;
  LineReader lines(DecodeText(bytes, &storage));
  std::map<std::string, std::vector<double>> found;
  while (lines.Next()) {
    const std::string_view line = lines.line();
    const size_t end = std::min(line.find_first_of(": \t"), line.size());
    std::string key = ToLower(line.substr(0, end));
    // The object benchmark, the tracking benchmark and the raw data differ.
    if (key == "tr_velo_cam") key = "tr_velo_to_cam";
    if (IsOneOf(key, {"r0_rect", "r_rect_00"})) key = "r_rect";
    if (!IsOneOf(key, {"tr", "tr_velo_to_cam", "r_rect", "r", "t"})) continue;
    found[key] = At(Concat("line ", lines.number()), [&] {
      TableReader row(line.substr(std::min(end + 1, line.size())));
      return row.Next() ? row.Numbers() : std::vector<double>();
    });
    const size_t needed = key == "t" ? 3 : key[0] == 'r' ? 9 : 12;
    if (found[key].size() != needed) {
      lines.Fail(line.substr(0, end), " needs ", needed, " numbers");
    }
  }
  if (found.contains("tr")) return {KittiPose(found["tr"]), {}, false};
  KittiEntries entries = {{}, {}, true};
  if (found.contains("r_rect")) {
    entries.T_rectified_camera = KittiPose(found["r_rect"]);
  }
  if (found.contains("tr_velo_to_cam")) {
    entries.T_camera_lidar = KittiPose(found["tr_velo_to_cam"]);
  } else if (found.contains("r") && found.contains("t")) {
    Pose pose = KittiPose(found["r"]);
    pose.translation() = Eigen::Vector3d(found["t"].data());
    entries.T_camera_lidar = pose;
  }
  return entries;
}

Pose LoadKittiCalibration(const std::string& path,
                          std::optional<std::string>* warning) {
  const KittiEntries entries = ParseFile(path, ParseKittiCalibration);
  if (!entries.T_camera_lidar) {
    Fail(path,
         ": it has no line 'Tr:', nor 'R:' and 'T:', to place the LiDAR; KITTI "
         "ships the calib.txt that has one in its calibration archive");
  }
  // calib_imu_to_velo.txt has the same form, and nothing to do with a camera.
  if (!entries.needs_rectifying || LowerName(path).contains("imu")) {
    return *entries.T_camera_lidar;
  }
  std::optional<Pose> rectification = entries.T_rectified_camera;
  const Path cameras = FindEntry(Parent(path), {"calib_cam_to_cam.txt"});
  if (!rectification && !cameras.empty()) {
    rectification =
        ParseFile(cameras, ParseKittiCalibration).T_rectified_camera;
  }
  if (rectification) return *rectification * *entries.T_camera_lidar;
  *warning = path +
             " leads to the unrectified camera, about half a degree from the "
             "one that KITTI's poses are of: it has no R0_rect, and no "
             "calib_cam_to_cam.txt with R_rect_00 lies beside it";
  return *entries.T_camera_lidar;
}

}  // namespace mpr::internal
