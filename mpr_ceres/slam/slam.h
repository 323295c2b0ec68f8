#ifndef MPR_CERES_SLAM_SLAM_H_
#define MPR_CERES_SLAM_SLAM_H_

#include <functional>
#include <memory>
#include <optional>

#include "mpr_ceres/atlas/positions.h"
#include "mpr_ceres/measurement/point_cloud.h"
#include "mpr_ceres/odometry/odometry.h"
#include "mpr_ceres/slam/result.h"

namespace mpr {

struct SlamOptions {
  // Its cues, weights and engine also serve the loops and the refinement.
  OdometryOptions odometry;
  // Whether Finish() also registers all other keyframes that overlap.
  bool refine = true;
  // For the loops and the refinement. The result does not depend on it.
  int threads = 2;
  // Whether Track() goes on while another thread closes loops. It then returns
  // odometry's own poses. Result() and Finish() are the same either way.
  bool in_background = false;

  // Throws InputError, naming the option, if one is invalid.
  void Validate() const;
};

// Odometry that closes loops, and finds its way back when it is lost. Its
// images grow with the ground covered, and each frame adds a pose. One object
// serves one thread at a time.
class Slam {
 public:
  // Is told how much of a long step is done, and returns whether to go on.
  using Progress = std::function<bool(size_t done, size_t total)>;

  explicit Slam(const Sensor& sensor, const SlamOptions& options = {});
  // Goes on from an atlas, in whose frame the poses are once the sensor has
  // been found in it. That frame is not levelled again. Throws InputError if
  // one is a camera's and the other a LiDAR's, or it lacks a cue's channel.
  Slam(const Atlas& atlas, const Sensor& sensor,
       const SlamOptions& options = {});
  Slam(Slam&& other) noexcept;
  Slam& operator=(Slam&& other) noexcept;
  ~Slam();

  // These do what Odometry's do. The poses that they return include the loops
  // that have been closed so far, so they jump at a new one.
  OdometryResult Track(const Measurement& measurement,
                       std::optional<double> timestamp = {},
                       const std::optional<Pose>& outside_pose = {});
  OdometryResult Skip(std::optional<double> timestamp = {},
                      const std::optional<Pose>& outside_pose = {});
  void AddImu(const ImuReading& reading);
  void StartImu(const ImuEstimate& imu);
  void ChangeSensor(const Sensor& sensor);

  // Finish() bends the path to these, and gives poses in their frame. It throws
  // InputError if none has the time of a frame. They replace any earlier
  // call's. Throws InputError if one is not finite, or the atlas is in another
  // zone.
  void SetPositions(Positions positions);

  // From odometry's poses to those with the loops closed so far. It never
  // waits.
  // There is none until the sensor has been found in any atlas.
  std::optional<Pose> Correction() const;

  // All frames so far, as the pose graph has them now. It is quick, but waits
  // for loops that are being closed in the background.
  SlamResult Result() const;
  // The same after a last search for loops, and the refinement, with the path
  // smoothed by any IMU and levelled again if that was asked for. If `progress`
  // stops it, the poses are the graph's. Tracking may go on afterwards.
  SlamResult Finish(const Progress& progress = {});

  // A thin cloud of this recording's keyframes at the poses of `result`, with
  // normals, for looking at. For an accurate one, add the measurements to a
  // VoxelMap.
  PointCloud Sketch(const SlamResult& result) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace mpr

#endif  // MPR_CERES_SLAM_SLAM_H_
