#include "mpr_ceres/geo/positions_file.h"

#include <algorithm>
#include <cmath>
#include <map>
#include "mpr_ceres/base/error.h"

#ifdef MPR_HAS_GEOGRAPHICLIB
#include <GeographicLib/UTMUPS.hpp>
#endif

namespace mpr {

#ifdef MPR_HAS_GEOGRAPHICLIB

Positions ToUtm(const std::vector<TimedPosition>& geodetic,
                const std::string& utm_zone) {
  using GeographicLib::UTMUPS;
  std::vector<TimedPosition> valid;
  std::map<int, size_t> counts;  // By EPSG code.
  for (const TimedPosition& fix : geodetic) {
    const double latitude = fix.position.x();
    const double longitude = fix.position.y();
    // A receiver without a fix reports zeros.
    if (!(std::abs(latitude) <= 90 && std::abs(longitude) <= 360) ||
        (latitude == 0 && longitude == 0))
      continue;
    valid.push_back(fix);
    ++counts[UTMUPS::EncodeEPSG(
        UTMUPS::StandardZone(latitude, longitude, UTMUPS::UTM), latitude >= 0)];
  }
  if (valid.empty())
    internal::Fail("it has no valid latitude and longitude in degrees");
  const auto commonest = std::max_element(
      counts.begin(), counts.end(),
      [](const auto& a, const auto& b) { return a.second < b.second; });
  const int code =
      utm_zone.empty() ? commonest->first : EpsgOfUtmZone(utm_zone);
  if (code == 0)
    internal::Fail("a UTM zone is written as 32N is, and not as ", utm_zone);
  int zone = 0;
  bool is_north = true;
  UTMUPS::DecodeEPSG(code, zone, is_north);
  Positions positions = {{}, internal::Concat(zone, is_north ? "N" : "S")};
  for (TimedPosition fix : valid) {
    try {
      int same = 0;
      bool own_half = true;
      double x = 0;
      double y = 0;
      UTMUPS::Forward(fix.position.x(), fix.position.y(), same, own_half, x, y,
                      zone);
      UTMUPS::Transfer(zone, own_half, x, y, zone, is_north, fix.position.x(),
                       fix.position.y(), same);
      positions.fixes.push_back(fix);
    } catch (const GeographicLib::GeographicErr&) {
      continue;
    }
  }
  if (positions.fixes.empty())
    internal::Fail("no fix lies near UTM zone ", positions.utm_zone);
  if (positions.fixes.size() < geodetic.size()) {
    positions.warnings.push_back(internal::Concat(
        "left out ", geodetic.size() - positions.fixes.size(),
        " fix(es) that are blank or far from UTM zone ", positions.utm_zone));
  }
  return positions;
}

#else

Positions ToUtm(const std::vector<TimedPosition>& /*geodetic*/,
                const std::string& /*utm_zone*/) {
  internal::Fail(
      "latitude and longitude need GeographicLib, which this build lacks. "
      "Install libgeographiclib-dev and build again, or give x, y and z in "
      "metres");
}

#endif

}  // namespace mpr
