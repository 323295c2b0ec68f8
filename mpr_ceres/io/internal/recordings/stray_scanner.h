#ifndef MPR_CERES_IO_INTERNAL_RECORDINGS_STRAY_SCANNER_H_
#define MPR_CERES_IO_INTERNAL_RECORDINGS_STRAY_SCANNER_H_

#include <opencv2/core/mat.hpp>
#include <string>
#include <string_view>

#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/recordings/recording_index.h"

// The folders that the iPhone app Stray Scanner saves.
namespace mpr::internal {

inline constexpr std::string_view kStrayScannerLayout = "Stray Scanner";

// The recording that `folder` is, or whose images it holds; or else empty.
Path FindStrayScannerRoot(const Path& folder);

RecordingIndex IndexStrayScanner(const Path& root, double max_color_delay);

// Sets the sensor from camera_matrix.csv, or warns that it cannot.
void FindStrayScannerSensor(RecordingIndex* index);

// Turns the depth that the phone does not trust into "no reading".
void DropDoubtfulDepth(const std::string& confidence_path, cv::Mat* depth);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_RECORDINGS_STRAY_SCANNER_H_
