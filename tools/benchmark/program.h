#ifndef MPR_CERES_TOOLS_BENCHMARK_PROGRAM_H_
#define MPR_CERES_TOOLS_BENCHMARK_PROGRAM_H_

// What every benchmark needs: a command line, a clock and a memory gauge.

#include <chrono>
#include <functional>
#include <vector>

#include "mpr_ceres/registration/options.h"

namespace mpr::benchmark {

// Parses the flags and calls `run` with the other arguments, of which there
// must be `count`. Returns the exit status: 2 for bad usage or an InputError,
// and 1 for any other exception.
int Main(int argc, char** argv, const char* usage, int count,
         const std::function<void(char** arguments)>& run);

// The one that --engine names, or else `usual`.
Engine ChosenEngine(Engine usual);

template <typename Work>
double Milliseconds(const Work& work) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  work();
  return std::chrono::duration<double, std::milli>(Clock::now() - start)
      .count();
}

// The shortest of `repeats` times for each job. The jobs take turns, so that a
// busy spell on the machine does not fall on one of them alone.
std::vector<double> BestMilliseconds(
    const std::vector<std::function<void()>>& jobs, int repeats);

// The most resident memory that this process has held since it started, or
// since ResetPeakMemory().
double PeakMegabytes();
void ResetPeakMemory();

}  // namespace mpr::benchmark

#endif  // MPR_CERES_TOOLS_BENCHMARK_PROGRAM_H_
