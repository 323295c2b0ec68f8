#include "mpr_ceres/io/trajectory_file.h"

#include <array>
#include <charconv>
#include <cmath>

#include "mpr_ceres/io/internal/poses/kitti_calibration.h"
#include "mpr_ceres/io/internal/poses/pose_parser.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr {
namespace {

using internal::FormatNumber;

// Never with an exponent, which some readers of TUM files do not expect.
std::string FormatTime(double time) {
  std::array<char, 400> text{};
  return {text.begin(), std::to_chars(text.begin(), text.end(), time,
                                      std::chars_format::fixed)
                            .ptr};
}

std::string FormatRows(const Pose& pose, int rows, char row_end) {
  std::string text;
  for (int i = 0; i < 4 * rows; ++i) {
    text += FormatNumber(pose(i / 4, i % 4)) + (i % 4 == 3 ? row_end : ' ');
  }
  text.back() = '\n';
  return text;
}

std::string FormatLine(const Pose& pose, double time, TrajectoryFormat format) {
  if (format == TrajectoryFormat::kKitti) return FormatRows(pose, 3, ' ');
  Eigen::Quaterniond q(pose.linear());
  if (q.w() < 0) q.coeffs() *= -1;
  std::string text = FormatTime(time);
  for (const double value :
       {pose(0, 3), pose(1, 3), pose(2, 3), q.x(), q.y(), q.z(), q.w()}) {
    text += " " + FormatNumber(value);
  }
  return text + "\n";
}

void RequireOnePose(const std::string& path, size_t count) {
  if (count != 1) internal::Fail(path, ": expected one pose but found ", count);
}

// As ScanNet and 7-Scenes keep them: a text file for each pose.
Trajectory ReadPoseFolder(const std::string& folder) {
  internal::Paths files;
  for (const std::string& file : internal::ListFolder(folder).files) {
    if (internal::Extension(file) == ".txt") files.push_back(file);
  }
  if (files.empty())
    internal::Fail(folder, ": the folder has no .txt files of poses");
  std::vector<std::string> notes;
  std::vector<internal::ListedPose> poses;
  for (const internal::FrameFiles& file :
       internal::PickSequence(files, &notes)) {
    const auto listed = internal::ParseFile(file.path, internal::ParsePoseList);
    RequireOnePose(file.path, listed.size());
    poses.push_back({listed[0].pose, file.time});
  }
  return internal::At(folder, [&] { return internal::TrajectoryOf(poses); });
}

}  // namespace

Trajectory ReadTrajectory(const std::string& path) {
  if (internal::IsFolder(path)) return ReadPoseFolder(path);
  return internal::ParseFile(path, internal::ParseTrajectory);
}

Pose ReadPose(const std::string& path) {
  const Trajectory trajectory = ReadTrajectory(path);
  RequireOnePose(path, trajectory.poses.size());
  return trajectory.poses[0];
}

void WritePose(const std::string& path, const Pose& pose) {
  if (!pose.matrix().allFinite())
    internal::Fail(path, ": the pose is not finite");
  internal::WriteFile(path, FormatRows(pose, 4, '\n'));
}

void WriteTrajectory(const std::string& path, const Trajectory& trajectory,
                     TrajectoryFormat format) {
  internal::At(path, [&] { trajectory.Validate(); });
  std::string text;
  for (size_t i = 0; i < trajectory.poses.size(); ++i) {
    const double time =
        trajectory.timestamps.empty() ? i : trajectory.timestamps[i];
    text += FormatLine(trajectory.poses[i], time, format);
  }
  internal::WriteFile(path, text);
}

TrajectoryWriter::TrajectoryWriter(const std::string& path,
                                   TrajectoryFormat format)
    : file_(std::make_unique<internal::OutputFile>(
          path, internal::OutputFile::Mode::kStreaming)),
      format_(format) {}
TrajectoryWriter::TrajectoryWriter(TrajectoryWriter&&) noexcept = default;
TrajectoryWriter& TrajectoryWriter::operator=(TrajectoryWriter&&) noexcept =
    default;
TrajectoryWriter::~TrajectoryWriter() = default;

void TrajectoryWriter::Write(const Pose& pose,
                             std::optional<double> timestamp) {
  const double time = timestamp.value_or(count_);
  if (!pose.matrix().allFinite() || !std::isfinite(time)) {
    internal::Fail("pose ", count_, " of the trajectory is not finite");
  }
  file_->Write(FormatLine(pose, time, format_));
  ++count_;
}

void TrajectoryWriter::Close() { file_->Commit(); }

const std::string& TrajectoryWriter::backup_path() const {
  return file_->backup_path();
}

Pose ReadKittiCalibration(const std::string& path) {
  std::optional<std::string> warning;
  return internal::LoadKittiCalibration(path, &warning);
}

}  // namespace mpr
