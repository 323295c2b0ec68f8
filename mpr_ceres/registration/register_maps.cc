// Registers one map against another, through panoramas of the source.

#include <glog/logging.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <utility>
#include <vector>

#include "mpr_ceres/registration/internal/cloud_aligner.h"
#include "mpr_ceres/registration/internal/cloud_frames.h"
#include "mpr_ceres/registration/internal/panoramas.h"
#include "mpr_ceres/registration/register_map.h"
#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr {
namespace {

// One panorama's registration.
struct Sighting {
  Pose T_target_source() const {
    return of_view.T_target_source * T_source_view.inverse();
  }
  bool converged() const { return of_view.status == Status::kConverged; }
  // Higher is better.
  std::pair<int, double> Rank() const {
    const int trust = converged()                             ? 2
                      : of_view.status == Status::kDegenerate ? 1
                                                              : 0;
    return {trust, of_view.agreement * of_view.overlap};
  }

  RegistrationResult of_view;
  Pose T_source_view;
  double typical_distance;
};

class MapPair {
 public:
  MapPair(const internal::PointTree& target, const internal::PointTree& source)
      : target_(target), panoramas_(source) {}

  // Registers from a few viewpoints, or only until one is `enough`. Best first.
  std::vector<Sighting> Sight(const Pose& guess,
                              const RegistrationOptions& options,
                              bool one_is_enough) const {
    constexpr size_t kViews = 4;
    std::vector<Sighting> sightings;
    for (const Eigen::Vector3d& viewpoint :
         panoramas_.Viewpoints(target_, guess, kViews)) {
      internal::FrameData frame(panoramas_.sensor());
      internal::FrameScratch scratch;
      internal::BuildFrame(panoramas_.Render(viewpoint), {}, &scratch, &frame);
      if (frame.typical_distance == 0) continue;
      const Pose T_source_view = Pose(Eigen::Translation3d(viewpoint));
      sightings.push_back({internal::AlignToCloud(target_, frame, options,
                                                  guess * T_source_view),
                           T_source_view, frame.typical_distance});
      const RegistrationResult& fit = sightings.back().of_view;
      VLOG(1) << "panorama from " << viewpoint.transpose() << ": "
              << ToString(fit.status) << ", overlap " << fit.overlap
              << ", agreement " << fit.agreement;
      if (one_is_enough && sightings.back().converged()) break;
    }
    std::stable_sort(sightings.begin(), sightings.end(),
                     [](const Sighting& a, const Sighting& b) {
                       return a.Rank() > b.Rank();
                     });
    return sightings;
  }

 private:
  const internal::PointTree& target_;
  internal::Panoramas panoramas_;
};

// The mean of the sightings that converged, by their information, as one from
// the first's viewpoint.
Sighting Combine(const std::vector<Sighting>& sightings) {
  Sighting mean = sightings[0];
  if (!mean.converged()) return mean;
  Matrix6d information = Matrix6d::Zero();
  Vector6d pull = Vector6d::Zero();
  size_t agreeing = 0;
  size_t fitting = 0;
  for (const Sighting& sighting : sightings) {
    fitting += sighting.Rank().first > 0 ? 1 : 0;
    if (!sighting.converged()) continue;
    const Vector6d offset =
        Log(mean.of_view.T_target_source.inverse() *
            sighting.T_target_source() * mean.T_source_view);
    constexpr double kSamePose = 0.03;
    if (internal::ApparentMotion(offset, mean.typical_distance) > kSamePose) {
      mean.of_view.status = Status::kPoorFit;
    }
    const Matrix6d carry =
        Adjoint(sighting.T_source_view.inverse() * mean.T_source_view);
    const Matrix6d own =
        carry.transpose() * sighting.of_view.covariance.ldlt().solve(carry);
    information += own;
    pull += own * offset;
    ++agreeing;
  }
  // Any two places look alike from somewhere.
  if (2 * fitting < sightings.size()) mean.of_view.status = Status::kPoorFit;
  if (!mean.converged()) {
    mean.of_view.covariance = internal::Ignorance(mean.typical_distance);
    return mean;
  }
  const Matrix6d covariance = information.ldlt().solve(Matrix6d::Identity());
  mean.of_view.T_target_source =
      mean.of_view.T_target_source * Exp(covariance * pull);
  // The views show the same surfaces, so their errors do not average out.
  mean.of_view.covariance = static_cast<double>(agreeing) * covariance;
  return mean;
}

}  // namespace

RegistrationResult Register(const MapModel& target, const MapModel& source,
                            const RegistrationOptions& options,
                            const Pose& initial_guess) {
  options.Validate();
  const Pose guess = PoseFromMatrix(initial_guess.matrix());
  RegistrationOptions fine = options;
  const auto has_color = [](const MapModel& map) {
    return TreeOf(map).layout().Find(internal::kColorChannel) != nullptr;
  };
  if (fine.cues.empty() && has_color(target) && has_color(source)) {
    fine.cues = BuiltInCues({"intensity", "range", "normal"});
  }
  RegistrationOptions rough = fine;
  rough.engine = Engine::kPacked;
  fine.search = false;

  // Viewpoints that were chosen by the guess only serve to find the pose.
  const MapPair pair(TreeOf(target), TreeOf(source));
  std::vector<Sighting> sightings = pair.Sight(guess, rough, true);
  if (!sightings.empty() && sightings[0].converged()) {
    sightings = pair.Sight(sightings[0].T_target_source(), fine, false);
  }
  if (sightings.empty()) {
    RegistrationResult apart;
    apart.T_target_source = guess;
    apart.covariance =
        internal::Ignorance(std::max(TreeOf(source).extent(), 1.F));
    return apart;
  }
  Sighting mean = Combine(sightings);
  return internal::BetweenClouds(std::move(mean.of_view), Pose::Identity(),
                                 mean.T_source_view);
}

}  // namespace mpr
