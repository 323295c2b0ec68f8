#include <gflags/gflags.h>

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mpr_ceres/atlas/graph_file.h"
#include "mpr_ceres/atlas/internal/atlas_data.h"
#include "mpr_ceres/base/error.h"
#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/cli/internal/audience.h"
#include "mpr_ceres/cli/internal/commentary.h"
#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/cli/internal/interruption.h"
#include "mpr_ceres/cli/internal/odometry_outputs.h"
#include "mpr_ceres/cli/internal/position_input.h"
#include "mpr_ceres/cli/internal/progress.h"
#include "mpr_ceres/cli/internal/tracking_job.h"
#include "mpr_ceres/pipeline/internal/read_ahead.h"
#include "mpr_ceres/slam/slam.h"
#include "mpr_ceres/slam/slam_plot.h"

DEFINE_bool(refine, mpr::SlamOptions().refine,
            "Stop at the loops, and register no other overlapping keyframes.");
DEFINE_string(atlas, "",
              "FILE: Go on from this atlas, and give poses in its frame.");
DEFINE_string(save_atlas, "",
              "FILE: Keep the keyframes and the graph, to go on from or to "
              "localize in. It may be the --atlas.");
DEFINE_string(graph, "", "FILE.g2o: Write the pose graph.");

namespace mpr::internal {
namespace {

// A frame that waits for its final pose.
struct HeldFrame {
  std::string name;
  std::optional<double> timestamp;
  OdometryResult result;
  std::string error;
  std::shared_ptr<const SensorDescription> sensor;
};

struct SlamRun {
  Atlas earlier;
  std::optional<Positions> positions;
  std::shared_ptr<Slam> slam;
  std::vector<HeldFrame> frames;
  RunSummary summary;
  SlamResult result;
};

// Those who watch get the loops that have been closed so far.
void Show(const TrackedFrame& frame, const Slam& slam, Audience* audience) {
  OdometryResult closed = frame.result;
  const std::optional<Pose> correction = slam.Correction();
  if (correction) closed.T_world_sensor = *correction * closed.T_world_sensor;
  audience->Add({{frame.index, frame.name, frame.timestamp, closed,
                  frame.measurement, frame.error, frame.sensor},
                 frame.result.T_world_sensor,
                 correction ? nullptr : "searching"});
  // Ever more seldom, as it takes ever longer.
  if (audience->viewer() != nullptr &&
      (frame.index + 1) % (30 * (1 + frame.index / 600)) == 0)
    audience->viewer()->Revise(slam.Result());
}

void TrackAll(TrackingJob* job, Audience* audience, SlamRun* run) {
  const SlamOptions options = {job->options.odometry, FLAGS_refine,
                               FLAGS_threads, /*in_background=*/true};
  job->options.odometry.level = false;  // Finish() needs no look ahead for it.
  std::shared_ptr<const SensorDescription> sensor;
  Commentary commentary(job->sequence.frames.size);
  run->summary = RunTracker(
      std::move(job->sequence.frames), job->options,
      [&](const SensorDescription& first) {
        run->slam = std::make_shared<Slam>(run->earlier, first, options);
        if (run->positions) run->slam->SetPositions(*run->positions);
        FrameTracker tracker = TrackerOf(run->slam);
        tracker.change_sensor = [&](const SensorDescription& revised) {
          run->slam->ChangeSensor(revised);
          sensor.reset();
        };
        return tracker;
      },
      [&](const TrackedFrame& frame) {
        Show(frame, *run->slam, audience);
        commentary.Add(frame);
        if (!sensor) sensor = std::make_shared<SensorDescription>(frame.sensor);
        run->frames.push_back(
            {frame.name, frame.timestamp, frame.result, frame.error, sensor});
        run->frames.back().result.registration.levels =
            std::vector<LevelSummary>();
        return CaughtSignal() == 0;
      });
}

// Returns false if there are positions that could not be used.
bool OptimizeAll(const Sequence& sequence, bool is_live, SlamRun* run) {
  const auto start = std::chrono::steady_clock::now();
  std::optional<Progress> progress;
  const auto go_on = [&](size_t done, size_t total) {
    if (done == 0) {
      progress.emplace(total);
    } else {
      progress->Count(done, "pairs refined");
    }
    return CaughtSignal() == 0;
  };
  bool has_its_frame = true;
  try {
    const auto late =
        is_live && !run->positions
            ? LoadPositions(sequence, DataOf(run->earlier).utm_zone)
            : std::nullopt;
    if (late) run->slam->SetPositions(*late);
    run->result = run->slam->Finish(go_on);
  } catch (const InputError& error) {
    if (PositionsFlag().empty()) throw;
    // The run is worth keeping all the same.
    Warn(Concat("the poses are not georeferenced: ", error.what()));
    has_its_frame = false;
    run->slam->SetPositions({});
    run->result = run->slam->Finish(go_on);
  }
  const std::chrono::duration<double, std::milli> time =
      std::chrono::steady_clock::now() - start;
  run->summary.ms_per_frame += time.count() / run->frames.size();
  return has_its_frame;
}

// Gives each frame its final pose, and the status that it has in hindsight.
void ReviseFrames(SlamRun* run) {
  const SlamResult& result = run->result;
  auto revision = result.revisions.begin();
  run->summary.lost = 0;
  run->summary.imu = result.imu;
  run->summary.keyframes = result.keyframes.size();
  for (size_t i = 0; i < run->frames.size(); ++i) {
    OdometryResult& step = run->frames[i].result;
    RegistrationResult& fit = step.registration;
    const Pose& pose = result.trajectory.poses[i];
    fit.T_target_source =
        step.tracked()
            ? pose * step.T_world_sensor.inverse() * fit.T_target_source
            : pose;
    step.T_world_sensor = pose;
    step.imu = result.imu;
    step.is_keyframe =
        std::binary_search(result.keyframes.begin(), result.keyframes.end(), i);
    if (revision != result.revisions.end() && revision->frame == i) {
      fit.status = revision->status;
      fit.covariance = revision++->covariance;
      fit.unconstrained.clear();
    }
    run->summary.lost += !step.tracked();
  }
}

// The map needs every measurement again, now that the poses are known.
void WriteFrames(const SlamRun& run, std::optional<FrameSource> again,
                 OdometryOutputs* outputs) {
  std::optional<ReadAhead> reader;
  if (again) reader.emplace(std::move(*again), FLAGS_threads);
  Progress progress(run.frames.size());
  for (size_t i = 0; i < run.frames.size(); ++i) {
    const HeldFrame& frame = run.frames[i];
    std::optional<Measurement> measurement;
    try {
      if (reader && CaughtSignal() == 0) {
        std::optional<ReadFrame> read = reader->Next();
        if (read && frame.error.empty()) measurement = read->measurement.get();
        progress.Count(i + 1, "frames mapped");
      }
    } catch (const InputError& error) {
      Warn(Concat("the map lacks frame ", i, ": ", error.what()));
    }
    outputs->Add({i, frame.name, frame.timestamp, frame.result,
                  measurement ? &*measurement : nullptr, frame.error,
                  *frame.sensor});
  }
}

struct PieceExtent {
  size_t frames = 0;
  size_t first = 0;
  size_t last = 0;
};

std::vector<PieceExtent> ExtentsOf(const std::vector<int>& pieces) {
  std::vector<PieceExtent> extents(
      *std::max_element(pieces.begin(), pieces.end()) + 1);
  for (size_t i = 0; i < pieces.size(); ++i) {
    if (pieces[i] == SlamResult::kLost) continue;
    PieceExtent& extent = extents[pieces[i]];
    if (extent.frames++ == 0) extent.first = i;
    extent.last = i;
  }
  return extents;
}

void WarnOfPieces(const std::vector<PieceExtent>& extents) {
  if (extents.size() < 2) return;
  constexpr size_t kMostListed = 10;
  Strings spans;
  for (size_t i = 0; i < std::min(extents.size(), kMostListed); ++i) {
    spans.push_back(Concat(extents[i].first, "-", extents[i].last));
  }
  Warn(Concat("the trajectory is in ", extents.size(),
              " pieces that could not be joined (frames ", Join(spans, ", "),
              extents.size() > kMostListed ? " and more" : "",
              "); where one lies from another is only a prediction"));
}

bool MissesAtlas(const SlamRun& run) {
  return !FLAGS_atlas.empty() && run.result.atlas_loops == 0;
}

Report SlamReport(const TrackingJob& job, const SlamRun& run,
                  const std::vector<PieceExtent>& extents) {
  Report report = ReportOf(job, run.summary, *run.frames.back().sensor);
  report.AddCount("loops", run.result.loops.size() + run.result.atlas_loops);
  if (!FLAGS_atlas.empty())
    report.AddCount("atlas_loops", run.result.atlas_loops);
  report.AddCount("pieces", extents.size() + (MissesAtlas(run) ? 1 : 0));
  Strings loops;
  for (const Loop& loop : run.result.loops)
    loops.push_back(Concat("[", loop.target, ",", loop.source, "]"));
  report.AddDetail("loop_frames", Report::Json{"[" + Join(loops, ",") + "]"});
  std::vector<Report> pieces(extents.size());
  for (size_t i = 0; i < extents.size(); ++i) {
    pieces[i].AddCount("frames", extents[i].frames);
    pieces[i].AddCount("first", extents[i].first);
    pieces[i].AddCount("last", extents[i].last);
  }
  report.AddDetail("piece_frames", pieces);
  ReportPositions(run.result, &report);
  return report;
}

int RunSlam(const Strings& paths, const ExtraReaders& readers) {
  CheckPositionFlags();
  TrackingJob job = OpenTrackingJob(paths[0], readers);
  job.inputs.push_back(PositionsFlag());
  // The atlas may be replaced by its successor, and by nothing else.
  std::error_code ignored;
  if (!std::filesystem::equivalent(FLAGS_atlas, FLAGS_save_atlas, ignored))
    job.inputs.push_back(FLAGS_atlas);
  OdometryOutputs outputs(job.sequence, job.inputs, {"save_atlas", "graph"});
  Audience audience(readers);
  audience.Join(job.sequence.live);
  SlamRun run;
  if (!FLAGS_atlas.empty()) run.earlier = OpenAtlas(FLAGS_atlas);
  if (!FLAGS_atlas.empty() && job.options.odometry.level)
    Note("--level leaves the frame of an --atlas as it is");
  const bool is_live = job.sequence.frames.is_live;
  // A topic's positions are still to come.
  if (!is_live || std::filesystem::exists(PositionsFlag(), ignored))
    run.positions = LoadPositions(job.sequence, DataOf(run.earlier).utm_zone);
  const SignalCatcher catcher;
  const auto frames_again = job.sequence.frames.again;
  TrackAll(&job, &audience, &run);
  const bool has_its_frame = OptimizeAll(job.sequence, is_live, &run);
  if (Viewer* viewer = audience.viewer()) viewer->Revise(run.result);
  ReviseFrames(&run);

  const bool needs_frames = MapIsWanted() || GridIsWanted();
  std::optional<FrameSource> again;
  try {
    if (needs_frames && !is_live) again = frames_again();
  } catch (const InputError& error) {
    Warn(Concat("there is no map, as the recording cannot be read again: ",
                error.what()));
  }
  if (again || (needs_frames && is_live))
    outputs.AddKeyframes(run.result.atlas, is_live);
  if (run.result.positions) outputs.utm_zone = run.result.positions->utm_zone;
  WriteFrames(run, std::move(again), &outputs);
  outputs.plotter = [&](const Trajectory& truth,
                        const Trajectory& /*estimate*/) {
    // The first frame of a piece that was not joined is lost too.
    SlamResult shown = run.result;
    for (size_t i = 0; i < run.frames.size(); ++i) {
      if (!run.frames[i].result.tracked()) shown.pieces[i] = SlamResult::kLost;
    }
    return PlotSlam(shown, run.slam->Sketch(run.result),
                    run.frames[0].sensor->is_camera(), truth);
  };
  const std::vector<PieceExtent> extents = ExtentsOf(run.result.pieces);
  const bool holds_together = 2 * extents[0].frames > run.frames.size();
  const bool is_complete = CaughtSignal() == 0 && IsTrusted(run.summary) &&
                           holds_together && has_its_frame;
  audience.Finish(is_complete);
  if (!FLAGS_graph.empty())
    WriteGraph(SparingOlder(FLAGS_graph, is_complete), run.result.atlas);
  if (!FLAGS_save_atlas.empty() && !run.result.keyframes.empty())
    WriteAtlas(SparingOlder(FLAGS_save_atlas, is_complete), run.result.atlas);
  outputs.Finish(is_complete);
  if (FLAGS_output != "/dev/stdout") SlamReport(job, run, extents).Print();
  WarnOfPieces(extents);
  if (MissesAtlas(run)) {
    Warn(Concat("the recording was not found in the atlas ", FLAGS_atlas,
                ", and stays a piece of its own: its poses and its map are not "
                "in the atlas's frame"));
  }
  const int status = ExitStatus(run.summary);
  if (status == kExitDone && !has_its_frame) return kExitUntrusted;
  if (status != kExitDone || holds_together) return status;
  Warn(
      "no piece holds most of the frames, so the trajectory cannot be trusted");
  return kExitUntrusted;
}

}  // namespace

Command SlamCommand() {
  return {
      "slam",
      {"INPUT"},
      "Track a recording, close its loops and refine all poses together.",
      "INPUT is what `mpr odometry` takes, or a folder of tripod scans. Each "
      "frame gets one pose. After tracking is lost, the pieces are joined "
      "where "
      "they overlap. The exit status is 1 unless one piece holds most frames.",
      {OdometryOutputFlags(),
       GridFlags(),
       ViewerFlags(),
       LevelFlags(),
       TrackingFlags(),
       {"Optimisation", {"refine"}},
       {"Atlas and graph", {"atlas", "save_atlas", "graph"}},
       PositionFlags(),
       SensorFlags(),
       RegistrationFlags(),
       BagFlags(),
       GeneralFlags()},
      RunSlam};
}

}  // namespace mpr::internal
