#ifndef MPR_CERES_ODOMETRY_INTERNAL_DOUBTS_H_
#define MPR_CERES_ODOMETRY_INTERNAL_DOUBTS_H_

#include <cstddef>
#include <optional>
#include <string>

#include "mpr_ceres/odometry/odometry.h"

namespace mpr::internal {

// Finds the stretches of a run where the trajectory may have gone astray, and
// words a warning for each. A few doubtful frames are bridged by the motion
// around them, and go unmentioned.
class Doubts {
 public:
  // What the user has already done, or not, decides the remedy.
  struct Setup {
    bool shuns_texture;  // The cues are chosen, and leave it out.
    bool is_guided;      // There are outside poses.
  };

  explicit Doubts(const Setup& setup = {false, false}) : setup_(setup) {}

  // Takes each frame in turn, and returns a warning once a stretch has ended.
  // `measurement` is null for a frame that was skipped.
  std::optional<std::string> Add(const OdometryResult& result,
                                 const SensorDescription& sensor,
                                 const Measurement* measurement);
  // The same for a stretch that lasts to the end.
  std::optional<std::string> Finish();

 private:
  struct Stretch {
    size_t first = 0;
    size_t last = 0;
    size_t lost = 0;
    size_t degenerate = 0;
    bool broke = false;   // Whether the model was renewed at a doubtful pose.
    size_t disputed = 0;  // Frames that contradict the outside poses.
    size_t vague = 0;
    double sigma = 0;  // The largest of the vague frames, in metres.
  };

  std::string Remedy() const;

  Setup setup_;
  size_t frames_ = 0;
  std::optional<Stretch> stretch_;
  bool is_camera_ = false;
  bool has_intensity_ = false;
  bool has_imu_ = false;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_ODOMETRY_INTERNAL_DOUBTS_H_
