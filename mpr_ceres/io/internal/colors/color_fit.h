#ifndef MPR_CERES_IO_INTERNAL_COLORS_COLOR_FIT_H_
#define MPR_CERES_IO_INTERNAL_COLORS_COLOR_FIT_H_

#include <functional>
#include <optional>
#include <string>

#include "mpr_ceres/measurement/measurement.h"

namespace mpr::internal {

inline constexpr int kColorFitFrames = 5;

// A sentence for the user if the colour plainly is not aligned with the depth:
// the outlines of objects meet far more colour edges once the colour is shifted
// or magnified. `next` gives frames from all over a recording, and then
// nothing. It is asked for kColorFitFrames at most, and only until the colour
// is seen to fit, which the first one usually shows.
std::optional<std::string> ColorFitWarning(
    const std::function<std::optional<DepthImage>()>& next);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_COLORS_COLOR_FIT_H_
