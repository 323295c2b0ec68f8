#include <gflags/gflags.h>

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mpr_ceres/cli/internal/audience.h"
#include "mpr_ceres/cli/internal/commentary.h"
#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/cli/internal/interruption.h"
#include "mpr_ceres/cli/internal/odometry_outputs.h"
#include "mpr_ceres/cli/internal/tracking_job.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/localization/localizer.h"

DECLARE_string(initial_guess);

namespace mpr::internal {
namespace {

// As the outputs and the summary take it: only a locked frame is tracked.
OdometryResult InMapFrame(const LocalizationResult& located) {
  OdometryResult result = located.odometry;
  result.T_world_sensor = located.T_map_sensor;
  result.registration = located.registration;
  if (result.imu) {
    result.imu->gravity =
        (located.T_map_sensor * located.odometry.T_world_sensor.inverse())
            .linear() *
        result.imu->gravity;
  }
  return result;
}

// Says when the lock is won and lost, and counts the frames in each state.
class LockReporter {
 public:
  void Add(const TrackedFrame& frame, const LocalizationResult& located) {
    ++counts_[located.state];
    if (frame.measurement == nullptr || located.state == state_) return;
    state_ = located.state;
    constexpr int kMostChanges = 20;
    if (++changes_ > kMostChanges) return;
    const std::string where = Concat("frame ", frame.index, ": ");
    const char* more = changes_ == kMostChanges ? "; --log lists any more" : "";
    if (located.locked()) {
      Note(Concat(where, "locked on to the map", more));
    } else if (state_ == LocalizationState::kAmbiguous) {
      Note(Concat(where, "several places fit; waiting for more scans", more));
    } else if (state_ == LocalizationState::kCoasting) {
      Warn(Concat(where, ToString(located.registration.status),
                  ": the map has ended or changed; going on by odometry",
                  more));
    }
  }

  void Conclude(bool needs_guess, Report* report) {
    const size_t ambiguous = counts_[LocalizationState::kAmbiguous];
    report->AddCount("locked", counts_[LocalizationState::kLocked]);
    report->AddCount("coasting", counts_[LocalizationState::kCoasting]);
    report->AddCount("searching",
                     counts_[LocalizationState::kSearching] + ambiguous);
    if (counts_[LocalizationState::kLocked] > 0) return;
    Warn(Concat(
        "the sensor was never found in the map, so the poses are only "
        "odometry's. ",
        ambiguous > 0 ? "Several places fit: give an --initial_guess"
        : !FLAGS_initial_guess.empty() ? "Check the map and the --initial_guess"
        : needs_guess ? "A camera needs an --initial_guess, or an atlas"
                      : "Check the map, or give an --initial_guess"));
  }

 private:
  std::map<LocalizationState, size_t> counts_;
  LocalizationState state_ = LocalizationState::kSearching;
  int changes_ = 0;
};

// Holds frames back until the first lock, from which odometry places them in
// the map too.
class Backlog {
 public:
  explicit Backlog(OdometryOutputs* outputs) : outputs_(*outputs) {}

  void Add(const TrackedFrame& frame, const LocalizationResult& located) {
    if (!is_found_ && !located.locked()) {
      held_.push_back({frame.index, frame.timestamp, located});
      // A node may wait for ever.
      constexpr size_t kMostHeld = 20'000;
      if (held_.size() == kMostHeld) Flush();
      return;
    }
    is_found_ = true;
    for (Held& held : held_) {
      held.located.T_map_sensor = located.T_map_sensor *
                                  located.odometry.T_world_sensor.inverse() *
                                  held.located.odometry.T_world_sensor;
    }
    Flush();
    // What the map lacks is seen while coasting.
    outputs_.Add(frame, located.locked() || located.odometry.tracked());
  }

  void Flush() {
    for (const Held& held : std::exchange(held_, {})) {
      outputs_.Add({held.index, "", held.timestamp, InMapFrame(held.located),
                    nullptr, "", SensorDescription()},
                   false);
    }
  }

 private:
  struct Held {
    size_t index;
    std::optional<double> timestamp;
    LocalizationResult located;
  };

  OdometryOutputs& outputs_;
  std::vector<Held> held_;
  bool is_found_ = false;
};

using LocalizerMaker = std::function<Localizer(
    const Sensor&, const std::optional<Pose>&, const OdometryOptions&)>;

template <typename Map>
LocalizerMaker MakerFor(Map map) {
  return
      [map](const auto&... arguments) { return Localizer(map, arguments...); };
}

struct OpenedMap {
  LocalizerMaker make_localizer;
  bool knows_cameras = false;  // Whether it can place one without a guess.
  std::string utm_zone = {};
};

OpenedMap OpenMap(const std::string& path, const ExtraReaders& readers,
                  Viewer* viewer) {
  if (IsAtlasFile(path)) {
    const Atlas atlas = OpenAtlas(path);
    if (viewer != nullptr)
      viewer->AddPriorMap(atlas.ToCloud(atlas.is_camera() ? 0.02 : 0.3));
    return {MakerFor(atlas), atlas.is_camera(), atlas.utm_zone()};
  }
  if (IsFolder(path) && !IsBag(path)) {
    std::vector<MapTile> tiles = ReadAnyTiles(path, readers);
    Note(Concat(path, ": a map of ", tiles.size(), " tiles"));
    return {MakerFor(std::move(tiles))};
  }
  const PointCloud cloud = ReadAnyMap(path, readers);
  Note(Concat(path, ": a map of ", cloud.points.size(), " points"));
  if (viewer != nullptr) viewer->AddPriorMap(cloud);
  return {MakerFor(At(path, [&] { return MapModel(cloud); }))};
}

int RunLocalize(const Strings& paths, const ExtraReaders& readers) {
  const std::optional<Pose> guess = InitialGuessFromFlags();
  Audience audience(readers);
  // Live frames would pile up while a map is read.
  std::optional<OpenedMap> map;
  if (readers.node) map = OpenMap(paths[0], readers, audience.viewer());
  TrackingJob job = OpenTrackingJob(paths[1], readers);
  job.inputs.insert(job.inputs.end(), {paths[0], FLAGS_initial_guess});
  if (IsFolder(paths[0])) {
    for (const std::string& tile : ListFolder(paths[0]).files)
      job.inputs.push_back(tile);
  }
  OdometryOutputs outputs(job.sequence, job.inputs);
  if (!map) map = OpenMap(paths[0], readers, audience.viewer());
  const bool knows_cameras = map->knows_cameras;
  outputs.utm_zone = map->utm_zone;
  const LiveLink& live = job.sequence.live;
  audience.Join(live);

  std::deque<LocalizationResult> results;
  const auto start = [&](const SensorDescription& sensor) {
    if (!guess) {
      Note(sensor.is_camera() && !knows_cameras
               ? "with no --initial_guess, starting at the map's origin"
               : "with no --initial_guess, searching the whole map");
    }
    results.clear();
    const auto localizer = std::make_shared<Localizer>(
        map->make_localizer(sensor, guess, job.options.odometry));
    FrameTracker tracker =
        TrackerOf(localizer, [&](LocalizationResult located) {
          return InMapFrame(results.emplace_back(std::move(located)));
        });
    tracker.track = [&live, localizer,
                     track = tracker.track](const auto&... frame) {
      if (const auto told = live.take_guess ? live.take_guess() : std::nullopt)
        localizer->Reset(*told);
      return track(frame...);
    };
    return tracker;
  };
  Commentary commentary(job.sequence.frames.size);
  LockReporter reporter;
  Backlog backlog(&outputs);
  const auto on_frame = [&](const TrackedFrame& frame) {
    const LocalizationResult& located = results.front();
    commentary.Add({frame.index, frame.name, frame.timestamp, located.odometry,
                    frame.measurement, frame.error, frame.sensor, frame.notes,
                    frame.warnings});
    audience.Add(
        {frame, located.odometry.T_world_sensor, ToString(located.state)});
    reporter.Add(frame, located);
    backlog.Add(frame, located);
    results.pop_front();
    return CaughtSignal() == 0;
  };
  const SignalCatcher catcher;
  const RunSummary summary =
      RunTracker(std::move(job.sequence.frames), job.options, start, on_frame);
  backlog.Flush();
  const bool is_complete = CaughtSignal() == 0 && IsTrusted(summary);
  audience.Finish(is_complete);
  outputs.Finish(is_complete);
  Report report = ReportOf(job, summary, commentary.sensor());
  reporter.Conclude(commentary.sensor().is_camera() && !knows_cameras, &report);
  if (FLAGS_output != "/dev/stdout") report.Print();
  return ExitStatus(summary);
}

}  // namespace

Command LocalizeCommand() {
  return {"localize",
          {"MAP", "INPUT"},
          "Track a recording in a prior map, and write its poses to --output.",
          "MAP is any cloud, a mesh, a folder of tiles or an atlas, and INPUT "
          "is as for odometry. The guess is the first frame's pose in the map; "
          "a LiDAR needs none, nor does a camera in an atlas. A frame that "
          "does not fit the map is posed by odometry and counts as lost, and "
          "the exit status is 1 if most are.",
          {{"Input", {"initial_guess"}},
           OdometryOutputFlags(),
           GridFlags(),
           ViewerFlags(),
           TrackingFlags(),
           SensorFlags(),
           RegistrationFlags(),
           BagFlags(),
           GeneralFlags()},
          RunLocalize};
}

}  // namespace mpr::internal
