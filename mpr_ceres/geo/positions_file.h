#ifndef MPR_CERES_GEO_POSITIONS_FILE_H_
#define MPR_CERES_GEO_POSITIONS_FILE_H_

#include <string>
#include <vector>
#include "mpr_ceres/atlas/positions.h"

namespace mpr {

// Reads a table, as docs/formats.md describes it, or KITTI's oxts folder.
// Latitude and longitude are converted as below. Throws InputError, naming the
// file.
Positions ReadPositions(const std::string& path,
                        const std::string& utm_zone = "");

// From latitude and longitude in degrees on WGS 84, and height, into one zone
// of UTM: by default that of most fixes. Those that are not finite, are at (0,
// 0) or are far outside it are left out. Throws InputError if none remains, or
// if the library was built without GeographicLib.
Positions ToUtm(const std::vector<TimedPosition>& geodetic,
                const std::string& utm_zone = "");

}  // namespace mpr

#endif  // MPR_CERES_GEO_POSITIONS_FILE_H_
