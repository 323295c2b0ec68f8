#include "mpr_ceres/calibration/internal/deviations.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "mpr_ceres/base/parallel.h"

namespace mpr::internal {
namespace {

// The variances that follow from solving without each clip, or each keyframe.
Eigen::ArrayXd Jackknife(const std::vector<ShotPair>& pairs,
                         const SensorUnknowns& solution,
                         const std::vector<bool>& known, bool by_clip,
                         int threads) {
  std::set<int> unique;
  for (const ShotPair& pair : pairs) {
    if (pair.link) unique.insert(by_clip ? pair.clip : pair.image);
  }
  const std::vector<int> parts(unique.begin(), unique.end());
  Eigen::ArrayXXd estimates(known.size(), parts.size());
  ParallelFor(parts.size(), threads, [&](size_t i, int /*worker*/) {
    const auto uses = [&](const ShotPair& pair) {
      return by_clip ? pair.clip != parts[i]
                     : pair.image != parts[i] && pair.keyframe != parts[i];
    };
    const SensorUnknowns without =
        SensorProblem(pairs, solution, known, uses).Solve();
    std::copy(without.offsets.begin(), without.offsets.end(), &estimates(0, i));
  });
  const Eigen::ArrayXd mean = estimates.rowwise().mean();
  return (estimates.colwise() - mean).square().rowwise().mean() *
         (estimates.cols() - 1);
}

}  // namespace

// Ceres takes every residual for independent, though those of a frame share its
// errors, and those of a place share its surfaces. So this also leaves out each
// keyframe, and each clip, and takes the largest scatter.
std::vector<double> Deviations(const std::vector<ShotPair>& pairs,
                               const SensorUnknowns& solution,
                               const std::vector<bool>& known, int threads) {
  const Eigen::ArrayXd scatter =
      Jackknife(pairs, solution, known, true, threads)
          .max(Jackknife(pairs, solution, known, false, threads));
  SensorProblem problem(pairs, solution, known);
  // A hundredth of each residual may be an error that all of them share.
  constexpr double kSharedVariance = 1e-4;
  const double inflation = 1 + kSharedVariance * 2 * problem.Cost();
  std::vector<double> deviations = problem.Variances();
  // Holding one parameter at a wrong value bends the others.
  const std::vector<double> unbent = problem.Solve().offsets;
  for (size_t k = 0; k < known.size(); ++k) {
    deviations[k] =
        std::hypot(unbent[k] - solution.offsets[k],
                   std::sqrt(std::max(inflation * deviations[k], scatter[k])));
  }
  return deviations;
}

}  // namespace mpr::internal
