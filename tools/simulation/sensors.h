#ifndef MPR_CERES_TOOLS_SIMULATION_SENSORS_H_
#define MPR_CERES_TOOLS_SIMULATION_SENSORS_H_

#include <Eigen/Core>
#include <cstdint>
#include <functional>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/measurement/sensor_description.h"
#include "tools/simulation/scene.h"

// Simulated cameras and LiDARs. They share no formula with the library's
// projections, so that a mistake in those cannot cancel out.
namespace mpr::simulation {

// Standard deviations. The default is no noise.
struct Noise {
  double constant = 0;   // Of a distance d, in metres,
  double quadratic = 0;  // plus this times d^2.
  // If not 0, 1 / d is rounded to multiples of this, as disparity is.
  double inverse_step = 0;
  double intensity = 0;  // Of colours and the named channel, which span 0 to 1.
  uint64_t seed = 0;
};

Noise KinectNoise(uint64_t seed);
Noise LidarNoise(uint64_t seed);

// A 4:3 pinhole camera that sees 63 degrees across, up to 8 metres away.
SensorDescription Camera(int width = 320);
// A spinning LiDAR with evenly spaced beams that sees up to 80 metres away.
SensorDescription Lidar(int beams = 32, int columns = 512,
                        double min_elevation_deg = -25,
                        double max_elevation_deg = 15);

// T_world_sensor for a LiDAR (x forward, z up) and for a camera (z forward, y
// down). At zero angles they look along x. Yaw turns left, pitch looks down.
Pose LidarPose(const Eigen::Vector3d& position, double yaw_deg = 0,
               double pitch_deg = 0, double roll_deg = 0);
Pose CameraPose(const Eigen::Vector3d& position, double yaw_deg = 0,
                double pitch_deg = 0, double roll_deg = 0);

// The point that a pixel sees when it reads 1, or zero if it sees nothing.
using Lens = std::function<Eigen::Vector3d(double u, double v)>;
// The lens of a pinhole or equidistant camera, with its distortion.
Lens LensOf(const SensorDescription& camera);
// An equisolid fisheye that measures range, and whose image circle touches the
// edges of a square image.
Lens FisheyeLens(int size, double field_of_view_deg);

// 16-bit depth in the camera's depth_scale, and 8-bit BGR colour. If there is a
// `lens`, it replaces the camera's.
DepthImage RenderImage(const Scene& scene, const SensorDescription& camera,
                       const Pose& T_world_camera, const Noise& noise = {},
                       const Lens& lens = {});

// Points with intensity, ring (0 is the lowest) and time (0 to 0.1 s), column
// after column. The sensor follows the twist `sweep_motion`, in its own frame,
// and is at T_world_lidar halfway. As on a real one, the azimuths at which it
// fires differ from sweep to sweep, with the seed.
PointCloud RenderScan(const Scene& scene, const SensorDescription& lidar,
                      const Pose& T_world_lidar, const Noise& noise = {},
                      const Vector6d& sweep_motion = Vector6d::Zero());

// A sensor's pose in the world at each time.
using Path = std::function<Pose(double seconds)>;
// The same for a sweep that begins at `start`.
PointCloud RenderSweep(const Scene& scene, const SensorDescription& lidar,
                       const Path& path, double start, const Noise& noise = {});

// The organised, coloured cloud that a camera's driver makes of its images.
PointCloud OrganisedCloud(const DepthImage& image,
                          const SensorDescription& camera);

// Scans from several poses, merged in the world frame and thinned to one point
// in each cube of `spacing` metres, with intensities.
PointCloud RenderMap(const Scene& scene, const SensorDescription& lidar,
                     const std::vector<Pose>& poses, double spacing,
                     Noise noise = {});

}  // namespace mpr::simulation

#endif  // MPR_CERES_TOOLS_SIMULATION_SENSORS_H_
