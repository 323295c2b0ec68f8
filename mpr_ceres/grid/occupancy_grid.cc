#include "mpr_ceres/grid/occupancy_grid.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/limits.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/grid/internal/tally.h"
#include "mpr_ceres/odometry/internal/level.h"
#include "mpr_ceres/sensor/internal/frame_data.h"
#include "mpr_ceres/sensor/internal/view.h"

namespace mpr {
namespace {

using internal::LevelledView;

constexpr size_t kPointsAView = 10'000;
constexpr size_t kMostViews = 600;

// In the view's frame.
struct KeptView {
  Pose T_world_view;
  float typical_distance;
  std::vector<Eigen::Vector3f> points;
  std::vector<Eigen::Matrix<int8_t, 3, 1>> normals;  // Times 127, or zero.

  Eigen::Vector3f NormalAt(size_t i) const {
    return normals[i].cast<float>() / 127;
  }
};

// The floor is found for each stretch on its own, so that drift in height makes
// no obstacle of it. Points are taken from `origin`.
std::vector<std::vector<LevelledView>> StretchesOf(
    const std::vector<KeptView>& views, const Pose& T_grid_world,
    const Eigen::Vector3d& origin) {
  constexpr float kStretch = 15;  // In metres.
  std::vector<std::vector<LevelledView>> stretches;
  float travelled = INFINITY;
  for (const KeptView& view : views) {
    const Eigen::Isometry3f pose =
        (Eigen::Translation3d(-origin) * T_grid_world * view.T_world_view)
            .cast<float>();
    if (!stretches.empty())
      travelled += (pose.translation() - stretches.back().back().eye).norm();
    if (travelled > kStretch) {
      stretches.emplace_back();
      travelled = 0;
    }
    LevelledView& levelled = stretches.back().emplace_back();
    levelled.eye = pose.translation();
    for (size_t i = 0; i < view.points.size(); ++i) {
      levelled.points.push_back(pose * view.points[i]);
      const Eigen::Vector3f normal = pose.linear() * view.NormalAt(i);
      levelled.is_upright.push_back(!normal.isZero(0) && normal.z() < 0.7F);
    }
  }
  return stretches;
}

}  // namespace

void GridOptions::Validate() const {
  if (cell_size && !(*cell_size >= 1e-3 && *cell_size < 1e3))
    internal::Fail("a grid's cell size must be from 0.001 to 1000 m, not ",
                   *cell_size);
  if (!(min_height > 0 && min_height < max_height && std::isfinite(max_height)))
    internal::Fail("a grid's heights must rise from above 0, and not be ",
                   min_height, " and ", max_height);
}

struct GridBuilder::State {
  Pose Levelling(std::optional<Eigen::Vector3d> up,
                 std::vector<std::string>* notes) const {
    if (!up) {
      std::vector<Eigen::Vector3f> normals;
      Eigen::Vector3d usual = Eigen::Vector3d::Zero();
      for (const KeptView& view : views) {
        usual += view.T_world_view.linear() * internal::UsualUp(is_camera);
        for (size_t i = 0; i < view.points.size(); i += 23)
          normals.emplace_back(view.T_world_view.linear().cast<float>() *
                               view.NormalAt(i));
      }
      up = internal::FindUp(normals, usual.normalized()).value_or(usual);
    }
    // The floor's slope takes up a small tilt.
    const double tilt =
        Degrees(std::acos(std::clamp(up->normalized().z(), -1.0, 1.0)));
    if (tilt < 8) return Pose::Identity();
    notes->push_back(
        internal::Concat("the poses' z is ", std::round(tilt),
                         " degrees from up, so the grid is in a levelled frame "
                         "of its own. Level the poses to have them in one"));
    return internal::Levelling(
        *up, is_camera ? Eigen::Vector3d::UnitZ() : Eigen::Vector3d::UnitX());
  }

  GridOptions options;
  std::vector<KeptView> views;
  bool is_camera = false;
  Pose T_world_last = Pose::Identity();
  int passed_over = 0;
};

GridBuilder::GridBuilder(const GridOptions& options)
    : state_(std::make_unique<State>()) {
  options.Validate();
  state_->options = options;
}
GridBuilder::GridBuilder(GridBuilder&& other) noexcept = default;
GridBuilder& GridBuilder::operator=(GridBuilder&& other) noexcept = default;
GridBuilder::~GridBuilder() = default;

void GridBuilder::Add(const Sensor& sensor, const Measurement& measurement,
                      const Pose& T_world_sensor,
                      const Vector6d& sweep_motion) {
  State& state = *state_;
  const Pose motion =
      state.T_world_last.inverse() * PoseFromMatrix(T_world_sensor.matrix());
  // A sensor at rest still has to see that someone has left.
  if (!state.views.empty() && ++state.passed_over < 10 &&
      internal::MotionOf(motion, state.views.back().typical_distance) < 0.06)
    return;
  internal::FrameData frame(sensor);
  internal::FrameScratch scratch;
  internal::FrameHints hints;
  hints.channels.emplace();
  if (const auto* scan = std::get_if<PointCloud>(&measurement)) {
    scan->Validate();
    hints.sweep_motion =
        Adjoint(
            internal::ViewOf(*scan, sensor.traits()).T_cloud_view.inverse()) *
        sweep_motion;
  }
  std::visit(
      [&](const auto& data) { BuildFrame(data, hints, &scratch, &frame); },
      measurement);
  AddView(frame, T_world_sensor * frame.T_cloud_view, this);
  state.T_world_last = T_world_sensor;
  state.passed_over = 0;
}

void AddView(const internal::FrameData& frame, const Pose& T_world_view,
             GridBuilder* builder) {
  if (frame.typical_distance == 0) return;
  GridBuilder::State& state = *builder->state_;
  state.is_camera = frame.sensor.traits().is_camera;
  const PointCloud cloud = ToCloud(frame);
  KeptView view = {T_world_view, frame.typical_distance, {}, {}};
  for (size_t i = 0; i < cloud.points.size();
       i += internal::SampleStep(cloud.points.size(), kPointsAView)) {
    const Eigen::Vector3f point = cloud.points[i].cast<float>();
    const bool has_normal = cloud.normals[i].allFinite();
    // Further off, noise and tilt would raise the floor to an obstacle. A
    // camera's pixel without a normal mostly straddles an edge.
    constexpr float kFarthest = 40;
    const float distance = point.norm();
    if (distance > kFarthest ||
        DataOf(frame.sensor).noise.At(distance) >
            0.3 * std::max(state.options.min_height, 0.1) ||
        (state.is_camera && !has_normal))
      continue;
    view.points.push_back(point);
    view.normals.emplace_back((has_normal
                                   ? Eigen::Vector3f(127 * cloud.normals[i])
                                   : Eigen::Vector3f::Zero())
                                  .cast<int8_t>());
  }
  state.views.push_back(std::move(view));
  // Views of old ground make room for the new.
  if (state.views.size() % kMostViews != 0) return;
  std::vector<KeptView> kept;
  for (KeptView& old : state.views) {
    const auto shows_the_same = [&](const KeptView& other) {
      const Pose motion = other.T_world_view.inverse() * old.T_world_view;
      return motion.translation().norm() / frame.typical_distance +
                 (state.is_camera ? RotationAngle(motion) : 0) <
             0.1;
    };
    if (std::count_if(kept.begin(), kept.end(), shows_the_same) < 4)
      kept.push_back(std::move(old));
  }
  state.views = std::move(kept);
}

OccupancyGrid GridBuilder::Finish(
    const std::optional<Eigen::Vector3d>& up) const {
  const State& state = *state_;
  if (state.views.empty())
    internal::Fail("there is no frame to make a grid of");
  if (up && !(up->norm() > 0 && up->allFinite()))
    internal::Fail("up must be a direction");
  OccupancyGrid grid;
  grid.T_grid_world = state.Levelling(up, &grid.notes);
  const Eigen::Vector3d origin =
      (grid.T_grid_world * state.views[0].T_world_view.translation())
          .array()
          .round();
  const auto stretches = StretchesOf(state.views, grid.T_grid_world, origin);
  Eigen::AlignedBox2f box;
  for (const auto& stretch : stretches) box.extend(BoxAround(stretch));

  std::vector<float> distances(state.views.size());
  for (size_t i = 0; i < distances.size(); ++i)
    distances[i] = state.views[i].typical_distance;
  const bool is_outdoors = internal::Median(distances) > 6;
  grid.cell_size = state.options.cell_size.value_or(is_outdoors ? 0.1 : 0.05);
  while ((box.sizes().cast<double>().array() / grid.cell_size + 6).prod() >
         kMaxPixels) {
    if (state.options.cell_size)
      internal::Fail("a grid of ", box.sizes().x(), " by ", box.sizes().y(),
                     " m needs larger cells than ", grid.cell_size, " m");
    grid.cell_size *= 2;
  }
  const internal::Raster raster(box, grid.cell_size);
  grid.origin_x = origin.x() + grid.cell_size * std::round(raster.corner.x() /
                                                           grid.cell_size);
  grid.origin_y = origin.y() + grid.cell_size * std::round(raster.corner.y() /
                                                           grid.cell_size);

  internal::Tally tally(raster, state.options);
  std::vector<internal::FloorMap> floors;
  for (const auto& stretch : stretches) {
    floors.emplace_back(stretch, is_outdoors ? 0.4 : 0.2);
    for (const LevelledView& view : stretch)
      tally.AddObstacles(view, floors.back());
  }
  for (size_t i = 0; i < stretches.size(); ++i) {
    for (const LevelledView& view : stretches[i])
      tally.AddRays(view, floors[i]);
  }
  if (!std::all_of(floors.begin(), floors.end(),
                   [](const auto& floor) { return floor.is_seen(); }))
    grid.notes.emplace_back(
        "where no floor was seen, it is taken to be a metre below the sensor");
  grid.image = tally.ToImage();
  return grid;
}

}  // namespace mpr
