#ifndef MPR_CERES_IO_INTERNAL_RECORDINGS_CAMERA_PAIR_H_
#define MPR_CERES_IO_INTERNAL_RECORDINGS_CAMERA_PAIR_H_

#include <string>

#include "mpr_ceres/io/internal/recordings/recording_index.h"
#include "mpr_ceres/measurement/measurement.h"

namespace mpr::internal {

// The files that calibrate a recording's depth and colour cameras apart. Each
// is empty if there is none.
struct CameraPairFiles {
  std::string depth;
  std::string color;
  std::string transform;  // T_color_depth.
};

CameraPairFiles FindCameraPair(const RecordingIndex& index);

// Sets the aligner or the resampling if the colour images need and allow one.
// `sample` is a frame as its files hold it.
void PlanColor(const DepthImage& sample, RecordingIndex* index);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_RECORDINGS_CAMERA_PAIR_H_
