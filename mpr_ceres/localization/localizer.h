#ifndef MPR_CERES_LOCALIZATION_LOCALIZER_H_
#define MPR_CERES_LOCALIZATION_LOCALIZER_H_

#include <memory>
#include <optional>
#include <vector>

#include "mpr_ceres/atlas/atlas.h"
#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/io/map_file.h"
#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/model/map_model.h"
#include "mpr_ceres/odometry/odometry.h"
#include "mpr_ceres/registration/result.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr {

enum class LocalizationState {
  kSearching,  // The sensor has not been found in the map yet.
  kAmbiguous,  // The same, because several places fit.
  kLocked,     // The pose was measured against the map.
  kCoasting,   // It is odometry's, since the last that was.
};

// "searching", "ambiguous", "locked" or "coasting".
const char* ToString(LocalizationState state);

struct LocalizationResult {
  bool locked() const { return state == LocalizationState::kLocked; }

  LocalizationState state = LocalizationState::kSearching;
  // At the instant of odometry.T_world_sensor. Before the first lock it is only
  // odometry's pose, starting from the guess or from the map's origin.
  Pose T_map_sensor = Pose::Identity();
  // Against the map. Its status is kConverged or kDegenerate only if locked(),
  // and otherwise says why not.
  RegistrationResult registration;
  // In a world of its own, which drifts but never jumps.
  OdometryResult odometry;
};

// Tracks a sensor in a prior map, without drift. Where the map ends or has
// changed it carries on by odometry, and locks on again. One object serves one
// thread at a time.
class Localizer {
 public:
  // `initial_guess` is T_map_sensor at the first measurement, roughly. Without
  // one a camera starts at the map's origin, and a LiDAR is looked for all over
  // the map; for that, z must point about the same way, up or down, in the map
  // and in the scans. Throws InputError for invalid options, or a cue whose
  // channel the map lacks.
  Localizer(const MapModel& map, const Sensor& sensor,
            const std::optional<Pose>& initial_guess = {},
            const OdometryOptions& options = {});
  // The same for a map of which only the tiles within reach are held. One that
  // cannot be read is left out, with a warning in the result's `odometry`.
  Localizer(std::vector<MapTile> tiles, const Sensor& sensor,
            const std::optional<Pose>& initial_guess = {},
            const OdometryOptions& options = {});
  // The same for the keyframes of an atlas. If those are a camera's, a camera
  // needs no guess either, and is found again when it has been carried off.
  Localizer(const Atlas& atlas, const Sensor& sensor,
            const std::optional<Pose>& initial_guess = {},
            const OdometryOptions& options = {});
  Localizer(Localizer&& other) noexcept;
  Localizer& operator=(Localizer&& other) noexcept;
  ~Localizer();

  // These are as in Odometry.
  LocalizationResult Track(const Measurement& measurement,
                           std::optional<double> timestamp = {},
                           const std::optional<Pose>& outside_pose = {});
  LocalizationResult Skip(std::optional<double> timestamp = {},
                          const std::optional<Pose>& outside_pose = {});
  void AddImu(const ImuReading& reading);
  void StartImu(const ImuEstimate& imu);
  void ChangeSensor(const Sensor& sensor);

  // Forgets any lock, and starts from this guess at the latest T_map_sensor.
  void Reset(const Pose& guess);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace mpr

#endif  // MPR_CERES_LOCALIZATION_LOCALIZER_H_
