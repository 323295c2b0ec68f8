#ifndef MPR_CERES_IMAGE_INTERNAL_PYRAMID_H_
#define MPR_CERES_IMAGE_INTERNAL_PYRAMID_H_

#include "mpr_ceres/image/internal/level.h"

namespace mpr::internal {

// Writes kInverseDistance and the named channels of row `coarse_y` from row
// `fine_y` of `fine`, and from the next if rows are halved too. Pixels that lie
// on one surface are averaged; at an edge only the nearest surface is kept.
// `fine_angle` is the largest angle between the pixels that merge.
struct RowMerge {
  bool halve_columns;
  bool halve_rows;
  // Whether kCellMask of the fine grid is filled in. With it, surfaces at a
  // grazing angle are averaged as well.
  bool has_cell_mask;
  float fine_angle;
  NoiseModel noise;
};
void MergeRow(const RowMerge& merge, const Grid& fine, int fine_y, Grid* coarse,
              int coarse_y);

RowMerge MergeBetween(const LevelGeometry& fine, const LevelGeometry& coarse,
                      const NoiseModel& noise, bool has_cell_mask);

// Reshapes `coarse` to `geometry` and merges every row into it.
void Downsample(const RowMerge& merge, const Grid& fine,
                const LevelGeometry& geometry, Grid* coarse);

// Fills the borders of kInverseDistance and the named channels.
void FillMeasuredBorders(Grid* grid);

}  // namespace mpr::internal

#endif  // MPR_CERES_IMAGE_INTERNAL_PYRAMID_H_
