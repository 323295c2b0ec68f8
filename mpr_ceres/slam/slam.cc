#include "mpr_ceres/slam/slam.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <mutex>
#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/task_queue.h"
#include "mpr_ceres/inertial/internal/imu_log.h"
#include "mpr_ceres/model/internal/visible_points.h"
#include "mpr_ceres/odometry/internal/level.h"
#include "mpr_ceres/slam/internal/georeference.h"
#include "mpr_ceres/slam/internal/hindsight.h"
#include "mpr_ceres/slam/internal/inertial_path.h"
#include "mpr_ceres/slam/internal/loop_closer.h"
#include "mpr_ceres/slam/internal/refine.h"
#include "mpr_ceres/slam/internal/sketch.h"
#include "mpr_ceres/slam/internal/world.h"

namespace mpr {
namespace {

// In the graph's frame, by the IMU or else by the ground and the walls.
std::optional<Eigen::Vector3d> UpIn(const SlamResult& result,
                                    const internal::AtlasData& atlas, int first,
                                    const Eigen::Vector3d& guess) {
  if (result.imu) return -result.imu->gravity.normalized();
  return internal::FindUp(internal::SketchOf(atlas, first, result).normals,
                          guess);
}

SlamOptions ToGoOn(const Atlas& atlas, const Sensor& sensor,
                   SlamOptions options) {
  options.Validate();
  if (atlas.keyframes() == 0) return options;
  const auto kind = [](bool is_camera) {
    return is_camera ? "a camera" : "a LiDAR";
  };
  if (atlas.is_camera() != sensor.traits().is_camera) {
    internal::Fail("the atlas was made with ", kind(atlas.is_camera()),
                   ", and cannot go on with ", kind(sensor.traits().is_camera));
  }
  for (const internal::Keyframe& keyframe : DataOf(atlas).keyframes) {
    if (!keyframe.sight) continue;
    for (const Cue& cue : options.odometry.registration.cues)
      internal::ChannelFor(cue, keyframe.sight->image.shell().layout, "atlas");
  }
  options.odometry.level = false;
  return options;
}

}  // namespace

void SlamOptions::Validate() const {
  odometry.Validate();
  if (threads < 1) internal::Fail("threads must be at least 1, not ", threads);
}

// Odometry follows the sensor, the trail picks keyframes from it, and the
// closer adds what odometry cannot know.
struct Slam::State {
  State(Atlas atlas, const Sensor& sensor, const SlamOptions& chosen)
      : earlier(std::move(atlas)),
        options(chosen),
        odometry(sensor, chosen.odometry),
        trail(DataOf(earlier)),
        closer(DataOf(earlier), chosen.odometry.registration, chosen.threads),
        background(chosen.in_background && chosen.threads > 1 ? 1 : 0) {}

  void Close(std::optional<internal::Arrival> arrival) {
    if (!arrival) return;
    const internal::Footstep step = trail.steps()[arrival->keyframe.frame];
    auto add = [this, step, arrival = std::move(*arrival)] {
      closer.Add(arrival);
      const bool is_apart = IsApart(closer.atlas());
      T_world_graph =
          is_apart ? Pose::Identity() : closer.atlas().T_world_graph;
      if (!step.tracked) return;
      const std::lock_guard lock(mutex);
      correction.reset();
      if (is_apart) return;
      correction =
          closer.atlas().PoseOf(step.keyframe) *
          (step.T_odometry_sensor * arrival.keyframe.T_sensor_view).inverse();
    };
    if (background.workers() == 0) return add();
    pending.push_back(background.Post(std::move(add)));
    constexpr size_t kMostBehind = 16;
    CatchUp(kMostBehind);
  }

  void CatchUp(size_t behind = 0) {
    while (!pending.empty() &&
           (pending.size() > behind || internal::IsReady(pending.front()))) {
      const std::shared_future<void> oldest = std::move(pending.front());
      pending.pop_front();
      oldest.get();
    }
  }

  OdometryResult Take(OdometryResult step) {
    Close(trail.Add(step, CoreOf(odometry)));
    if (options.in_background) return step;
    const Pose to_world =
        T_world_graph * internal::CorrectionAt(closer.atlas(), trail,
                                               trail.steps().back().keyframe);
    step.T_world_sensor = to_world * step.T_world_sensor;
    step.registration.T_target_source =
        to_world * step.registration.T_target_source;
    if (step.imu) step.imu->gravity = to_world.linear() * step.imu->gravity;
    return step;
  }

  std::optional<internal::Georeference> GeoreferenceOf(
      internal::AtlasData* atlas) const {
    const int first = std::min(trail.first(), atlas->graph.size() - 1);
    if (first < 0 || (positions.fixes.empty() && atlas->fixes.empty()))
      return std::nullopt;
    SlamResult result = ResultOf(*atlas, trail);
    if (!positions.fixes.empty()) AttachFixes(positions, trail, result, atlas);
    std::vector<internal::Fix> fixes =
        atlas->FixesWith(atlas->recordings() - 1);
    if (fixes.empty()) return std::nullopt;
    result.imu = trail.imu();
    if (result.imu)
      result.imu->gravity =
          CorrectionAt(*atlas, trail, trail.steps().back().keyframe).linear() *
          result.imu->gravity;
    const Eigen::Matrix3d R_graph_view = atlas->graph.poses()[first].linear();
    std::optional<Eigen::Vector3d> up = UpIn(
        result, *atlas, trail.first(),
        R_graph_view *
            internal::UsualUp(CoreOf(odometry).sensor().traits().is_camera));
    if (up) up = R_graph_view.transpose() * *up;
    return std::make_optional<internal::Georeference>(*atlas, std::move(fixes),
                                                      first, up);
  }

  Atlas earlier;
  Positions positions;
  std::mutex mutex;  // For the correction.
  std::optional<Pose> correction;
  Pose T_world_graph = Pose::Identity();  // The background's, as the closer is.
  SlamOptions options;
  Odometry odometry;
  internal::ImuLog imu_log;
  internal::Trail trail;
  internal::LoopCloser closer;  // The background's, while anything is pending.
  std::deque<std::shared_future<void>> pending;
  internal::TaskQueue background;  // Last, so that it stops first.
};

Slam::Slam(const Sensor& sensor, const SlamOptions& options)
    : Slam(Atlas(), sensor, options) {}
Slam::Slam(const Atlas& atlas, const Sensor& sensor, const SlamOptions& options)
    : state_(std::make_unique<State>(atlas, sensor,
                                     ToGoOn(atlas, sensor, options))) {}
Slam::Slam(Slam&& other) noexcept = default;
Slam& Slam::operator=(Slam&& other) noexcept = default;
Slam::~Slam() = default;

OdometryResult Slam::Track(const Measurement& measurement,
                           std::optional<double> timestamp,
                           const std::optional<Pose>& outside_pose) {
  // Even a measurement that is refused may spoil the last one's image.
  state_->trail.ForgetLatest();
  return state_->Take(
      state_->odometry.Track(measurement, timestamp, outside_pose));
}

OdometryResult Slam::Skip(std::optional<double> timestamp,
                          const std::optional<Pose>& outside_pose) {
  return state_->Take(state_->odometry.Skip(timestamp, outside_pose));
}

void Slam::AddImu(const ImuReading& reading) {
  state_->odometry.AddImu(reading);
  state_->imu_log.Add(reading);
}

void Slam::StartImu(const ImuEstimate& imu) { state_->odometry.StartImu(imu); }

void Slam::ChangeSensor(const Sensor& sensor) {
  state_->odometry.ChangeSensor(sensor);
}

void Slam::SetPositions(Positions positions) {
  for (const TimedPosition& fix : positions.fixes) {
    if (!std::isfinite(fix.time + fix.position.x() + fix.position.y()) ||
        !(fix.sigma.array() >= 0).all())
      internal::Fail("a position is not finite, or has a negative deviation");
  }
  if (!positions.lever_arm.allFinite())
    internal::Fail("the lever arm is not finite");
  if (!positions.utm_zone.empty() && EpsgOfUtmZone(positions.utm_zone) == 0)
    internal::Fail("a UTM zone is written as 32N is, and not as ",
                   positions.utm_zone);
  const std::string& zone = DataOf(state_->earlier).utm_zone;
  if (!DataOf(state_->earlier).fixes.empty() && !positions.fixes.empty() &&
      positions.utm_zone != zone) {
    internal::Fail("the positions must be in the atlas's frame, which is ",
                   zone.empty() ? "not UTM" : "UTM zone " + zone);
  }
  state_->positions = std::move(positions);
}

std::optional<Pose> Slam::Correction() const {
  const std::lock_guard lock(state_->mutex);
  return state_->earlier.recordings() > 0
             ? state_->correction
             : state_->correction.value_or(Pose::Identity());
}

SlamResult Slam::Result() const {
  state_->CatchUp();
  const internal::AtlasData& atlas = state_->closer.atlas();
  return InWorld(state_->T_world_graph, ResultOf(atlas, state_->trail),
                 DataOf(state_->earlier), atlas);
}

SlamResult Slam::Finish(const Progress& progress) {
  const SlamOptions& options = state_->options;
  internal::Trail& trail = state_->trail;
  const auto go_on = [&](size_t done, size_t total) {
    return !progress || progress(done, total);
  };
  // A path that ends where it began comes closest at its last frame.
  state_->Close(trail.KeepLatest(CoreOf(state_->odometry)));
  state_->CatchUp();
  state_->closer.Finish([&] { return go_on(0, 1); });
  // What follows is not kept, as tracking may go on.
  internal::AtlasData atlas = state_->closer.atlas();
  const int closures = atlas.graph.closures();
  if (options.refine && atlas.graph.size() > trail.first())
    Refine(options.odometry.registration, options.threads, go_on, &atlas);
  std::optional<internal::Georeference> georeference =
      state_->GeoreferenceOf(&atlas);
  const auto add_fixes = [&](internal::PoseProblem* problem) {
    if (georeference) georeference->AddTo(problem);
  };
  if (!trail.imu()) atlas.graph.Optimize(1, add_fixes);
  SlamResult result =
      trail.imu() ? InertialResult(trail, state_->imu_log, &atlas, add_fixes)
                  : ResultOf(atlas, trail);
  ListLoops(atlas, trail, closures, &result);  // Not those of the refinement.
  const internal::AtlasData& earlier = DataOf(state_->earlier);
  Pose T_world_graph = Pose::Identity();
  if (georeference) {
    T_world_graph = georeference->T_world_graph();
    result.positions = georeference->Fit();
  } else if (options.odometry.level) {
    // Odometry has levelled its world by what it knew at the first frame.
    if (const auto up = UpIn(result, atlas, 0, Eigen::Vector3d::UnitZ()))
      T_world_graph = internal::Levelling(*up, Eigen::Vector3d::UnitX());
  } else if (!IsApart(atlas)) {
    T_world_graph = KeptFrame(earlier, atlas);
  }
  return InWorld(T_world_graph, std::move(result), earlier, std::move(atlas));
}

PointCloud Slam::Sketch(const SlamResult& result) const {
  state_->CatchUp();
  return internal::SketchOf(state_->closer.atlas(), state_->trail.first(),
                            result);
}

}  // namespace mpr
