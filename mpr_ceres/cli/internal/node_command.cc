#include "mpr_ceres/cli/internal/command.h"

#include <gflags/gflags.h>
#include <filesystem>
#include <map>
#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/cli/internal/inputs.h"
#include "mpr_ceres/cli/internal/interruption.h"
#include "mpr_ceres/cli/internal/report.h"
#include "mpr_ceres/grid/occupancy_grid.h"
#include "mpr_ceres/io/internal/text/file.h"

namespace mpr::internal {
namespace {

// Empty if the command has no such flag.
std::string ValueOf(const char* flag) {
  std::string value;
  gflags::GetCommandLineOption(flag, &value);
  return value;
}

// A flag that may name a file or a topic.
std::string TopicIn(const char* flag) {
  std::error_code ignored;
  return std::filesystem::exists(ValueOf(flag), ignored) ? "none"
                                                         : ValueOf(flag);
}

const Strings& NodeOutputs() {
  static const Strings* const flags = new Strings{
      "output", "log", "map", "grid", "plot", "rrd", "save_atlas", "graph"};
  return *flags;
}

// The next run may be cut short, and must not cost this one's results.
void KeepAsPrevious() {
  namespace fs = std::filesystem;
  std::map<fs::path, fs::path> folders;  // For each that holds an output.
  for (const std::string& flag : NodeOutputs()) {
    const fs::path path = ValueOf(flag.c_str());
    std::error_code error;
    if (!fs::is_regular_file(path, error)) continue;
    fs::path& folder = folders[path.parent_path()];
    for (int run = 1; folder.empty(); ++run) {
      const fs::path next =
          path.parent_path() / "previous" / std::to_string(run);
      if (fs::create_directories(next, error) || error) folder = next;
    }
    Strings files = {path};
    if (flag == "grid") files.push_back(GridImagePath(path));
    for (const std::string& file : files) {
      if (!error)
        fs::copy_file(file, folder / fs::path(file).filename(),
                      fs::copy_options::overwrite_existing, error);
    }
    if (error)
      Warn(Concat("cannot copy ", path.string(), " to ", folder.string(), ": ",
                  error.message()));
  }
}

}  // namespace

Command AsNode(Command command) {
  command.name = "ros " + command.name;
  command.operands.pop_back();
  command.summary = "The same on a live --topic, as a ROS 2 node.";
  command.details =
      "It publishes /mpr/odometry, /mpr/path and /mpr/status, and takes "
      "--ros-args last. "
      "No output is required. Ctrl-C ends it, and writes those that are named.";
  return command;
}

int RunNode(const Command& node, const Strings& operands,
            const Strings& ros_arguments, ExtraReaders readers) {
  if (!readers.open_node) {
    Fail(
        "`mpr ros` is in the Python package. Install it with `pip install .` "
        "in a checkout of mpr_ceres, and source ROS 2's setup.bash");
  }
  CheckOutputs(NodeOutputs(), operands);
  if (ValueOf("output").empty())
    gflags::SetCommandLineOption("output", "/dev/null");
  const bool has_map = node.name != "ros odometry";
  readers.node = {{},
                  ros_arguments,
                  TopicIn("imu"),
                  TopicIn("positions"),
                  has_map,
                  !operands.empty() || !ValueOf("atlas").empty() ||
                      ValueOf("level") == "true"};
  Strings inputs = operands;
  inputs.emplace_back("ROS");
  const SignalCatcher catcher(/*is_normal=*/true);
  while (true) {
    const int status = node.run(inputs, readers);
    if (IsAskedToEnd()) return status;
    Warn(
        "time has jumped back, so the run starts again. The last one's files "
        "are copied to previous/ beside them");
    KeepAsPrevious();
  }
}

}  // namespace mpr::internal
