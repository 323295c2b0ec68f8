#include "mpr_ceres/sensor/internal/built_in_projectors.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/projection/beam_table.h"
#include "mpr_ceres/projection/cylindrical.h"
#include "mpr_ceres/projection/distorted_pinhole.h"
#include "mpr_ceres/projection/equidistant.h"
#include "mpr_ceres/projection/internal/projector.h"
#include "mpr_ceres/projection/pinhole.h"
#include "mpr_ceres/projection/spherical.h"

namespace mpr::internal {
namespace {

template <typename Projection>
std::shared_ptr<const Projector> Compile(Projection projection) {
  return std::make_shared<ProjectorFor<Projection>>(std::move(projection));
}

// Turns a panorama to face the middle of its sweep, which keeps the jump in
// azimuth out of a partial one.
template <typename Projection>
struct Facing {
  Facing(double azimuth, Projection projection)
      : c(std::cos(azimuth)),
        s(std::sin(azimuth)),
        projection(std::move(projection)) {}

  template <typename T>
  Projected<T> operator()(const Vec3<T>& p) const {
    return projection(Vec3<T>{c * p.x + s * p.y, c * p.y - s * p.x, p.z});
  }

  double c;
  double s;
  Projection projection;
};

std::shared_ptr<const Projector> Camera(const SensorDescription& camera) {
  const PinholeProjection pinhole = {camera.fx, camera.fy, camera.cx,
                                     camera.cy};
  const std::vector<double>& d = camera.distortion;
  if (camera.projection == ProjectionType::kEquidistant) {
    EquidistantProjection fisheye = {pinhole, {}};
    std::copy(d.begin(), d.end(), fisheye.k.begin());
    return Compile(fisheye);
  }
  if (std::all_of(d.begin(), d.end(), [](double k) { return k == 0; })) {
    return Compile(pinhole);
  }
  return Compile(DistortedPinholeProjection(pinhole, d));
}

// The image is as seen from inside: azimuth and elevation fall along the
// columns and the rows.
std::shared_ptr<const Projector> Lidar(const SensorDescription& lidar) {
  const double facing =
      Radians(lidar.min_azimuth_deg + lidar.max_azimuth_deg) / 2;
  const double fx =
      -lidar.width / Radians(lidar.max_azimuth_deg - lidar.min_azimuth_deg);
  // A full turn has a column that looks straight ahead.
  const double cx =
      Wraps(lidar) ? std::floor(lidar.width / 2.0) : (lidar.width - 1) / 2.0;
  if (!lidar.beam_elevations_deg.empty()) {
    std::vector<double> beams = lidar.beam_elevations_deg;
    for (double& beam : beams) beam = Radians(beam);
    return Compile(Facing(facing, BeamTableProjection(fx, cx, beams)));
  }
  const double top = Radians(lidar.max_elevation_deg);
  const double bottom = Radians(lidar.min_elevation_deg);
  if (lidar.projection == ProjectionType::kCylindrical) {
    const double fy = (lidar.height - 1) / (std::tan(bottom) - std::tan(top));
    return Compile(
        Facing(facing, CylindricalProjection{fx, fy, cx, -fy * std::tan(top)}));
  }
  const double fy = (lidar.height - 1) / (bottom - top);
  return Compile(Facing(facing, SphericalProjection{fx, fy, cx, -fy * top}));
}

}  // namespace

std::shared_ptr<const Projector> BuiltInProjector(
    const SensorDescription& sensor) {
  sensor.Validate();
  if (!sensor.has_projection()) {
    Fail("the sensor's projection is still to be inferred: see SensorFor()");
  }
  return sensor.is_camera() ? Camera(sensor) : Lidar(sensor);
}

}  // namespace mpr::internal
