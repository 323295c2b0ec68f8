#include "mpr_ceres/localization/localizer.h"

#include <glog/logging.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/localization/internal/doubt.h"
#include "mpr_ceres/localization/internal/map_follower.h"
#include "mpr_ceres/localization/internal/place_finder.h"
#include "mpr_ceres/model/internal/visible_points.h"
#include "mpr_ceres/odometry/internal/tracker.h"
#include "mpr_ceres/registration/internal/cloud_aligner.h"
#include "mpr_ceres/registration/internal/cloud_frames.h"

namespace mpr {

// Odometry runs all the time. This keeps track of where its world lies in the
// map: it follows while it can, and searches when it cannot.
class Localizer::State {
 public:
  State(internal::PriorMap map, const Sensor& sensor,
        const std::optional<Pose>& guess, const OdometryOptions& options)
      : map_(std::move(map)),
        options_(options.registration),
        odometry_(sensor, Unlevelled(options)),
        follower_(&map_, options_),
        finder_(&map_, options_),
        has_guess_(guess || !map_.CanPlace(sensor)),
        reckoning_(has_guess_ ? guess.value_or(Pose::Identity()) : guess) {
    for (const Cue& cue : options_.cues) {
      internal::ChannelFor(cue, map_.layout(), "map");
    }
  }

  Odometry& odometry() { return odometry_; }

  void Reset(const Pose& guess) {
    reckoning_ = internal::Reckoning(guess * T_world_latest_.inverse());
    has_guess_ = true;
    was_found_ = false;
    unlocked_ = next_search_ = 0;
    finder_.Forget();
  }

  LocalizationResult Place(OdometryResult step) {
    T_world_latest_ = step.T_world_sensor;
    LocalizationResult result;
    result.registration = step.registration;
    result.state = was_found_ ? LocalizationState::kCoasting
                              : LocalizationState::kSearching;
    // With a rolling shutter the frame is not at the pose of its timestamp.
    const Pose T_world_sensor = step.tracked()
                                    ? step.registration.T_target_source
                                    : step.T_world_sensor;
    reckoning_.Follow(step, CoreOf(odometry_).stride());
    if (step.registration.status != Status::kUnusableFrame &&
        CoreOf(odometry_).frame().typical_distance > 0) {
      const internal::FrameData& frame = CoreOf(odometry_).frame();
      RegistrationResult fit = Locate(frame, step.tracked());
      if (internal::Fits(fit)) {
        result.state = LocalizationState::kLocked;
        if (!reckoning_.Allows(fit.T_target_source)) {
          step.warnings.push_back(internal::Concat(
              "the sensor was recognised in the map, but not where ",
              was_found_ ? "its motion had it: it may have been carried"
                         : "the guess had it"));
        }
        reckoning_.Lock(fit);
        was_found_ = true;
        unlocked_ = next_search_ = 0;
        finder_.Forget();
      } else {
        ++unlocked_;
        if (!was_found_ && finder_.is_ambiguous()) {
          result.state = LocalizationState::kAmbiguous;
        }
      }
      result.registration = internal::BetweenClouds(
          std::move(fit), Pose::Identity(), frame.T_cloud_view);
    }
    result.registration.T_target_source =
        reckoning_.T_map_world() * T_world_sensor;
    result.T_map_sensor = reckoning_.T_map_world() * step.T_world_sensor;
    for (std::string& warning : map_.TakeWarnings())
      step.warnings.push_back(std::move(warning));
    result.odometry = std::move(step);
    return result;
  }

 private:
  // The map says where up is.
  static OdometryOptions Unlevelled(OdometryOptions options) {
    options.level = false;
    return options;
  }

  RegistrationResult Locate(const internal::FrameData& frame,
                            bool odometry_holds) {
    // So few frames of odometry are as good a guess as one.
    constexpr int kShortGap = 5;
    const Pose guess = reckoning_.T_map_view();
    RegistrationResult fit = last_search_;
    if (was_found_ && unlocked_ < kShortGap) {
      return IfAllowed(follower_.Follow(frame, guess, odometry_holds), frame);
    }
    if (was_found_ || (has_guess_ && !IsSearchDue())) {
      fit = IfAllowed(follower_.Regain(frame, guess), frame);
    }
    if (!internal::Fits(fit) && IsSearchDue()) {
      fit = Search(frame);
      if (!internal::Fits(fit)) last_search_ = fit;
    }
    if (internal::Fits(fit)) follower_.Restart(fit);
    return fit;
  }

  // The further a fit is from where it was expected, the more places had their
  // chance to fit, and the better it must.
  RegistrationResult IfAllowed(RegistrationResult fit,
                               const internal::FrameData& frame) const {
    const double surprise = reckoning_.Surprise(fit.T_target_source);
    VLOG(1) << "a fit with agreement " << fit.agreement << " surprises by "
            << surprise;
    if (surprise < 1 && fit.agreement > 0.85 * std::cbrt(surprise)) return fit;
    return internal::Doubted(std::move(fit), frame);
  }

  bool IsSearchDue() const {
    return unlocked_ >= next_search_ || finder_.has_candidate();
  }

  RegistrationResult Search(const internal::FrameData& frame) {
    // A search costs many frames' time, so each failure puts the next off more.
    constexpr int kLongestWait = 30;
    next_search_ = unlocked_ + std::min(1 + unlocked_ / 4, kLongestWait);
    if (was_found_ || has_guess_) {
      const Pose guess = reckoning_.T_map_view();
      const auto allows = [&](const Pose& pose) {
        return reckoning_.Allows(pose);
      };
      RegistrationResult fit =
          IfAllowed(internal::WithoutHistory(
                        internal::AlignToCloud(*map_.Around(guess, frame),
                                               frame, options_, guess, allows),
                        frame),
                    frame);
      if (internal::Fits(fit) || !map_.CanPlace(frame.sensor) ||
          !options_.search)
        return fit;
    }
    return finder_.Find(frame, reckoning_);
  }

  internal::PriorMap map_;
  RegistrationOptions options_;
  Odometry odometry_;
  internal::MapFollower follower_;
  internal::PlaceFinder finder_;
  bool has_guess_;
  internal::Reckoning reckoning_;
  Pose T_world_latest_ = Pose::Identity();
  bool was_found_ = false;
  RegistrationResult last_search_;  // That failed.
  int unlocked_ = 0;                // Frames in a row.
  int next_search_ = 0;             // When that many are.
};

const char* ToString(LocalizationState state) {
  switch (state) {
    case LocalizationState::kSearching:
      return "searching";
    case LocalizationState::kAmbiguous:
      return "ambiguous";
    case LocalizationState::kLocked:
      return "locked";
    case LocalizationState::kCoasting:
      return "coasting";
  }
  return "unknown";
}

Localizer::Localizer(const MapModel& map, const Sensor& sensor,
                     const std::optional<Pose>& initial_guess,
                     const OdometryOptions& options)
    : state_(std::make_unique<State>(internal::PriorMap(map), sensor,
                                     initial_guess, options)) {}
Localizer::Localizer(std::vector<MapTile> tiles, const Sensor& sensor,
                     const std::optional<Pose>& initial_guess,
                     const OdometryOptions& options)
    : state_(std::make_unique<State>(internal::PriorMap(std::move(tiles)),
                                     sensor, initial_guess, options)) {}
Localizer::Localizer(const Atlas& atlas, const Sensor& sensor,
                     const std::optional<Pose>& initial_guess,
                     const OdometryOptions& options)
    : state_(std::make_unique<State>(internal::PriorMap(atlas), sensor,
                                     initial_guess, options)) {}
Localizer::Localizer(Localizer&& other) noexcept = default;
Localizer& Localizer::operator=(Localizer&& other) noexcept = default;
Localizer::~Localizer() = default;

LocalizationResult Localizer::Track(const Measurement& measurement,
                                    std::optional<double> timestamp,
                                    const std::optional<Pose>& outside_pose) {
  return state_->Place(
      state_->odometry().Track(measurement, timestamp, outside_pose));
}

LocalizationResult Localizer::Skip(std::optional<double> timestamp,
                                   const std::optional<Pose>& outside_pose) {
  return state_->Place(state_->odometry().Skip(timestamp, outside_pose));
}

void Localizer::AddImu(const ImuReading& reading) {
  state_->odometry().AddImu(reading);
}

void Localizer::StartImu(const ImuEstimate& imu) {
  state_->odometry().StartImu(imu);
}

void Localizer::Reset(const Pose& guess) { state_->Reset(guess); }

void Localizer::ChangeSensor(const Sensor& sensor) {
  state_->odometry().ChangeSensor(sensor);
}

}  // namespace mpr
