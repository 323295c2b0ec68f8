#ifndef MPR_CERES_IO_INTERNAL_RECORDINGS_RECORDING_INDEX_H_
#define MPR_CERES_IO_INTERNAL_RECORDINGS_RECORDING_INDEX_H_

#include <array>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/measurement/sensor_description.h"

namespace mpr::internal {

class ColorAligner;

struct FrameFiles {
  std::string path;
  std::optional<double> time = std::nullopt;
  std::string color_path = {};
  double color_delay = 0;
  std::string confidence_path = {};
};

// How colour images of another size are brought onto the depth images.
struct ColorResampling {
  int width;  // Of the colour images.
  int height;
  // Depth pixel (u, v) sees colour pixel scale * (u, v) + shift.
  std::array<double, 2> scale;
  std::array<double, 2> shift;
};

// All that is learned from opening a recording.
struct RecordingIndex {
  std::filesystem::path root;  // Where its lists and calibration lie.
  bool is_nested = false;      // Whether the folder above that was asked for.
  std::string layout;
  bool is_camera = false;
  std::vector<FrameFiles> frames;
  std::optional<SensorDescription> sensor;
  std::optional<double> depth_scale;
  std::optional<ColorResampling> resampling;
  std::shared_ptr<const ColorAligner> aligner;  // In place of the resampling.
  std::string kitti_calibration_path;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;  // They are among the notes too.

  void Warn(const std::string& sentence) {
    notes.push_back(sentence);
    warnings.push_back(sentence);
  }
};

// Recognises the layout and lists the frames.
RecordingIndex IndexRecording(const std::string& path, double max_color_delay);

// Each returns an index without frames if `folder` holds none of its kind.
RecordingIndex IndexClouds(const std::filesystem::path& folder);
RecordingIndex IndexImages(const std::filesystem::path& folder,
                           double max_color_delay);
// From a TUM list of depth images, or an association file.
RecordingIndex IndexList(const std::filesystem::path& list,
                         double max_color_delay);

// Sets the sensor, and its depth scale, if the recording says what they are.
void FindSensor(RecordingIndex* index);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_RECORDINGS_RECORDING_INDEX_H_
