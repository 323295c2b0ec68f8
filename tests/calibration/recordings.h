#ifndef MPR_CERES_TESTS_CALIBRATION_RECORDINGS_H_
#define MPR_CERES_TESTS_CALIBRATION_RECORDINGS_H_

#include <cstdint>
#include <functional>
#include <vector>

#include "mpr_ceres/pipeline/frame_source.h"
#include "tools/simulation/sensors.h"

// Rendered recordings from sensors whose parameters are known.
namespace mpr::test {

using namespace simulation;  // NOLINT(google-build-using-namespace)

// T_world_sensor at a time in seconds.
using Path = std::function<Pose(double)>;

// Swung by hand about all three axes, in the middle of the room.
Pose HandHeld(double time);

struct Film {
  FrameSource Frames() const;

  std::vector<Measurement> measurements;
  double period;  // In seconds; with 0 there are no timestamps.
};

// At 30 Hz, with the camera's readout time and colour delay. If there is a
// `lens`, it replaces the camera's.
Film FilmWithCamera(const Scene& scene, const SensorDescription& camera,
                    const Path& path, int frames, uint64_t seed = 1,
                    const Lens& lens = {});

// At 10 Hz, from a LiDAR that needs the description's elevation correction.
Film FilmWithLidar(const Scene& scene, const SensorDescription& lidar,
                   const Path& path, int frames, uint64_t seed = 1);

}  // namespace mpr::test

#endif  // MPR_CERES_TESTS_CALIBRATION_RECORDINGS_H_
