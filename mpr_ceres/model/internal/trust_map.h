#ifndef MPR_CERES_MODEL_INTERNAL_TRUST_MAP_H_
#define MPR_CERES_MODEL_INTERNAL_TRUST_MAP_H_

#include <algorithm>
#include <vector>

namespace mpr::internal {

// How well each tile of a frame's image agreed with the model, from 0 to 1. A
// tile that did not probably shows something that moves.
struct TrustMap {
  // `u` and `v` run from 0 to 1 across the image.
  int TileAt(float u, float v) const {
    return std::min<int>(v * rows, rows - 1) * columns +
           std::min<int>(u * columns, columns - 1);
  }
  float At(float u, float v) const {
    return tiles.empty() ? 1 : tiles[TileAt(u, v)];
  }

  int columns = 0;
  int rows = 0;
  std::vector<float> tiles;  // Empty to trust all.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_TRUST_MAP_H_
