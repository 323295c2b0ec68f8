#ifndef MPR_CERES_CLI_INTERNAL_COMMAND_H_
#define MPR_CERES_CLI_INTERNAL_COMMAND_H_

#include <string>
#include <vector>

namespace mpr::internal {

struct ExtraReaders;

inline constexpr int kExitDone = 0;
inline constexpr int kExitUntrusted = 1;
inline constexpr int kExitBadInput = 2;

using Strings = std::vector<std::string>;

struct FlagGroup {
  std::string title;
  Strings names;
};

struct Command {
  std::string name;
  Strings operands;
  std::string summary;
  std::string details;
  std::vector<FlagGroup> flags;
  // Returns the exit status, or throws InputError.
  int (*run)(const Strings& operands, const ExtraReaders& readers);
};

// Runs `command` live, on ROS's topics instead of its last operand.
Command AsNode(Command command);
int RunNode(const Command& node, const Strings& operands,
            const Strings& ros_arguments, ExtraReaders readers);

Command RegisterCommand();
Command OdometryCommand();
Command LocalizeCommand();
Command SlamCommand();
Command CalibrateCommand();
Command EvaluateCommand();
Command InfoCommand();

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_COMMAND_H_
