#include "mpr_ceres/registration/internal/panoramas.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/model/internal/rendering.h"

namespace mpr::internal {
namespace {

SensorDescription PanoramaOf(const PointTree& map) {
  SensorDescription camera;
  camera.projection = ProjectionType::kSpherical;
  camera.width = 512;
  camera.height = 216;
  camera.min_elevation_deg = -75;
  camera.max_elevation_deg = 75;
  camera.min_range = 0;
  // Two maps differ by more than the noise within either.
  camera.noise_constant =
      std::max(2.0 * map.noise(), 1e-3 * map.extent() + 1e-6);
  camera.noise_quadratic = 0;
  return camera;
}

Rendering Look(const PointTree& map, const Sensor& sensor, const Pose& from,
               int level) {
  constexpr float kNoLimit = 1e15F;
  const float angle = DataOf(sensor).levels[level].angle();
  return {map, DataOf(sensor), from, {level, angle, 0, kNoLimit}};
}

// Points of the map's surface, evenly spread, that the other map comes near.
std::vector<Disc> SharedSurface(const PointTree& map, const PointTree& other,
                                const Pose& T_other_map) {
  const float extent = std::min(map.extent(), other.extent());
  std::vector<Disc> shared;
  if (!(extent > 0)) return shared;
  for (const Disc& disc : map.Thinned(extent / 8)) {
    const Eigen::Vector3d place = map.origin() + disc.position.cast<double>();
    if (disc.roughness < 0.2F &&
        other.IsNear(T_other_map * place, extent / 4)) {
      shared.push_back(disc);
    }
  }
  return shared;
}

}  // namespace

Panoramas::Panoramas(const PointTree& map)
    : map_(map), sensor_(PanoramaOf(map)) {}

DepthImage Panoramas::Render(const Eigen::Vector3d& viewpoint) const {
  return Look(map_, sensor_, Pose(Eigen::Translation3d(viewpoint)), 0)
      .ToImage();
}

Frame Panoramas::Overview() const {
  const std::vector<Eigen::Vector3d> best =
      Viewpoints(map_, Pose::Identity(), 1);
  if (best.empty())
    Fail("its points are too few or too scattered to show a surface");
  SensorDescription camera = PanoramaOf(map_);
  camera.mount = {best[0].x(), best[0].y(), best[0].z()};
  return {camera, Render(best[0])};
}

double Panoramas::Merit(const Eigen::Vector3d& viewpoint,
                        const PointTree& other, const Pose& T_other_map,
                        float scale) const {
  const int level = sensor_.levels() - 1;
  const Pose T_map_view = Pose(Eigen::Translation3d(viewpoint));
  const Rendering ours = Look(map_, sensor_, T_map_view, level);
  const Rendering theirs =
      Look(other, sensor_, T_other_map * T_map_view, level);
  std::vector<bool> counted(ours.nearest().size());
  Eigen::Matrix3d facings = Eigen::Matrix3d::Zero();
  double shared = 0;
  double seen = 1;
  for (const Rendering::Drawn& disc : ours.visible()) {
    const float ratio = theirs.nearest()[disc.pixel] / disc.distance;
    if (counted[disc.pixel] || std::isinf(ratio)) continue;
    counted[disc.pixel] = true;
    seen += 1;
    if (ratio < 0.75F || ratio > 1 / 0.75F) continue;
    shared += 1;
    // What is near fills the view, but leaves it with the least wrong guess.
    const float weight =
        std::min(disc.distance / scale, 1.0F) / (1 + 8 * disc.roughness);
    facings += (weight * disc.normal * disc.normal.transpose()).cast<double>();
  }
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(facings, Eigen::EigenvaluesOnly);
  return (axes.eigenvalues()[0] + 0.01 * facings.trace()) * shared / seen;
}

std::vector<Eigen::Vector3d> Panoramas::Viewpoints(const PointTree& other,
                                                   const Pose& T_other_map,
                                                   size_t count) const {
  constexpr size_t kSeeds = 24;
  const std::vector<Disc> surface = SharedSurface(map_, other, T_other_map);
  const float scale = std::min(map_.extent(), other.extent());
  // No map says where the air is, but it is mostly to one side of a surface.
  std::vector<std::pair<double, Eigen::Vector3d>> rated;
  for (size_t i = 0; i < surface.size();
       i += SampleStep(surface.size(), kSeeds)) {
    const Disc& disc = surface[i];
    for (const float side : {1.0F, -1.0F}) {
      const Eigen::Vector3d place =
          map_.origin() +
          (disc.position + side * scale / 3 * disc.normal).cast<double>();
      if (map_.IsNear(place, scale / 8)) continue;
      rated.emplace_back(Merit(place, other, T_other_map, scale), place);
    }
  }
  std::stable_sort(
      rated.begin(), rated.end(),
      [](const auto& a, const auto& b) { return a.first > b.first; });
  std::vector<Eigen::Vector3d> chosen;
  for (const auto& candidate : rated) {
    const auto is_close = [&](const Eigen::Vector3d& place) {
      return (place - candidate.second).norm() < scale / 3;
    };
    if (chosen.size() < count && candidate.first > 0.3 * rated[0].first &&
        std::none_of(chosen.begin(), chosen.end(), is_close)) {
      chosen.push_back(candidate.second);
    }
  }
  return chosen;
}

}  // namespace mpr::internal
