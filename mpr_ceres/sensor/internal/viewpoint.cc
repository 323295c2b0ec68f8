#include "mpr_ceres/sensor/internal/viewpoint.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/sensor/internal/bearings.h"
#include "mpr_ceres/sensor/internal/cloud_channels.h"
#include "mpr_ceres/sensor/internal/nearest.h"
#include "mpr_ceres/sensor/internal/rings.h"

namespace mpr::internal {
namespace {

// The mean direction of a cloud in a cone is longer than this.
constexpr double kConeMean = 0.7;
// In a scan of no known kind.
constexpr double kMostHidden = 0.2;
constexpr double kHiddenInAMap = 0.3;

std::vector<double> SampleRanges(const PointCloud& cloud, const View& view) {
  std::vector<double> ranges;
  for (const Eigen::Vector3d& point : SampleReturns(cloud, 1000)) {
    ranges.push_back(view.Of(point).norm());
  }
  return ranges;
}

bool IsConeAboutZ(const PointCloud& cloud, const View& view) {
  return Extent(SphericalBearings(cloud, view, 2000), &Bearing::up).low > 25;
}

// The mean of the unit vectors to a cloud's points. It is short for a cloud
// that lies all round.
Eigen::Vector3d MeanDirection(const PointCloud& cloud, const View& view = {}) {
  const std::vector<Eigen::Vector3d> sample = SampleReturns(cloud, 1000);
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (const Eigen::Vector3d& point : sample)
    sum += view.Of(point).normalized();
  return sum / std::max<size_t>(sample.size(), 1);
}

struct UnitEvidence {
  UnitEvidence(const PointCloud& cloud, const SensorDescription& stated) {
    const Eigen::Vector3d ahead = MeanDirection(cloud);
    const bool is_camera =
        stated.has_projection()
            ? stated.is_camera()
            : ahead.norm() > kConeMean &&
                  (!cloud.colors.empty() || ahead.z() > kConeMean);
    closest = is_camera ? 0.3 : 1.5;
    farthest = is_camera ? 300 : 500;
    std::vector<double> ranges = SampleRanges(cloud, {});
    // What fills only a few degrees is far from the origin, whatever its unit.
    range = ahead.norm() > 0.99 || ranges.empty() ? closest : Median(ranges);
  }

  // Units a metre: 1, unless that is impossible.
  double Scale() const {
    if (range > farthest) return range > 1000 * closest ? 1000 : 100;
    return range < 0.05 * closest ? 0.001 : 1;
  }

  double range;  // The median.
  // In metres, it is seldom below the one, and never above the other.
  double closest;
  double farthest;
};

// Tries ever finer grids of places near the origin.
View HidingLeast(const PointCloud& cloud, const View& origin) {
  constexpr size_t kSamples = 4000;
  const double at_origin = HiddenShare(cloud, origin, kSamples);
  if (at_origin < 0.05) return origin;
  std::vector<double> ranges = SampleRanges(cloud, origin);
  const double range = Median(ranges);
  View best = origin;
  double least = at_origin;
  for (const double step : {0.25, 0.1, 0.04}) {
    const View centre = best;
    for (int i = 0; i < 27; ++i) {
      const Eigen::Vector3i corner(i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1);
      View view = centre;
      view.T_cloud_view.translation() += step * range * corner.cast<double>();
      const double hidden = HiddenShare(cloud, view, kSamples);
      if (hidden >= least) continue;
      least = hidden;
      best = view;
    }
  }
  return least < at_origin / 2 ? best : origin;
}

// Turns the view towards a cloud that lies in a cone: as a camera if it has
// colours, and otherwise just to keep it from a panorama's poles.
void FaceCone(const PointCloud& cloud, View* view) {
  const Eigen::Vector3d ahead = MeanDirection(cloud, *view).normalized();
  View camera = *view;
  camera.T_cloud_view.linear() = TurnZTo(ahead);
  if (IsConeAboutZ(cloud, *view) || !IsConeAboutZ(cloud, camera)) return;
  if (cloud.colors.empty() && std::abs(ahead.z()) < 0.5) return;
  const double pitch = -Degrees(std::asin(std::clamp(ahead.z(), -1.0, 1.0)));
  const double yaw = Degrees(std::atan2(ahead.y(), ahead.x()));
  Pose turn = PoseOfMount({0, 0, 0, 0, pitch, yaw});
  if (!cloud.colors.empty()) turn = turn * PoseOfMount({0, 0, 0, -90, 0, -90});
  view->T_cloud_view.linear() = turn.linear();
}

// A vehicle's origin, or a centroid, is nearer to the sensor than most of what
// that sees. A world's may be anywhere.
bool IsNearOrigin(const PointCloud& cloud, const View& view) {
  std::vector<double> ranges = SampleRanges(cloud, view);
  return view.T_cloud_view.translation().norm() < 1.25 * Quantile(ranges, 0.75);
}

}  // namespace

double HiddenShare(const PointCloud& cloud, const View& view, size_t samples,
                   float least_gap) {
  const double carrier = CarrierRange(cloud, view);
  std::vector<Eigen::Vector3f> directions;
  std::vector<float> ranges;
  for (const Eigen::Vector3d& point : SampleReturns(cloud, samples)) {
    const Eigen::Vector3f p = view.Of(point).cast<float>();
    if (!(p.norm() > carrier) || std::isinf(p.norm())) continue;
    directions.push_back(p.normalized());
    ranges.push_back(p.norm());
  }
  if (ranges.size() < 2) return 0;
  const size_t step = SampleStep(ranges.size(), 1500);
  const std::vector<uint32_t> pairs = NearestPoints(directions, step, 2);
  double hidden = 0;
  for (size_t n = 0; n < pairs.size(); n += 2) {
    const uint32_t a = pairs[n];
    const uint32_t b = pairs[n + 1];
    // More than noise, and than a surface at 84 degrees.
    const float allowed =
        least_gap + 10 * (directions[a] - directions[b]).norm();
    hidden += std::abs(std::log(ranges[a] / ranges[b])) > allowed ? 1 : 0;
  }
  return 2 * hidden / pairs.size();
}

std::optional<std::string> UnlikelyUnitWarning(
    const PointCloud& cloud, const std::optional<SensorDescription>& stated) {
  if (stated && stated->cloud_scale) return std::nullopt;
  const UnitEvidence unit(cloud, stated.value_or(OpenSensor()));
  if (unit.Scale() != 1 || unit.range < 100 * unit.closest ||
      ObjectionTo(cloud, {}, true)) {
    return std::nullopt;
  }
  return Concat("the points lie typically ", std::lround(unit.range),
                " m away, which is far for such a sensor. They are taken to be "
                "in metres; --cloud_scale 100 says centimetres, and 1000 "
                "millimetres");
}

Viewpoint FindViewpoint(const PointCloud& cloud,
                        const SensorDescription& stated, bool is_scan) {
  const bool is_open = !stated.has_projection() && !stated.mount_varies;
  const bool is_camera = is_open ? IsConeAboutZ(cloud, {}) : stated.is_camera();
  SensorDescription scaled = stated;
  if (!stated.cloud_scale)
    scaled.cloud_scale = UnitEvidence(cloud, stated).Scale();
  Viewpoint found = {ViewOf(cloud, scaled)};
  View& view = found.view;
  if (stated.is_camera() || (is_camera && stated.mount.empty())) {
    found.is_camera = true;
    return found;
  }
  const Rings rings(cloud, view.cloud_scale);
  if (stated.mount.empty()) {
    if (const auto pose = rings.Contradict(view.T_cloud_view, true)) {
      // A camera's rows, or a grid of voxels, can pass for rings too.
      const View rival = {*pose, view.cloud_scale};
      const bool is_real = HiddenShare(cloud, rival, 10'000) <
                           HiddenShare(cloud, view, 10'000) + 0.1;
      if (is_real && !IsNearOrigin(cloud, rival)) {
        found.taken_from = pose->translation().norm();
        return found;
      }
      if (is_real) view = rival;
    }
  }
  found.has_rings = rings.AreAbout(view.T_cloud_view);
  if (!is_open) return found;
  if (stated.mount.empty() && !found.has_rings) {
    // A cone that hides little may be a camera's in a robot's frame, but one
    // that faces along z is in its own, or is a map in its first frame's.
    const Eigen::Vector3d ahead = MeanDirection(cloud, view);
    const auto hides_too_much = [&] {
      const double hidden = HiddenShare(cloud, view, 20'000);
      return hidden > kMostHidden && hidden <= kHiddenInAMap;
    };
    // A panorama that hides more than a scan but less than a map may be in its
    // vehicle's frame.
    if (is_scan || (ahead.norm() > kConeMean
                        ? ahead.z() < kConeMean &&
                              HiddenShare(cloud, view, 10'000) < kMostHidden
                        : hides_too_much())) {
      view = HidingLeast(cloud, view);
    }
    FaceCone(cloud, &view);
  }
  found.is_camera = !found.has_rings && IsConeAboutZ(cloud, view);
  return found;
}

std::optional<std::string> ObjectionTo(const PointCloud& cloud,
                                       const Viewpoint& viewpoint,
                                       bool leniently) {
  const View& view = viewpoint.view;
  const std::vector<Bearing> bearings = SphericalBearings(cloud, view, 5000);
  if (bearings.size() < kFewestScanPoints) {
    return Concat("it has only ", bearings.size(), " usable points");
  }
  if (viewpoint.taken_from) {
    return Concat("it was taken ", std::lround(*viewpoint.taken_from),
                  " m from its origin, as a scan in a world frame is");
  }
  constexpr float kLongestRange = 500;
  const Interval ranges = Extent(bearings, &Bearing::range);
  if (ranges.low > kLongestRange && ranges.low > 0.5F * ranges.high) {
    return Concat("its points lie ", std::lround(ranges.low),
                  " m or more from the origin");
  }
  // Chance can put a flat cloud's viewpoint off its plane.
  const std::vector<Bearing> own = SphericalBearings(cloud, {}, 5000);
  if (Extent(bearings, &Bearing::up).length() < 1 ||
      (!own.empty() && Extent(own, &Bearing::up).length() == 0)) {
    return "seen from the origin it is flat, as a 2D scan is";
  }
  // A LiDAR sees through foliage, and rings vouch for more of that. A depth
  // camera sees one layer, so that a little hidden along its z already shows a
  // map.
  // Maps have neither beams nor times, and second returns lie close behind.
  leniently = leniently || !cloud.rings.empty() || !cloud.times.empty();
  const double most = leniently || viewpoint.has_rings ? 0.4
                      : MeanDirection(cloud, view).z() > kConeMean
                          ? 0.05
                          : kHiddenInAMap;
  const double hidden = leniently ? HiddenShare(cloud, view, 20'000, 0.1F)
                                  : HiddenShare(cloud, view, 20'000);
  if (hidden <= most) return std::nullopt;
  return Concat("seen from the origin, about ", std::lround(100 * hidden),
                " % of it is hidden behind the rest");
}

}  // namespace mpr::internal
