#include "mpr_ceres/cli/internal/command_line.h"

#include <gflags/gflags.h>
#include <glog/logging.h>
#include <malloc.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <mutex>
#include <opencv2/core/utility.hpp>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/cli/internal/inputs.h"
#include "mpr_ceres/cli/internal/report.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr::internal {
namespace {

std::string Overview(const std::vector<Command>& commands) {
  std::string text = "mpr aligns RGB-D frames and LiDAR scans.\n\n";
  for (const Command& command : commands) {
    text += "  " + Synopsis(command) + "\n      " + command.summary + "\n";
  }
  return text +
         "  mpr ros odometry|slam|localize [MAP] --topic NAME [flags]\n      "
         "Run one of those live, as a ROS 2 node.\n" +
         "\n`mpr COMMAND --help` lists a command's flags.\n"
         "Exit status: 0 done, 1 the result cannot be trusted, 2 bad input or "
         "usage.\n";
}

bool AsksForHelp(const std::string& word) {
  return IsOneOf(word, {"--help", "-help", "-h"});
}

// Ceres logs through glog too: tables, and warnings of steps that it then
// mends. Only our own traces are shown.
class TraceSink : public google::LogSink {
  void send(google::LogSeverity /*severity*/, const char* path,
            const char* /*name*/, int /*line*/,
            const google::LogMessageTime& /*time*/, const char* message,
            size_t size) override {
    if (std::string_view(path).contains("mpr_ceres/"))
      std::fprintf(stderr, "%.*s\n", static_cast<int>(size), message);
  }
};

void StartLogging() {
  // glog aborts if it is started twice, as by two calls from Python.
  static std::once_flag started;
  std::call_once(started, [] {
    if (!google::IsGoogleLoggingInitialized()) google::InitGoogleLogging("mpr");
    for (const auto severity : {google::GLOG_INFO, google::GLOG_WARNING,
                                google::GLOG_ERROR, google::GLOG_FATAL}) {
      google::SetLogDestination(severity, "");  // No files.
    }
    static auto* const sink = new TraceSink;
    google::AddLogSink(sink);
  });
  FLAGS_minloglevel = google::GLOG_INFO;
  FLAGS_logtostderr = false;
  FLAGS_stderrthreshold = google::GLOG_FATAL;
}

// Frames of a few megabytes come and go all the time. glibc would hand each one
// back to the system, and the next would have to fault its pages in again.
void KeepFreedMemory() {
#if defined(__GLIBC__)
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  // Any thread may read a frame, and each would keep a heap of freed ones.
  mallopt(M_ARENA_MAX, 1);
#endif
}

int Dispatch(Strings words, const ExtraReaders& readers) {
  std::vector<Command> commands = {
      RegisterCommand(),  OdometryCommand(), SlamCommand(), LocalizeCommand(),
      CalibrateCommand(), EvaluateCommand(), InfoCommand()};
  if (words.empty()) {
    std::fputs(Overview(commands).c_str(), stderr);
    return kExitBadInput;
  }
  if (words[0] == "--version") {
    Print("mpr " MPR_VERSION "\n");
    return kExitDone;
  }
  if (words[0] == "help" || AsksForHelp(words[0])) {
    if (words.size() == 1) {
      Print(Overview(commands));
      return kExitDone;
    }
    words = {words[1], "--help"};
  }
  const bool is_node = words[0] == "ros";
  const auto own_end = is_node
                           ? std::find(words.begin(), words.end(), "--ros-args")
                           : words.end();
  const Strings ros_arguments(own_end, words.end());
  words.erase(own_end, words.end());
  if (is_node) {
    commands = {AsNode(OdometryCommand()), AsNode(SlamCommand()),
                AsNode(LocalizeCommand())};
    words.erase(words.begin());
    if (words.empty() || AsksForHelp(words[0])) {
      Print(Overview(commands));
      return words.empty() ? kExitBadInput : kExitDone;
    }
    words[0] = "ros " + words[0];
  }
  Strings names;
  for (const Command& command : commands) {
    names.push_back(command.name);
    if (command.name != words[0]) continue;
    if (std::any_of(words.begin(), std::find(words.begin(), words.end(), "--"),
                    AsksForHelp)) {
      Print(Help(command));
      return kExitDone;
    }
    const Strings operands =
        ParseArguments(command, {words.begin() + 1, words.end()});
    CheckCommonFlags();
    StartLogging();
    return is_node ? RunNode(command, operands, ros_arguments, readers)
                   : command.run(operands, readers);
  }
  Fail("unknown command ", Quote(words[0]), "; start with one of ",
       Join(names, ", "));
}

}  // namespace

int RunCommandLine(const std::vector<std::string>& words,
                   const ExtraReaders& readers) {
  const gflags::FlagSaver restore_flags;
  // --threads counts every thread, so OpenCV gets none of its own.
  cv::setNumThreads(0);
  KeepFreedMemory();
  try {
    // `bazel run` starts programs in its own output tree.
    if (const char* folder = std::getenv("BUILD_WORKING_DIRECTORY")) {
      std::filesystem::current_path(folder);
    }
    return Dispatch(words, readers);
  } catch (const std::bad_alloc&) {
    Say("error: there is not enough memory");
  } catch (const std::exception& error) {
    Say(Concat("error: ", error.what()));
  }
  return kExitBadInput;
}

}  // namespace mpr::internal
