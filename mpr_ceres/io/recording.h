#ifndef MPR_CERES_IO_RECORDING_H_
#define MPR_CERES_IO_RECORDING_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/measurement/sensor_description.h"

namespace mpr {
namespace internal {
struct RecordingIndex;
}  // namespace internal

struct RecordingOptions {
  // Turn it off to save decoding colour images that no cue reads.
  bool read_color = true;
  // Turn it off when the sensor is known, to ignore what the recording says.
  bool find_sensor = true;
  // A depth image gets no colour if the nearest is more seconds away.
  double max_color_delay = 0.05;
};

// A sequence of depth images or clouds on disk, in any layout that
// docs/formats.md lists. Copies are cheap, and every method is thread-safe.
class Recording {
 public:
  // `path` is the recording's folder, its folder of depth images or scans, or
  // a TUM association file. Throws InputError if it holds no frames.
  explicit Recording(const std::string& path,
                     const RecordingOptions& options = {});

  // One frame for each depth image or cloud, in the order of their times or,
  // without those, in the natural order of their names.
  size_t size() const;
  // The path of the frame's depth image or cloud.
  const std::string& name(size_t frame) const;
  // In seconds. Either every frame has one or none has.
  std::optional<double> timestamp(size_t frame) const;
  // Throws InputError if this frame is unreadable; the others are unaffected.
  Measurement Read(size_t frame) const;

  // Whether the frames are depth images rather than clouds.
  bool is_camera() const;
  // "TUM", "KITTI odometry", "KITTI raw", "Stray Scanner",
  // "colour and depth folders", "colour and depth files", "depth images" or
  // "clouds".
  const std::string& layout() const;
  // The sensor, if the recording says what it is. It includes depth_scale().
  const std::optional<SensorDescription>& sensor() const;
  // Units a metre, if the recording's sensor file or its layout says so.
  std::optional<double> depth_scale() const;
  // The file for ReadKittiCalibration, or empty.
  const std::string& kitti_calibration_path() const;
  // The file or folder for ReadImu, if the recording has one, or empty.
  std::string imu_path() const;
  // Sentences for the user: what was assumed, and why.
  const std::vector<std::string>& notes() const;
  // Those of the notes that tell of a fault in the recording.
  const std::vector<std::string>& warnings() const;

 private:
  std::shared_ptr<const internal::RecordingIndex> index_;
};

}  // namespace mpr

#endif  // MPR_CERES_IO_RECORDING_H_
