#ifndef MPR_CERES_IMAGE_INTERNAL_SURFACE_H_
#define MPR_CERES_IMAGE_INTERNAL_SURFACE_H_

#include "mpr_ceres/image/internal/level.h"

namespace mpr::internal {

// Fills kCellMask and the normals, which face the sensor, from
// kInverseDistance. `scratch` is storage to reuse.
void ComputeSurface(const LevelGeometry& geometry, const NoiseModel& noise,
                    Grid* grid, Grid* scratch);

}  // namespace mpr::internal

#endif  // MPR_CERES_IMAGE_INTERNAL_SURFACE_H_
