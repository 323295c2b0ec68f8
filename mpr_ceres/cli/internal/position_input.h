#ifndef MPR_CERES_CLI_INTERNAL_POSITION_INPUT_H_
#define MPR_CERES_CLI_INTERNAL_POSITION_INPUT_H_

#include <optional>
#include <string>
#include "mpr_ceres/cli/internal/inputs.h"
#include "mpr_ceres/cli/internal/report.h"

namespace mpr::internal {

FlagGroup PositionFlags();
const std::string& PositionsFlag();
void CheckPositionFlags();  // Throws InputError.

// What --positions names, if anything, in `utm_zone` unless that is empty. Says
// what it found. Throws InputError, also if a recording is on another clock.
std::optional<Positions> LoadPositions(const Sequence& sequence,
                                       const std::string& utm_zone);

// Also warns if they do not settle the frame.
void ReportPositions(const SlamResult& result, Report* report);

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_POSITION_INPUT_H_
