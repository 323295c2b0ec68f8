#ifndef MPR_CERES_CLI_INTERNAL_COMMAND_LINE_H_
#define MPR_CERES_CLI_INTERNAL_COMMAND_LINE_H_

#include <string>
#include <vector>

#include "mpr_ceres/cli/internal/inputs.h"

namespace mpr::internal {

// Runs `mpr` on the words after the program's name, and returns its exit
// status. Flags are global, so only one call may run at a time.
int RunCommandLine(const std::vector<std::string>& words,
                   const ExtraReaders& readers = {});

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_COMMAND_LINE_H_
