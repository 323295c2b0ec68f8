#ifndef MPR_CERES_LOCALIZATION_INTERNAL_MAP_FOLLOWER_H_
#define MPR_CERES_LOCALIZATION_INTERNAL_MAP_FOLLOWER_H_

#include <optional>
#include <vector>

#include "mpr_ceres/localization/internal/prior_map.h"
#include "mpr_ceres/registration/internal/aligner.h"

namespace mpr::internal {

// Registers frame after frame against a map, from close guesses. One view of
// the map serves until the sensor has moved on. Poses are T_map_view. It refers
// to the map.
class MapFollower {
 public:
  MapFollower(PriorMap* map, const RegistrationOptions& options);

  // The guess is a recent lock, moved by odometry.
  RegistrationResult Follow(const FrameData& frame, const Pose& guess,
                            bool odometry_holds);
  // The guess may have drifted, so the verdict is that of a pair.
  RegistrationResult Regain(const FrameData& frame, const Pose& guess);
  // Takes a new lock as the measure of those that follow.
  void Restart(const RegistrationResult& fit);

 private:
  RegistrationResult Align(const FrameData& frame, Guess guess);

  PriorMap& map_;
  int max_points_;
  Aligner aligner_;
  // In the frame that it was rendered from, where every number is small.
  std::vector<ModelPart> view_;
  Pose T_map_view_ = Pose::Identity();
  std::optional<Sensor> viewer_;
  float gain_ = 1;  // The frames' brightness over the map's.
  double usual_agreement_ = 1;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_LOCALIZATION_INTERNAL_MAP_FOLLOWER_H_
