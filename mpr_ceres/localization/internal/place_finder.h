#ifndef MPR_CERES_LOCALIZATION_INTERNAL_PLACE_FINDER_H_
#define MPR_CERES_LOCALIZATION_INTERNAL_PLACE_FINDER_H_

#include <optional>

#include "mpr_ceres/localization/internal/prior_map.h"
#include "mpr_ceres/localization/internal/reckoning.h"
#include "mpr_ceres/registration/options.h"
#include "mpr_ceres/registration/result.h"

namespace mpr::internal {

// Finds a sensor anywhere in a map, which proposes places. Registration judges
// them. It refers to the map.
class PlaceFinder {
 public:
  PlaceFinder(PriorMap* map, RegistrationOptions options);

  // Gives kConverged, and T_map_view, once the same place has been the only one
  // to fit in two searches running. A firm `reckoning` rules places out.
  RegistrationResult Find(const FrameData& frame, const Reckoning& reckoning);
  void Forget();

  // Whether the last search found one place, and whether it found several.
  bool has_candidate() const { return T_map_world_.has_value(); }
  bool is_ambiguous() const { return is_ambiguous_; }

 private:
  PriorMap& map_;
  RegistrationOptions options_;
  std::optional<Pose> T_map_world_;
  bool is_ambiguous_ = false;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_LOCALIZATION_INTERNAL_PLACE_FINDER_H_
