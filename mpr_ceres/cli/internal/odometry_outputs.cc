#include "mpr_ceres/cli/internal/odometry_outputs.h"

#include <gflags/gflags.h>

#include <filesystem>
#include <utility>

#include "mpr_ceres/atlas/internal/atlas_data.h"
#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/cli/internal/kitti_camera.h"
#include "mpr_ceres/cli/internal/report.h"
#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/internal/text/text.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/mapping/internal/fusion.h"

DEFINE_string(output_format, "",
              "tum|kitti: Default: tum for a camera and kitti for a LiDAR.");
DEFINE_bool(camera_poses, false,
            "The same as --calib with a KITTI recording's own file.");
DEFINE_string(log, "", "FILE.csv: Write each frame's status and covariance.");
DEFINE_string(map, "", "FILE.ply|FILE.pcd: Fuse the tracked frames.");
DEFINE_double(voxel_size, 0,
              "METRES: The map's resolution. Default: 0.008 for a camera and "
              "0.1 for a LiDAR.");
DEFINE_string(grid, "",
              "FILE.yaml: Write an occupancy grid for ROS's map server, with a "
              "PGM image beside it.");
DEFINE_double(grid_cell, 0,
              "METRES: Its resolution. Default: 0.05, or 0.1 outdoors.");
DEFINE_double(
    grid_min_height, mpr::GridOptions().min_height,
    "METRES: What is lower, from the floor beneath it, is no obstacle.");
DEFINE_double(grid_max_height, mpr::GridOptions().max_height,
              "METRES: Nor is what is higher.");
DEFINE_string(ground_truth, "", "FILE: A trajectory to draw in the --plot.");

namespace mpr::internal {
namespace {

TrajectoryFormat FormatFor(bool is_camera) {
  const std::string name = ToLower(FLAGS_output_format);
  if (!IsOneOf(name, {"", "tum", "kitti"})) {
    Fail("--output_format must be tum or kitti, not ", Quote(name));
  }
  return (name.empty() ? is_camera : name == "tum") ? TrajectoryFormat::kTum
                                                    : TrajectoryFormat::kKitti;
}

std::optional<Pose> CameraFromLidar(const Sequence& sequence) {
  if (FLAGS_calib.empty() && !FLAGS_camera_poses) return std::nullopt;
  const std::string& path =
      FLAGS_calib.empty() ? sequence.kitti_calibration_path : FLAGS_calib;
  if (sequence.is_camera) Fail("--calib and --camera_poses are for a LiDAR");
  if (IsGiven("level"))
    Fail("--level has z up, which KITTI's camera poses have not");
  if (IsGiven("positions"))
    Fail(
        "--positions gives poses in their frame, and not KITTI's camera poses");
  if (path.empty()) {
    Fail("--camera_poses: the recording has no KITTI calibration; use --calib");
  }
  Note("writing camera poses, by " + path);
  return ReadCameraFromLidar(path);
}

std::string LogHeader() {
  std::string line =
      "frame,timestamp,status,keyframe,overlap,agreement,unconstrained";
  for (int i = 0; i < 36; ++i) line += Concat(",cov_", i / 6, i % 6);
  return line + "\n";
}

std::string LogLine(const TrackedFrame& frame) {
  const RegistrationResult& fit = frame.result.registration;
  std::string line = Concat(
      frame.index, ",", frame.timestamp ? FormatNumber(*frame.timestamp) : "",
      ",", ToString(fit.status), ",", frame.result.is_keyframe, ",",
      fit.overlap, ",", fit.agreement, ",", fit.unconstrained.size());
  for (int i = 0; i < 36; ++i) {
    line += "," + FormatNumber(fit.covariance(i / 6, i % 6));
  }
  return line + "\n";
}

}  // namespace

std::string SparingOlder(const std::string& path, bool is_complete) {
  std::error_code ignored;
  if (is_complete || !std::filesystem::exists(path, ignored)) return path;
  std::string other = std::filesystem::path(path).replace_extension(
      ".unfinished" + Extension(path));
  Say("the older " + path + " is kept; this run's is " + other);
  return other;
}

FlagGroup OdometryOutputFlags() {
  return {"Output (--output is required)",
          {"output", "output_format", "calib", "camera_poses", "log", "map",
           "voxel_size", "plot", "ground_truth"}};
}

FlagGroup GridFlags() {
  return {"Occupancy grid",
          {"grid", "grid_cell", "grid_min_height", "grid_max_height"}};
}

bool GridIsWanted() { return !FLAGS_grid.empty(); }

bool MapIsWanted() { return !FLAGS_map.empty(); }

OdometryOutputs::OdometryOutputs(const Sequence& sequence, Strings inputs,
                                 Strings more)
    : T_camera_lidar_(CameraFromLidar(sequence)) {
  if (FLAGS_output.empty()) Fail("say where the poses go with --output FILE");
  if (IsGiven("voxel_size") && !MapIsWanted()) Fail("--voxel_size needs --map");
  if (!FLAGS_ground_truth.empty()) {
    if (FLAGS_plot.empty()) Fail("--ground_truth needs --plot");
    truth_ = ReadTrajectory(FLAGS_ground_truth);
  }
  inputs.insert(inputs.end(), {FLAGS_ground_truth, FLAGS_calib});
  more.insert(more.begin(), {"output", "log", "map", "grid", "plot", "rrd"});
  CheckOutputs(more, inputs);
  writer_.emplace(FLAGS_output, FormatFor(sequence.is_camera));
  if (!FLAGS_log.empty()) log_.emplace(FLAGS_log, OutputFile::Mode::kStreaming);
  if (IsGiven("voxel_size")) map_ = MapBuilder(FLAGS_voxel_size);
  for (const std::string& flag : GridFlags().names) {
    if (IsGiven(flag.c_str()) && !GridIsWanted())
      Fail("--", flag, " needs --grid");
  }
  if (!GridIsWanted()) return;
  grid_.emplace(GridOptions{
      IsGiven("grid_cell") ? std::optional(FLAGS_grid_cell) : std::nullopt,
      FLAGS_grid_min_height, FLAGS_grid_max_height});
}

void OdometryOutputs::Add(const TrackedFrame& frame, bool joins_map) {
  Pose pose = frame.result.T_world_sensor;
  if (T_camera_lidar_) {
    pose = ChangeSensorFrame({{pose}}, *T_camera_lidar_).poses[0];
  }
  writer_->Write(pose, frame.timestamp);
  if (log_) log_->Write((frame.index == 0 ? LogHeader() : "") + LogLine(frame));
  if (!FLAGS_plot.empty()) {
    plotted_.poses.push_back(pose);
    if (frame.timestamp) plotted_.timestamps.push_back(*frame.timestamp);
  }
  if (frame.result.imu) up_ = -frame.result.imu->gravity;
  if ((MapIsWanted() || grid_) && joins_map && frame.measurement != nullptr) {
    AddToMap(frame);
  }
}

void OdometryOutputs::AddKeyframes(const Atlas& atlas, bool with_last) {
  const AtlasData& data = DataOf(atlas);
  for (const int node : data.SightsWith(data.recordings() - 1)) {
    if (!with_last && data.keyframes[node].recording + 1 == data.recordings())
      break;
    const FrameData image = data.keyframes[node].sight->image.Unpack();
    if (MapIsWanted())
      map_.FusionFor(atlas.is_camera()).Add(image, data.PoseOf(node));
    if (grid_) AddView(image, data.PoseOf(node), &*grid_);
    has_frames_ = true;
  }
}

void OdometryOutputs::AddToMap(const TrackedFrame& frame) {
  // The description may be revised during the run.
  if (std::string text = SensorToString(frame.sensor); text != sensor_text_) {
    sensor_.emplace(frame.sensor);
    sensor_text_ = std::move(text);
  }
  // With a rolling shutter, this is the pose of the middle row.
  const Pose& pose = frame.result.registration.T_target_source;
  has_frames_ = true;
  if (grid_)
    grid_->Add(*sensor_, *frame.measurement, pose, frame.result.sweep_motion);
  if (!MapIsWanted()) return;
  map_.Add(*sensor_, *frame.measurement, pose, frame.timestamp,
           frame.result.sweep_motion, frame.result.sweep_wobble);
}

void OdometryOutputs::Finish(bool is_complete) {
  if (is_complete) {
    writer_->Close();
    if (log_) log_->Commit();
  } else if (!writer_->backup_path().empty()) {
    Say("the older trajectory is kept as " + writer_->backup_path());
  }
  if (MapIsWanted() && has_frames_) {
    const PointCloud cloud = map_.Finish();
    const std::string path = SparingOlder(FLAGS_map, is_complete);
    WriteCloud(path, cloud,
               utm_zone.empty()
                   ? ""
                   : Concat("UTM zone ", utm_zone,
                            " on WGS 84, EPSG:", EpsgOfUtmZone(utm_zone)));
    if (const auto warning = WriteCloudWarning(path, cloud)) Warn(*warning);
    Note(Concat("wrote ", cloud.points.size(), " points to ", path));
  }
  if (grid_ && has_frames_) {
    const OccupancyGrid grid = grid_->Finish(up_);
    const std::string path = SparingOlder(FLAGS_grid, is_complete);
    WriteGrid(path, grid);
    for (const std::string& note : grid.notes) Warn(note);
    Note(Concat("wrote ", grid.image.cols, "x", grid.image.rows, " cells of ",
                grid.cell_size, " m to ", path));
  }
  if (FLAGS_plot.empty()) return;
  if (!is_complete && truth_.poses.size() != plotted_.poses.size() &&
      (truth_.timestamps.empty() || plotted_.timestamps.empty())) {
    truth_ = {};  // It could only be matched pose by pose.
  }
  WriteImage(SparingOlder(FLAGS_plot, is_complete),
             At("--plot", [&] { return plotter(truth_, plotted_); }));
}

}  // namespace mpr::internal
