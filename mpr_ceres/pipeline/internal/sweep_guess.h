#ifndef MPR_CERES_PIPELINE_INTERNAL_SWEEP_GUESS_H_
#define MPR_CERES_PIPELINE_INTERNAL_SWEEP_GUESS_H_

#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/odometry/odometry.h"
#include "mpr_ceres/pipeline/internal/sweep_evidence.h"

namespace mpr::internal {

// Finds whether and how scans are skewed, as far as the sensor leaves that
// open. Now and then it looks at two that were tracked a few frames apart, and
// asks under which pattern they fit each other best.
class SweepGuess {
 public:
  SweepGuess(const Measurement& first, const SensorDescription& sensor,
             bool deskew);

  // Takes every frame of a run; `measurement` is null for one that was skipped.
  // Returns whether the guess has changed.
  bool Add(const Measurement* measurement, const SensorDescription& sensor,
           const OdometryResult& result);
  bool is_open() const { return is_open_; }
  // Whether the next frame would be part of a look.
  bool is_looking() const { return rivals_.size() > 1 && !path_.empty(); }
  // Drops a look that has begun, as the frames that follow do not continue it.
  void Interrupt();
  // The frames so far will come again, and must not count twice.
  void Rewind();

  SensorDescription Amend(SensorDescription sensor) const;
  // A sentence for the user; empty if there is nothing to guess, or per-point
  // times are taken as they are.
  std::string Note() const;

 private:
  struct Rival {
    double LeadOver(const Rival& other) const;

    SweepPattern pattern;
    Eigen::ArrayXf misfits = {};  // In each sector of each look.
  };

  bool Weigh();

  bool has_times_ = false;
  bool is_open_ = false;
  bool has_changed_ = false;
  std::vector<Rival> rivals_;  // The first is the guess.
  // The views of a look's frames. The second and the last but one are compared.
  std::vector<Pose> path_;
  std::optional<SweptSample> target_;
  std::optional<SweptSample> source_;
  int looks_ = 0;
  int frames_ = 0;
  int wait_ = 0;  // Frames until the next look.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_PIPELINE_INTERNAL_SWEEP_GUESS_H_
