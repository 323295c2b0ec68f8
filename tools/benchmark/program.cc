#include "tools/benchmark/program.h"

#include <gflags/gflags.h>
#include <malloc.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <opencv2/core/utility.hpp>

#include "mpr_ceres/base/error.h"

DEFINE_string(engine, "",
              "per_point or packed. By default per_point for basin and "
              "coverage, and otherwise packed.");

namespace mpr::benchmark {

int Main(int argc, char** argv, const char* usage, int count,
         const std::function<void(char** arguments)>& run) {
  gflags::SetUsageMessage(usage);
  gflags::ParseCommandLineNonHelpFlags(&argc, &argv, true);
  if (argc != count + 1 ||
      !gflags::GetCommandLineFlagInfoOrDie("help").is_default) {
    gflags::ShowUsageWithFlagsRestrict(argv[0], "tools/benchmark");
    return 2;
  }
  try {
    if (const char* folder = std::getenv("BUILD_WORKING_DIRECTORY")) {
      std::filesystem::current_path(folder);  // Where `bazel run` was typed.
    }
    cv::setNumThreads(0);
    run(argv + 1);
    return 0;
  } catch (const InputError& error) {
    std::cerr << error.what() << "\n";
    return 2;
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    return 1;
  }
}

Engine ChosenEngine(Engine usual) {
  return FLAGS_engine.empty() ? usual : ParseEngine(FLAGS_engine);
}

std::vector<double> BestMilliseconds(
    const std::vector<std::function<void()>>& jobs, int repeats) {
  std::vector<double> best(jobs.size(), INFINITY);
  for (int repeat = 0; repeat < std::max(repeats, 1); ++repeat) {
    for (size_t i = 0; i < jobs.size(); ++i) {
      best[i] = std::min(best[i], Milliseconds(jobs[i]));
    }
  }
  return best;
}

double PeakMegabytes() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    double kibibytes = 0;
    if (word == "VmHWM:" && status >> kibibytes) return kibibytes * 1024e-6;
  }
  throw std::runtime_error("this system does not report peak memory");
}

void ResetPeakMemory() {
  malloc_trim(0);
  if (!(std::ofstream("/proc/self/clear_refs") << 5 << std::flush)) {
    throw std::runtime_error("this system cannot reset the peak memory");
  }
}

}  // namespace mpr::benchmark
