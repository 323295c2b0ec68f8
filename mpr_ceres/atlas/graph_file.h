#ifndef MPR_CERES_ATLAS_GRAPH_FILE_H_
#define MPR_CERES_ATLAS_GRAPH_FILE_H_

#include <string>
#include "mpr_ceres/atlas/atlas.h"

namespace mpr {

// Writes the pose graph for g2o, as docs/formats.md describes. An older file is
// replaced only by a complete one. Throws InputError.
void WriteGraph(const std::string& path, const Atlas& atlas);

}  // namespace mpr

#endif  // MPR_CERES_ATLAS_GRAPH_FILE_H_
