#ifndef MPR_CERES_CLI_INTERNAL_ODOMETRY_OUTPUTS_H_
#define MPR_CERES_CLI_INTERNAL_ODOMETRY_OUTPUTS_H_

#include <functional>
#include <optional>
#include <string>

#include "mpr_ceres/cli/internal/inputs.h"
#include "mpr_ceres/evaluation/trajectory_plot.h"
#include "mpr_ceres/grid/occupancy_grid.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/trajectory_file.h"
#include "mpr_ceres/mapping/internal/map_builder.h"
#include "mpr_ceres/pipeline/run_odometry.h"

namespace mpr::internal {

FlagGroup OdometryOutputFlags();
FlagGroup GridFlags();
bool MapIsWanted();
bool GridIsWanted();
// Where an output goes. What an unfinished run made must not replace an older
// file.
std::string SparingOlder(const std::string& path, bool is_complete);

// The files that `mpr odometry` writes: trajectory, log, map, grid and plot.
class OdometryOutputs {
 public:
  // Throws InputError for a bad flag. No file is touched before Add().
  // `more` names the command's other flags that give a file to write.
  OdometryOutputs(const Sequence& sequence, Strings inputs, Strings more = {});

  void Add(const TrackedFrame& frame) { Add(frame, frame.result.tracked()); }
  void Add(const TrackedFrame& frame, bool joins_map);
  // Puts into the map and the grid the earlier recordings that the atlas's last
  // is joined to, and that one too if its frames cannot be had.
  void AddKeyframes(const Atlas& atlas, bool with_last);
  // Unless the run is complete and can be trusted, older files are kept too.
  void Finish(bool is_complete);

  std::string utm_zone;  // Of the poses, if any, for the map's header.
  // Draws the --plot.
  std::function<cv::Mat(const Trajectory& truth, const Trajectory& estimate)>
      plotter = PlotTrajectory;

 private:
  void AddToMap(const TrackedFrame& frame);

  std::optional<TrajectoryWriter> writer_;
  std::optional<Pose> T_camera_lidar_;
  std::optional<OutputFile> log_;
  Trajectory truth_;
  Trajectory plotted_;
  MapBuilder map_;
  std::optional<GridBuilder> grid_;
  bool has_frames_ = false;            // In the map and the grid.
  std::optional<Eigen::Vector3d> up_;  // By an IMU.
  std::optional<Sensor> sensor_;
  std::string sensor_text_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_ODOMETRY_OUTPUTS_H_
