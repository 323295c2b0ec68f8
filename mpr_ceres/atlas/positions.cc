#include "mpr_ceres/atlas/positions.h"

#include <string_view>
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr {

int EpsgOfUtmZone(const std::string& zone) {
  if (!zone.ends_with('N') && !zone.ends_with('S')) return 0;
  const int64_t number =
      internal::ParseInteger(std::string_view(zone).substr(0, zone.size() - 1))
          .value_or(0);
  if (number < 1 || number > 60) return 0;
  return (zone.back() == 'N' ? 32'600 : 32'700) + static_cast<int>(number);
}

}  // namespace mpr
