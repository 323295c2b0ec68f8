#ifndef MPR_CERES_SENSOR_INTERNAL_FRAME_DATA_H_
#define MPR_CERES_SENSOR_INTERNAL_FRAME_DATA_H_

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/image/internal/level.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/sensor/internal/sensor_data.h"

namespace mpr::internal {

inline constexpr char kIntensityChannel[] = "intensity";
inline constexpr char kColorChannel[] = "color";

// The grey level of a colour, by the weights of ITU-R BT.601.
constexpr float Luma(float red, float green, float blue) {
  return 0.299F * red + 0.587F * green + 0.114F * blue;
}

// When an image's parts were measured, where the motion meanwhile is not known
// yet. A cost then moves each point by the velocity that it solves for.
struct ImageSkew {
  float readout_time = 0;  // From the first row to the last.
  float color_delay = 0;
};

struct FrameData {
  explicit FrameData(Sensor sensor) : sensor(std::move(sensor)) {}

  const LevelGeometry& geometry(int level) const {
    return DataOf(sensor).levels[level];
  }

  Sensor sensor;
  ChannelLayout layout;
  std::vector<Grid> levels;  // Finest first.
  // The median distance: the scale of the scene. 0 if the frame is empty.
  float typical_distance = 0;
  // With a rolling shutter, the sensor's motion from the first row to the last.
  // The images keep the skew, and points are corrected as they enter or leave.
  Vector6d readout_motion = Vector6d::Zero();
  ImageSkew skew;
  // The first of the grids' channels that come from a colour image.
  int first_color = 0;
  // Where the view sits in the measurement's own frame, in metres. The images,
  // and all that is made from them, are in the frame of the view.
  Pose T_cloud_view = Pose::Identity();
};

// What odometry knows about a frame before building it.
struct FrameHints {
  bool Wants(const std::string& channel) const {
    return !channels ||
           std::count(channels->begin(), channels->end(), channel) > 0;
  }

  // The channels to keep; all of them if not set.
  std::optional<std::vector<std::string>> channels;
  // The sensor's motion, in the view's frame, from the first point of a scan to
  // the last, and from a depth image to its colour image.
  Vector6d sweep_motion = Vector6d::Zero();
  Vector6d color_motion = Vector6d::Zero();
  // As in OdometryResult, but in the view's frame.
  std::vector<Pose> sweep_wobble = {};
  // That suits a registration, and not a map.
  bool is_smoothed = true;
};

// Storage that one frame leaves for the next.
struct FrameScratch {
  Grid first;
  Grid second;
  Planes sums;
};

// These replace the contents of `frame`, which may come out empty. They throw
// InputError for data of the wrong type or size.
void BuildFrame(const DepthImage& image, const FrameHints& hints,
                FrameScratch* scratch, FrameData* frame);
void BuildFrame(const PointCloud& cloud, const FrameHints& hints,
                FrameScratch* scratch, FrameData* frame);

// These fill the layout, and the distance and named channels of level 0.
void ImportImage(const DepthImage& image, const FrameHints& hints,
                 FrameScratch* scratch, FrameData* frame);
void ImportScan(const PointCloud& cloud, const FrameHints& hints,
                FrameScratch* scratch, FrameData* frame);

// Averages the noise of the finest level. Its pyramid is then out of date.
void SmoothFrame(FrameData* frame);

// Makes the surface and the coarser levels from those.
void BuildPyramid(FrameScratch* scratch, FrameData* frame);

// The points of a frame as a cloud, in the frame of the view.
PointCloud ToCloud(const FrameData& frame);

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_FRAME_DATA_H_
