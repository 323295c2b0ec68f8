#ifndef MPR_CERES_RENDER_ERROR_IMAGES_H_
#define MPR_CERES_RENDER_ERROR_IMAGES_H_

#include <opencv2/core/mat.hpp>
#include <string>
#include <vector>

#include "mpr_ceres/registration/pair.h"

namespace mpr {

// The size of one cue's residual at each pixel, as 8-bit BGR images that share
// one colour scale. Pixels that compare nothing are dark grey.
struct ErrorImages {
  std::string cue;
  cv::Mat before;
  cv::Mat after;
  // The residual, in the cue's units, that the brightest colour stands for.
  double full_scale = 0;
};

// One entry for each cue in use, at two values of T_target_source: usually the
// initial guess and the result.
std::vector<ErrorImages> RenderErrorImages(
    const Pair& pair, const Pose& before, const Pose& after,
    const RegistrationOptions& options = {});

}  // namespace mpr

#endif  // MPR_CERES_RENDER_ERROR_IMAGES_H_
