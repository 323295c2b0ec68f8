#include "mpr_ceres/localization/internal/place_finder.h"

#include <glog/logging.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "mpr_ceres/base/parallel.h"
#include "mpr_ceres/localization/internal/doubt.h"
#include "mpr_ceres/registration/internal/cloud_aligner.h"

namespace mpr::internal {

PlaceFinder::PlaceFinder(PriorMap* map, RegistrationOptions options)
    : map_(*map), options_(std::move(options)) {
  options_.engine = Engine::kPacked;
  options_.search = false;
}

void PlaceFinder::Forget() {
  T_map_world_.reset();
  is_ambiguous_ = false;
}

RegistrationResult PlaceFinder::Find(const FrameData& frame,
                                     const Reckoning& reckoning) {
  const Pose& T_world_view = reckoning.T_world_view();
  const auto is_ruled_out = [&](const Pose& place) {
    return reckoning.is_firm() && !reckoning.Allows(place);
  };
  std::vector<Pose> places = map_.PlacesFor(frame);
  std::erase_if(places, is_ruled_out);
  std::optional<Pose> expected;
  if (T_map_world_)
    expected = places.emplace_back(*T_map_world_ * T_world_view);
  Forget();

  RegistrationResult best;
  best.covariance = Ignorance(frame.typical_distance);
  std::vector<RegistrationResult> fits(places.size());
  // One for each thread at a time, as each may hold many tiles.
  for (size_t first = 0; first < places.size();) {
    std::vector<std::shared_ptr<const PointTree>> trees;
    while (first + trees.size() < places.size() &&
           static_cast<int>(trees.size()) < std::max(options_.threads, 1))
      trees.push_back(map_.Around(places[first + trees.size()], frame));
    ParallelFor(trees.size(), options_.threads, [&](size_t i, int /*worker*/) {
      fits[first + i] =
          AlignToCloud(*trees[i], frame, options_, places[first + i]);
    });
    first += trees.size();
  }
  for (const RegistrationResult& fit : fits) {
    VLOG(1) << "place " << fit.T_target_source.translation().transpose() << ": "
            << ToString(fit.status) << ", overlap " << fit.overlap
            << ", agreement " << fit.agreement;
    if (std::pair(Fits(fit), fit.agreement * fit.overlap) >
        std::pair(Fits(best), best.agreement * best.overlap)) {
      best = fit;
    }
  }
  // A camera's places are rough, and the best may have stopped short of its
  // own.
  const bool is_rough = Fits(best) && frame.sensor.traits().is_camera;
  if (is_rough || best.status == Status::kDegenerate) {
    RegistrationOptions thorough = options_;
    thorough.search = is_rough;
    // The few things that hold a place may not have been drawn.
    if (!is_rough) thorough.max_points = 0;
    best = AlignToCloud(*map_.Around(best.T_target_source, frame), frame,
                        thorough, best.T_target_source);
  }
  if (!Fits(best) || is_ruled_out(best.T_target_source))
    return Doubted(std::move(best), frame);
  // A rival need not have passed: noise decides between two that are alike.
  const auto is_rival = [&](const RegistrationResult& fit) {
    constexpr double kAsGood = 0.7;
    return fit.status != Status::kLowOverlap &&
           fit.agreement > kAsGood * best.agreement &&
           !IsSameFit(fit.T_target_source, best.T_target_source,
                      frame.typical_distance);
  };
  is_ambiguous_ =
      !HoldsPlace(best, frame) || std::ranges::any_of(fits, is_rival);
  if (!is_ambiguous_) {
    if (expected &&
        IsSameFit(*expected, best.T_target_source, frame.typical_distance)) {
      return best;
    }
    T_map_world_ = best.T_target_source * T_world_view.inverse();
  }
  return Doubted(std::move(best), frame);
}

}  // namespace mpr::internal
