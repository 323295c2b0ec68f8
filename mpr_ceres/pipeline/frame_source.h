#ifndef MPR_CERES_PIPELINE_FRAME_SOURCE_H_
#define MPR_CERES_PIPELINE_FRAME_SOURCE_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/io/recording.h"
#include "mpr_ceres/measurement/imu_reading.h"
#include "mpr_ceres/measurement/measurement.h"

namespace mpr {

// A frame that has been found but not yet decoded.
struct PendingFrame {
  std::string name;  // For messages.
  std::optional<double> timestamp;
  // Called once, on any thread, perhaps while other frames are being read. It
  // throws InputError, naming the frame, if that is unreadable.
  std::function<Measurement()> read;
};

// A sequence for RunOdometry(), which takes it from start to end.
struct FrameSource {
  // How many frames there are, or 0 if that is not known.
  size_t size = 0;
  // Gives nothing at the end. Only the thread that runs the odometry calls it.
  std::function<std::optional<PendingFrame>()> next;
  // Optional: the same frames from the start. A run then reads ahead to find
  // an IMU's mount, so that it can use it from the first frame, and holds fewer
  // scans while it guesses their sweep.
  std::function<FrameSource()> again = {};
  // Whether `next` waits for the sensor. No frame is then held up for later
  // ones.
  bool is_live = false;
  // Optional: an IMU's readings that have come since the last call.
  std::function<std::vector<ImuReading>()> take_imu = {};
};

FrameSource FramesOf(const Recording& recording);

}  // namespace mpr

#endif  // MPR_CERES_PIPELINE_FRAME_SOURCE_H_
