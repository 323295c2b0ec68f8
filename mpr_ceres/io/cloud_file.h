#ifndef MPR_CERES_IO_CLOUD_FILE_H_
#define MPR_CERES_IO_CLOUD_FILE_H_

#include <Eigen/Core>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/point_cloud.h"

namespace mpr {

// What a cloud file holds, before anything is dropped.
struct CloudFileInfo {
  std::string format;  // Such as "PCD binary" or "KITTI bin".
  std::vector<std::string> fields;
  int64_t records = 0;
  // The records with finite coordinates, which include (0, 0, 0).
  int64_t finite_points = 0;
  Eigen::Vector3d centroid = Eigen::Vector3d::Zero();
  Eigen::Vector3d min = Eigen::Vector3d::Zero();
  Eigen::Vector3d max = Eigen::Vector3d::Zero();
  // A PCD's VIEWPOINT. It is not applied to the points.
  std::optional<Pose> viewpoint;
};

// Reads PCD, PLY, a .bin of floats such as KITTI's, or XYZ or CSV text, and
// drops points that are not finite or are (0, 0, 0). Fields that are not among
// PointCloud's attributes become its channels. Throws InputError.
PointCloud ReadCloud(const std::string& path, CloudFileInfo* info = nullptr);

// Writes binary PLY or PCD, by the extension, with every attribute.
// Coordinates are doubles if floats would move a point by over 0.1 mm.
// An older file is replaced only by a complete one. Throws InputError.
void WriteCloud(const std::string& path, const PointCloud& cloud);
// The same, with a line of comment in the header, unless that is empty.
void WriteCloud(const std::string& path, const PointCloud& cloud,
                const std::string& comment);

// A sentence for the user if other programs may misread what WriteCloud() makes
// of these.
std::optional<std::string> WriteCloudWarning(const std::string& path,
                                             const PointCloud& cloud);

// Whether the extension is one that ReadCloud knows.
bool IsCloudFile(const std::string& path);

}  // namespace mpr

#endif  // MPR_CERES_IO_CLOUD_FILE_H_
