#ifndef MPR_CERES_CLI_INTERNAL_EXTRAS_H_
#define MPR_CERES_CLI_INTERNAL_EXTRAS_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>
#include "mpr_ceres/atlas/positions.h"
#include "mpr_ceres/pipeline/run_odometry.h"
#include "mpr_ceres/registration/pair.h"
#include "mpr_ceres/slam/result.h"

namespace mpr::internal {

// What the Python package lends to the command line besides its readers.

// A frame's two poses, for those who watch the run.
struct Progression {
  const TrackedFrame& frame;    // Its pose includes loops or a map.
  Pose T_odometry_sensor;       // Which never jumps.
  const char* state = nullptr;  // In a map, if there is one.
};

class Viewer {
 public:
  virtual ~Viewer() = default;

  virtual void AddFrame(const Progression& step) = 0;
  // Moves what has been shown to these poses, and adds the loops.
  virtual void Revise(const SlamResult& result) = 0;
  virtual void AddPriorMap(const PointCloud& cloud) = 0;
  virtual void AddPair(const Pair& pair, const Pose& guess,
                       const RegistrationResult& result) = 0;
  // Completes the file, under this name.
  virtual void Close(const std::string& path) = 0;
};

// A ROS node, beyond the frames that it gives.
struct LiveLink {
  std::function<void(const Progression&)> publish;
  std::function<std::optional<Pose>()> take_guess;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_EXTRAS_H_
