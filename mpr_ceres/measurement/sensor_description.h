#ifndef MPR_CERES_MEASUREMENT_SENSOR_DESCRIPTION_H_
#define MPR_CERES_MEASUREMENT_SENSOR_DESCRIPTION_H_

#include <optional>
#include <string>
#include <vector>

namespace mpr {

enum class ProjectionType {
  kPinhole,      // z forward, x right, y down.
  kEquidistant,  // The same axes, with OpenCV's fisheye model.
  kSpherical,    // z up; rows are even in elevation, or follow the beams.
  kCylindrical,  // z up; rows are even in the tangent of the elevation.
  kInferred,     // The image is left to SensorFor(); the other fields hold.
};

// The instant of a sweep that a scan's timestamp marks.
enum class StampAt { kStart, kMiddle, kEnd };

// The order in which the points of a scan without per-point times were
// measured. A turn is as seen from the sensor's z.
enum class Sweep {
  kNone,  // At once, or it has been corrected. Any times are then ignored.
  kClockwise,
  kAnticlockwise,
  kInOrder,  // Evenly, as they are stored.
};

// A sensor as plain data: what a sensor file holds.
struct SensorDescription {
  std::string name;
  ProjectionType projection = ProjectionType::kPinhole;
  // The image size. A camera may leave both 0 until its first image is seen.
  int width = 0;
  int height = 0;

  // Cameras. Pixel (0, 0) is the centre of the top left pixel. A negative fy
  // has y up.
  double fx = 0;
  double fy = 0;
  double cx = 0;
  double cy = 0;
  // In OpenCV's order: k1 k2 p1 p2 [k3 [k4 k5 k6]] for a pinhole, and
  // k1 k2 k3 k4 for an equidistant lens. Empty for none.
  std::vector<double> distortion;
  // Units a metre in 16-bit depth images.
  double depth_scale = 1000;
  // For a rolling shutter, the seconds from the top row to the bottom one.
  // Odometry undoes the skew, and takes a timestamp to mark the bottom row.
  double readout_time = 0;

  // LiDARs. Azimuth turns from x towards y; a span of 360 degrees wraps.
  double min_azimuth_deg = -180;
  double max_azimuth_deg = 180;
  // The elevations of the bottom and the top row.
  double min_elevation_deg = 0;
  double max_elevation_deg = 0;
  // Spherical only: one elevation for each row, in any order. It replaces the
  // two limits above.
  std::vector<double> beam_elevations_deg;
  // Added to the elevation of every point, to undo a calibration error.
  double elevation_correction_deg = 0;

  // Readings outside these limits, in metres, are dropped. With no minimum, a
  // LiDAR takes one from each scan, to drop the vehicle that carries it.
  std::optional<double> min_range;
  std::optional<double> max_range;

  // A reading at distance d has the standard deviation
  // noise_constant + noise_quadratic * d^2, in metres. The defaults are those
  // of a structured-light camera or of a spinning LiDAR.
  std::optional<double> noise_constant;
  std::optional<double> noise_quadratic;

  // Where the sensor sits in the frame of its clouds, whose poses are then the
  // ones that are found: x, y, z in metres, and optionally roll, pitch and yaw
  // in degrees, which turn about the fixed x, y and z in that order. If it is
  // empty, SensorFor() looks for it.
  std::vector<double> mount;
  // Whether each cloud has an origin of its own, as when it was moved to its
  // centroid. A spinning LiDAR's position is then found in each.
  bool mount_varies = false;
  // Units a metre in clouds, such as 1000 for millimetres. Poses and maps are
  // in metres all the same. If it is not set, SensorFor() checks for others.
  std::optional<double> cloud_scale;

  // For scans with per-point times, which decide both of these by default.
  std::optional<StampAt> stamp_at;
  std::optional<double> sweep_time;  // Seconds from first point to last.
  // Seconds from a depth image to its colour image, beyond what their
  // timestamps say: it is added to DepthImage::color_delay.
  double color_delay = 0;

  // RunOdometry() finds these from the scans. Otherwise the defaults are: only
  // per-point times count, 180, and 1.
  std::optional<Sweep> sweep;
  std::optional<double> sweep_start_deg;  // The azimuth at which a turn starts.
  // The share of the time between scans that a sweep without per-point times
  // takes, such as 0.5 if every second scan was kept. With timestamps,
  // sweep_time replaces it.
  std::optional<double> sweep_share;

  // Where an IMU sits in the frame of the poses, written as `mount` is, and by
  // how many seconds its stamps are late. What is not set is found.
  std::vector<double> imu_mount;
  std::optional<double> imu_delay;

  bool has_projection() const {
    return projection != ProjectionType::kInferred;
  }
  bool is_camera() const {
    return projection == ProjectionType::kPinhole ||
           projection == ProjectionType::kEquidistant;
  }

  // Throws InputError, naming the field, if the description is unusable.
  void Validate() const;
};

// The description of a known sensor, or nothing if `name` is not one of
// SensorPresetNames().
std::optional<SensorDescription> SensorPreset(const std::string& name);
std::vector<std::string> SensorPresetNames();

// "start", "middle" or "end". Parsing throws InputError for any other text.
const char* ToString(StampAt instant);
StampAt ParseStampAt(const std::string& text);
// The same for "none", "clockwise", "anticlockwise" or "in_order".
const char* ToString(Sweep sweep);
Sweep ParseSweep(const std::string& text);

}  // namespace mpr

#endif  // MPR_CERES_MEASUREMENT_SENSOR_DESCRIPTION_H_
