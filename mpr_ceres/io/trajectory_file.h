#ifndef MPR_CERES_IO_TRAJECTORY_FILE_H_
#define MPR_CERES_IO_TRAJECTORY_FILE_H_

#include <memory>
#include <optional>
#include <string>

#include "mpr_ceres/evaluation/trajectory.h"
#include "mpr_ceres/geometry/pose.h"

// All of these throw InputError.
namespace mpr {
namespace internal {
class OutputFile;
}  // namespace internal

enum class TrajectoryFormat {
  kTum,    // time tx ty tz qx qy qz qw
  kKitti,  // The top three rows of the matrix, on one line.
};

// Reads TUM or KITTI rows, 4x4 matrices, or a folder with a file for each pose.
// Poses with timestamps are sorted, and the first of a repeated stamp is kept.
// Poses that are marked as lost are left out; if the file has no times, the
// others then get their numbers, from 0, as stamps.
Trajectory ReadTrajectory(const std::string& path);

// Reads a file with one pose, in any form that ReadTrajectory knows.
Pose ReadPose(const std::string& path);

// These two replace an older file only by a complete one. A pose is written as
// a 4x4 matrix. In TUM's format, poses without stamps are numbered from 0.
void WritePose(const std::string& path, const Pose& pose);
void WriteTrajectory(const std::string& path, const Trajectory& trajectory,
                     TrajectoryFormat format);

// Writes each pose as it comes, so that a run that is interrupted or killed
// leaves whole lines. An older file is untouched until the first pose, and then
// waits as PATH.old until Close(). Pipes and /dev/stdout work.
class TrajectoryWriter {
 public:
  // Throws at once if the path cannot be written.
  TrajectoryWriter(const std::string& path, TrajectoryFormat format);
  TrajectoryWriter(TrajectoryWriter&&) noexcept;
  TrajectoryWriter& operator=(TrajectoryWriter&&) noexcept;
  ~TrajectoryWriter();

  void Write(const Pose& pose, std::optional<double> timestamp = std::nullopt);
  // Declares the run complete, which deletes the older file.
  void Close();

  // Where the older file is kept, or empty.
  const std::string& backup_path() const;

 private:
  std::unique_ptr<internal::OutputFile> file_;
  TrajectoryFormat format_;
  size_t count_ = 0;
};

// T_camera_lidar for KITTI's rectified camera 0: from a benchmark's calib.txt,
// or from the raw data's calib_velo_to_cam.txt and the calib_cam_to_cam.txt
// beside it. Without that second file the camera is the unrectified one.
Pose ReadKittiCalibration(const std::string& path);

}  // namespace mpr

#endif  // MPR_CERES_IO_TRAJECTORY_FILE_H_
