#include "mpr_ceres/projection/beam_table.h"

#include <algorithm>
#include <functional>

#include "mpr_ceres/base/error.h"

namespace mpr {

BeamTableProjection::BeamTableProjection(double fx, double cx,
                                         std::vector<double> elevations) {
  const auto finite = [](double angle) { return std::isfinite(angle); };
  if (!std::all_of(elevations.begin(), elevations.end(), finite)) {
    internal::Fail("beam elevations must be finite");
  }
  std::sort(elevations.begin(), elevations.end(), std::greater<>());
  if (elevations.size() < 2 ||
      std::adjacent_find(elevations.begin(), elevations.end()) !=
          elevations.end()) {
    internal::Fail("a beam table needs two or more different elevations");
  }
  constexpr int kSamplesPerBeam = 32;
  const int beams = static_cast<int>(elevations.size());
  const int last = kSamplesPerBeam * (beams - 1);
  const double step = (elevations.front() - elevations.back()) / last;
  even_ = {fx, -1 / step, cx, elevations.front() / step};
  int row = 0;
  for (int i = 0; i <= last; ++i) {
    const double elevation = elevations.front() - i * step;
    while (row + 2 < beams && elevation < elevations[row + 1]) ++row;
    rows_.push_back(row + (elevations[row] - elevation) /
                              (elevations[row] - elevations[row + 1]));
  }
}

}  // namespace mpr
