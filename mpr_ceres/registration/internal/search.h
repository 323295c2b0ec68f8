#ifndef MPR_CERES_REGISTRATION_INTERNAL_SEARCH_H_
#define MPR_CERES_REGISTRATION_INTERNAL_SEARCH_H_

#include <vector>

#include "mpr_ceres/solver/internal/outer_loop.h"
#include "mpr_ceres/trust/internal/fit.h"

namespace mpr::internal {

enum class Reach {
  kNone,
  kLookalikes,  // Only where the scene may repeat itself.
  kNear,        // Along or about one axis at a time.
  kFar,         // Many more poses, which turn and move at once.
};

struct Candidate {
  Estimate estimate;
  Fit fit = {};
};

// As an ApparentMotion(). Minima that are kFarApart are different answers.
inline constexpr double kFarApart = 0.06;
double Apart(const Estimate& a, const Estimate& b, double typical_distance);

// Sorts by score, and keeps the best of each minimum, up to `count`.
void KeepBestDistinct(size_t count, double typical_distance,
                      std::vector<Candidate>* candidates);

// Descends the pyramid from many poses around `start`, which is a
// T_sensor_model, and from lookalikes of the `current` best, with the packed
// engine. Returns a few distinct minima, best first.
std::vector<Candidate> SearchAround(const Scene& scene, const Prior& prior,
                                    const Pose& start, const Candidate& current,
                                    Reach reach, int threads, OuterLoop* loop);

}  // namespace mpr::internal

#endif  // MPR_CERES_REGISTRATION_INTERNAL_SEARCH_H_
