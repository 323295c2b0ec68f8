#ifndef MPR_CERES_GEO_INTERNAL_POSITION_TABLE_H_
#define MPR_CERES_GEO_INTERNAL_POSITION_TABLE_H_

#include <string_view>
#include "mpr_ceres/atlas/positions.h"

namespace mpr::internal {

struct PositionTable {
  Positions positions;
  bool is_geodetic = false;  // Then they are latitude, longitude and height.
};

// Throws InputError.
PositionTable ParsePositionTable(std::string_view bytes);

}  // namespace mpr::internal

#endif  // MPR_CERES_GEO_INTERNAL_POSITION_TABLE_H_
