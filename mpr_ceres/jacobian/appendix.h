#ifndef MPR_CERES_JACOBIAN_APPENDIX_H_
#define MPR_CERES_JACOBIAN_APPENDIX_H_

#include <cstdint>
#include <string>
#include <vector>

#include "mpr_ceres/jacobian/checker.h"

namespace mpr {

struct NamedJacobianReport {
  std::string name;
  JacobianReport report;
};

// Checks each Jacobian of analytic.h against the library's own functors, and
// their composition for each cue and projection.
std::vector<NamedJacobianReport> CheckAppendixJacobians(uint64_t seed = 1);

}  // namespace mpr

#endif  // MPR_CERES_JACOBIAN_APPENDIX_H_
