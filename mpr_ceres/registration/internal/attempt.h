#ifndef MPR_CERES_REGISTRATION_INTERNAL_ATTEMPT_H_
#define MPR_CERES_REGISTRATION_INTERNAL_ATTEMPT_H_

#include <vector>

#include "mpr_ceres/model/internal/draw.h"
#include "mpr_ceres/registration/internal/aligner.h"
#include "mpr_ceres/registration/internal/search.h"
#include "mpr_ceres/trust/internal/verdict.h"

namespace mpr::internal {

// For a sensor that is near this pose.
inline Draw DrawFor(const Scene& scene, const Pose& T_sensor_model) {
  return scene.is_reversed ? Draw(scene.model)
                           : Draw(scene.model, scene.frame, T_sensor_model);
}

// The best estimate so far for one registration, and the evidence on it. It
// refers to all its arguments.
class Attempt {
 public:
  Attempt(const Scene& scene, const Guess& guess,
          const RegistrationOptions& options, OuterLoop* loop);

  const Estimate& estimate() const { return estimate_; }
  const Evidence& evidence() const { return evidence_; }
  const Fit& fit() const { return evidence_.fit; }
  bool is_reversed() const { return scene_.is_reversed; }

  // From the guess. Coarse levels are skipped if that is expected to be close.
  void Descend();
  // Goes on, and from now on judges, with several budgets of points.
  void DrawMore();
  // Fits the parts of the image that the estimate explains worst. If most of
  // the image prefers that, the estimate has followed something that moves,
  // and the result says where that is.
  std::optional<Mover> FindMover();
  // Looks for other poses that fit, which take over or contest this one.
  void Search(Reach reach);
  // Returns to the guess along the free directions. If that spoils the fit,
  // a whole image's were not free after all.
  void HoldFreeDirections();

  RegistrationResult Result() const;

 private:
  Scene Fitted() const { return {fitted_, scene_.frame, scene_.is_reversed}; }
  Scene Fresh() const {
    return {fresh_.empty() ? fitted_ : fresh_, scene_.frame,
            scene_.is_reversed};
  }
  bool is_blind() const { return !guess_.usual_agreement; }
  void Solve(const Prior& prior, int coarsest, Estimate* estimate);
  void Assess();
  std::vector<Candidate> Unbeaten(std::vector<Candidate> candidates);
  Fit FitBothWays(Estimate estimate);

  Scene scene_;
  const Guess& guess_;
  const RegistrationOptions& options_;
  OuterLoop& loop_;
  int coarsest_;
  Prior loose_;  // The guess, barely believed.
  Prior prior_;
  Draw draw_;
  std::vector<ModelPart> fitted_;
  std::vector<ModelPart> fresh_;     // Empty once all points are fitted.
  std::vector<ModelPart> reversed_;  // The frame's own points.
  bool leapt_ = false;  // Whether a search has overruled the guess.
  Estimate estimate_;
  Evidence evidence_;
  std::vector<Candidate> rivals_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_REGISTRATION_INTERNAL_ATTEMPT_H_
