// Accuracy, lost frames and windows of every recording in a folder: the one
// table by which a change to tracking is judged. Outcomes are chaotic, so a
// whole run can pass by luck where short runs from many starts do not.

#include <gflags/gflags.h>

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/odometry/internal/doubts.h"
#include "mpr_ceres/pipeline/run_odometry.h"
#include "tools/benchmark/program.h"
#include "tools/benchmark/sequence.h"

DEFINE_bool(windows, true, "Also track overlapping windows of each recording.");

namespace mpr::benchmark {
namespace {

namespace fs = std::filesystem;

struct Tracked {
  std::vector<Pose> poses;
  RunSummary summary;
  int warnings = 0;
};

Tracked TrackFrames(const Sequence& sequence,
                    const std::vector<Measurement>& data,
                    const std::vector<size_t>& frames) {
  const Recording& recording = sequence.recording();
  // Times run forward, whichever way the frames do.
  const double sign = frames.front() < frames.back() ? 1 : -1;
  size_t count = 0;
  const auto next = [&]() -> std::optional<PendingFrame> {
    if (count == frames.size()) return std::nullopt;
    const size_t i = frames[count++];
    std::optional<double> time = recording.timestamp(i);
    if (time) *time *= sign;
    return PendingFrame{recording.name(i), time,
                        [&data, i] { return data[i]; }};
  };
  RunOptions options;
  options.sensor = sequence.stated_sensor();
  options.threads = 1;
  Tracked run;
  internal::Doubts doubts;
  run.summary = RunOdometry(
      {frames.size(), next}, options, [&](const TrackedFrame& frame) {
        run.poses.push_back(frame.result.T_world_sensor);
        run.warnings +=
            frame.warnings.size() +
            doubts.Add(frame.result, frame.sensor, frame.measurement)
                .has_value();
        return true;
      });
  run.warnings += doubts.Finish().has_value();
  return run;
}

std::vector<size_t> EveryNth(size_t first, size_t end, size_t step) {
  std::vector<size_t> frames;
  for (size_t i = first; i < end; i += step) frames.push_back(i);
  return frames;
}

void PrintWindows(const Sequence& sequence,
                  const std::vector<Measurement>& data) {
  const bool is_camera = sequence.sensor().is_camera();
  const size_t length = is_camera ? 90 : 60;
  const double limit = is_camera ? 0.2 : 2;
  int count = 0;
  int failed = 0;
  int silent = 0;
  int needless = 0;
  double worst = 0;
  for (size_t start = 0; start + length <= data.size();
       start += length * 2 / 3) {
    std::vector<std::vector<size_t>> windows = {
        EveryNth(start, start + length, 1), EveryNth(start, start + length, 2)};
    // Played backwards, the times within a frame would contradict the motion.
    const auto* scan = std::get_if<PointCloud>(&data[start]);
    if (scan != nullptr ? scan->times.empty()
                        : sequence.sensor().readout_time == 0) {
      windows.emplace_back(windows[0].rbegin(), windows[0].rend());
    }
    for (const std::vector<size_t>& frames : windows) {
      const Tracked run = TrackFrames(sequence, data, frames);
      double error = 0;
      for (size_t i = 0; i < frames.size(); ++i) {
        const std::optional<FramePair> truth =
            sequence.Pair(frames[0], frames[i]);
        if (!truth) continue;
        error = std::max(error, (truth->T_target_source.translation() -
                                 run.poses[i].translation())
                                    .norm());
      }
      const bool complained = run.warnings > 0 || run.summary.lost > 0;
      ++count;
      failed += error > limit;
      silent += error > limit && !complained;
      needless += error <= limit && complained;
      worst = std::max(worst, error);
    }
  }
  if (count > 0)
    std::printf("%8d%7d%7d%9d%8.2f", count, failed, silent, needless, worst);
}

void PrintRecording(const fs::path& folder) {
  fs::path frames = folder;
  for (const char* name : {"scans", "clouds"}) {
    if (fs::is_directory(folder / name)) frames /= name;
  }
  const Sequence sequence(frames);
  std::vector<Measurement> data;
  for (size_t i = 0; i < sequence.size(); ++i)
    data.push_back(sequence.recording().Read(i));
  const Tracked run = TrackFrames(sequence, data, EveryNth(0, data.size(), 1));
  const TrajectoryMetrics metrics = sequence.Evaluate(run.poses);
  if (sequence.sensor().is_camera() && metrics.rpe) {
    std::printf("%7.4f m/s", metrics.rpe->m_per_s);
  } else if (!sequence.sensor().is_camera() && metrics.drift) {
    std::printf("%7.3f %%  ", metrics.drift->percent);
  } else {
    std::printf("%11s", "");
  }
  std::printf("%8.4f%5zu%11zu%9d%6.1f", metrics.ate_m, run.summary.lost,
              run.summary.degenerate, run.warnings, run.summary.ms_per_frame);
  if (FLAGS_windows) PrintWindows(sequence, data);
}

void PrintAll(char** arguments) {
  std::vector<fs::path> folders(fs::directory_iterator(arguments[0]), {});
  std::sort(folders.begin(), folders.end());
  std::printf("%-18s%11s%8s%5s%11s%9s%6s%8s%7s%7s%9s%8s\n", "", "error",
              "ATE m", "lost", "degenerate", "warnings", "ms", "windows",
              "failed", "silent", "needless", "worst m");
  int scored = 0;
  for (const fs::path& folder : folders) {
    if (!fs::is_directory(folder)) continue;
    std::printf("%-18s", folder.filename().c_str());
    try {
      PrintRecording(folder);
      ++scored;
    } catch (const InputError& error) {
      std::printf("not scored: %s", error.what());
    }
    std::printf("\n");
    std::fflush(stdout);
  }
  if (scored == 0)
    internal::Fail(arguments[0], ": no recording could be scored");
}

}  // namespace
}  // namespace mpr::benchmark

int main(int argc, char** argv) {
  return mpr::benchmark::Main(argc, argv, "recordings FOLDER", 1,
                              mpr::benchmark::PrintAll);
}
