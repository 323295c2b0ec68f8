#ifndef MPR_CERES_CLI_INTERNAL_INPUTS_H_
#define MPR_CERES_CLI_INTERNAL_INPUTS_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/atlas/atlas.h"
#include "mpr_ceres/cli/internal/command.h"
#include "mpr_ceres/cli/internal/extras.h"
#include "mpr_ceres/io/cloud_file.h"
#include "mpr_ceres/io/imu_file.h"
#include "mpr_ceres/io/map_file.h"
#include "mpr_ceres/measurement/sensor_description.h"
#include "mpr_ceres/pipeline/frame_source.h"

namespace mpr::internal {

// A recording of any kind. The fields mean what Recording's methods do.
struct Sequence {
  FrameSource frames;
  bool is_camera = false;
  std::string layout;
  std::optional<SensorDescription> sensor;
  std::optional<double> depth_scale;
  std::string kitti_calibration_path;
  std::vector<std::string> notes;
  std::string imu_path = {};
  // For a bag: reads that topic, or for none the only one that there is.
  std::function<ImuData(const std::string& topic)> read_imu = {};
  // The same for fixes, as latitude, longitude and height.
  std::function<std::vector<TimedPosition>(const std::string& topic)>
      read_fixes = {};
  LiveLink live = {};
};

struct BagRequest {
  std::string path;
  // Empty to take the only candidate.
  std::string topic;
  std::string color_topic;
  std::string info_topic;
  bool read_color = true;
  bool find_sensor = true;
};

struct NodeRequest {
  BagRequest topics;
  Strings ros_arguments;
  std::string imu_topic;
  std::string fix_topic;
  bool has_map;        // Whether poses may jump.
  bool has_own_frame;  // Whether the world is more than the first frame's pose.
};

// What only the Python package reads, and shows.
struct ExtraReaders {
  std::function<Sequence(const BagRequest&)> open_bag;
  std::function<PointCloud(const std::string&, CloudFileInfo*)> read_las;
  std::function<std::unique_ptr<Viewer>(bool spawn, const std::string& rrd,
                                        const RegistrationOptions&)>
      open_viewer = {};
  // Waits for a first frame. The sequence ends at a signal, or where time jumps
  // back.
  std::function<Sequence(const NodeRequest&)> open_node = {};
  // Set while a command runs as a node.
  std::optional<NodeRequest> node = {};
};

FlagGroup BagFlags();

// A ROS 1 bag, or a ROS 2 bag's folder or data file.
bool IsBag(const std::string& path);

Sequence OpenSequence(const std::string& path, bool read_color,
                      const ExtraReaders& readers);

// The lists, calibration and ground truth in a recording's folder.
Strings CompanionFiles(const std::string& recording);

PointCloud ReadAnyCloud(const std::string& path, const ExtraReaders& readers,
                        CloudFileInfo* info = nullptr);

// The same, but a mesh gives points all over its faces and an atlas its
// keyframes, and says so.
PointCloud ReadAnyMap(const std::string& path, const ExtraReaders& readers,
                      bool* is_surely_map = nullptr);
std::vector<MapTile> ReadAnyTiles(const std::string& folder,
                                  const ExtraReaders& readers);
// Says what it holds.
Atlas OpenAtlas(const std::string& path);

// From --initial_guess: a file, or x,y,z and optionally roll,pitch,yaw.
std::optional<Pose> InitialGuessFromFlags();

// Throws InputError, naming the flags that mend it, unless `sensor` is a
// camera.
void RequireCamera(const std::string& path,
                   const std::optional<SensorDescription>& sensor);

// Says which depth scale applies, and warns if it looks wrong or has no effect.
void ExplainDepthScale(const Measurement& measurement, double depth_scale);

// Throws InputError now, rather than after the work, if a file that one of the
// `output_flags` names cannot be written, or is named twice or among `inputs`.
void CheckOutputs(const Strings& output_flags, const Strings& inputs);

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_INPUTS_H_
