#ifndef MPR_CERES_ATLAS_INTERNAL_ATLAS_CONTAINER_H_
#define MPR_CERES_ATLAS_INTERNAL_ATLAS_CONTAINER_H_

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

namespace mpr::internal {

inline constexpr std::string_view kAtlasMagic = "MPRATLAS";

// Puts a version, the sizes and a checksum before an atlas's two parts.
std::string SealAtlas(std::string_view index, std::string_view images);

// Checks those, parses the index, and returns the images. Throws InputError.
std::string_view UnsealAtlas(std::string_view bytes, nlohmann::json* index);

}  // namespace mpr::internal

#endif  // MPR_CERES_ATLAS_INTERNAL_ATLAS_CONTAINER_H_
