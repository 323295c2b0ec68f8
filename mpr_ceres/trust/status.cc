#include "mpr_ceres/trust/status.h"

#include <array>
#include <cstddef>

namespace mpr {

const char* ToString(Status status) {
  constexpr std::array kNames = {"converged",     "degenerate",
                                 "low_overlap",   "poor_fit",
                                 "not_converged", "unusable_frame"};
  return kNames.at(static_cast<size_t>(status));
}

}  // namespace mpr
