#ifndef MPR_CERES_PIPELINE_INTERNAL_IMU_FEED_H_
#define MPR_CERES_PIPELINE_INTERNAL_IMU_FEED_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/pipeline/run_odometry.h"

namespace mpr::internal {

// Hands a run's IMU readings to its tracker in step with the frames.
class ImuFeed {
 public:
  // It refers to the options. If the frames can be read `again`, it tracks the
  // first few to find the IMU's mount, or that it is of no use.
  ImuFeed(const RunOptions& options, const FrameSource& frames);

  // Starts a new tracker with what was found.
  void Begin(const FrameTracker& tracker);
  // Adds the readings that a frame of this time needs.
  void Advance(const FrameTracker& tracker, std::optional<double> time);

  std::vector<std::string> TakeWarnings();
  // Spent on tracking ahead.
  double milliseconds() const { return milliseconds_; }

 private:
  const ImuReading& At(size_t index) const;
  bool BeginsCalmly(FrameSource frames);
  void Preview(FrameSource frames);
  void FindGravity(FrameSource frames);
  void Track(FrameSource frames, RunOptions options,
             const std::function<bool(const TrackedFrame&)>& on_frame);

  const RunOptions& options_;
  std::function<std::vector<ImuReading>()> take_;
  std::vector<size_t> order_;  // Of the readings; empty if they are dropped.
  size_t next_ = 0;
  double delay_ = 0;
  std::optional<ImuEstimate> start_;
  std::vector<std::string> warnings_;
  double milliseconds_ = 0;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_PIPELINE_INTERNAL_IMU_FEED_H_
