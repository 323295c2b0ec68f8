#ifndef MPR_CERES_IMAGE_INTERNAL_SMOOTH_H_
#define MPR_CERES_IMAGE_INTERNAL_SMOOTH_H_

#include "mpr_ceres/image/internal/level.h"

namespace mpr::internal {

// Averages each pixel's distance and named channels with its neighbours', but
// no distance across more than noise can explain. It spoils the normals.
//
// A lookup between pixels has less noise than one on a pixel. In a raw image
// that ripples the cost with false minima, among which rounding then chooses.
void Smooth(const NoiseModel& noise, Grid* grid, bool along_rows = true,
            bool along_columns = true);

}  // namespace mpr::internal

#endif  // MPR_CERES_IMAGE_INTERNAL_SMOOTH_H_
