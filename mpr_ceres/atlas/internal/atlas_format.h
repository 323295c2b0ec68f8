#ifndef MPR_CERES_ATLAS_INTERNAL_ATLAS_FORMAT_H_
#define MPR_CERES_ATLAS_INTERNAL_ATLAS_FORMAT_H_

#include <string>
#include <string_view>
#include "mpr_ceres/atlas/internal/atlas_container.h"
#include "mpr_ceres/atlas/internal/atlas_data.h"

namespace mpr::internal {

// The bytes of an atlas file, as docs/formats.md has them. Both throw
// InputError.
std::string EncodeAtlas(const AtlasData& atlas);
AtlasData DecodeAtlas(std::string_view bytes);

}  // namespace mpr::internal

#endif  // MPR_CERES_ATLAS_INTERNAL_ATLAS_FORMAT_H_
