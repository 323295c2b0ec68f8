#ifndef MPR_CERES_CLI_INTERNAL_ARGUMENTS_H_
#define MPR_CERES_CLI_INTERNAL_ARGUMENTS_H_

#include <string>
#include <vector>

#include "mpr_ceres/cli/internal/command.h"

// gflags holds the flags, and converts and describes them. Its own parser is
// not used, because that exits with status 1 and knows nothing of commands.
namespace mpr::internal {

// Sets the flags among `words` and returns the others. Throws InputError for a
// bad value, or a flag that is not one of the command's.
Strings ParseArguments(const Command& command, const Strings& words);

// Whether the flag was on the command line.
bool IsGiven(const char* flag);

// The parts of a flag's value, trimmed; none if it is empty.
Strings SplitList(const std::string& text, char separator);
std::vector<double> ParseNumberList(const std::string& text, char separator);

std::string Join(const Strings& parts, const std::string& separator);

// Such as "mpr info FILE".
std::string Synopsis(const Command& command);
std::string Help(const Command& command);

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_ARGUMENTS_H_
