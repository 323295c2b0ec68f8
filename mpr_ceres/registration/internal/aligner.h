#ifndef MPR_CERES_REGISTRATION_INTERNAL_ALIGNER_H_
#define MPR_CERES_REGISTRATION_INTERNAL_ALIGNER_H_

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "mpr_ceres/model/internal/trust_map.h"
#include "mpr_ceres/registration/internal/search.h"
#include "mpr_ceres/registration/options.h"
#include "mpr_ceres/registration/result.h"
#include "mpr_ceres/solver/internal/outer_loop.h"
#include "mpr_ceres/trust/internal/verdict.h"

namespace mpr::internal {

// Shares of the usual agreement, below which a fit has slipped, and has failed.
inline constexpr double kSlipped = 0.85;
inline constexpr double kFailed = 0.6;

// A scene in which one side is a single LiDAR scan with its intensity, and the
// T_sensor_model at which the other would have been taken from the same place.
struct Paint {
  Scene scene;
  Pose standstill;
};

// Where the sensor is expected to be.
struct Guess {
  // Whether a model of motion has most likely put it in the right basin.
  bool is_near() const { return motion != nullptr && expected_error < 1; }

  Pose T_model_sensor = Pose::Identity();
  // Its standard deviation, in radians and in typical distances.
  double sigma = 1;
  // How far off it may be, as an ApparentMotion().
  double expected_error = 1;
  // The agreement of the fits before this one, if there were any.
  std::optional<double> usual_agreement = {};
  // A model of how the sensor moves, which the pose is solved together with.
  MotionTerms* motion = nullptr;
  Vector6d velocity = Vector6d::Zero();
  Reach reach = Reach::kFar;  // Of a search.
  // If set, a search leaves out each T_model_sensor that it refuses.
  std::function<bool(const Pose&)> allows = {};
  // Whether to look for something that moves even if the fit is as usual.
  bool suspect_movers = false;
  // Whether the motion is measured, and may hold the pose against the image.
  bool is_measured = false;
  // For a model of several scans, or whose image lacks their intensity.
  std::function<Paint()> paint = {};
};

// Something in a camera's view that moves, and that a fit had followed.
struct Mover {
  TrustMap trust;  // Low where it is in the image.
  // The poses that keep it in place, and that keep the rest in place.
  Pose T_sensor_mover;
  Pose T_sensor_model;
};

// All that a registration found out.
struct Alignment {
  RegistrationResult result;
  Estimate estimate;
  Evidence evidence;
  std::optional<Mover> mover = {};
  bool needed_paint = false;
};

// The cues that `options` names, or the defaults for this model and frame.
std::vector<Cue> ChooseCues(const RegistrationOptions& options,
                            const Scene& scene);

// A whole registration: descent, search and verdict. It keeps its storage from
// one call to the next.
class Aligner {
 public:
  explicit Aligner(RegistrationOptions options);

  // The model is the target and the frame is the source. A model that holds
  // kReserve budgets of points gets a better fit and a sounder verdict.
  RegistrationResult Align(const Scene& scene, const Guess& guess);

  // Improves an estimate of the last frame with twice the points.
  void Refine(const Scene& scene, MotionTerms* motion, Estimate* estimate);

  const Alignment& last() const { return last_; }
  // The last frame's brightness over the model's.
  float gain() const { return last_.estimate.gain; }

  // Where the last frame, which must still exist, agreed with the model.
  TrustMap Trust(const TrustMap& before = {}) const;

 private:
  void AddIntensity(std::vector<Cue> cues, const Paint& paint,
                    const Guess& guess);

  RegistrationOptions options_;
  std::unique_ptr<OuterLoop> loop_;  // Kept while the cues stay the same.
  Alignment last_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_REGISTRATION_INTERNAL_ALIGNER_H_
