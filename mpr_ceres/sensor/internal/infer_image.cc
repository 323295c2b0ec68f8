#include "mpr_ceres/sensor/internal/infer_image.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "mpr_ceres/geometry/pose.h"

namespace mpr::internal {
namespace {

// Fits pixel = focal * (coordinate / z) + centre along one axis of an organised
// cloud. Nothing if that does not describe it.
std::optional<std::array<double, 2>> FitPinholeAxis(const PointCloud& cloud,
                                                    int axis) {
  Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
  for (size_t i = 0; i < cloud.points.size(); ++i) {
    const Eigen::Vector3d& p = cloud.points[i];
    if (!p.allFinite() || p.isZero(0)) continue;
    if (p.z() <= 0) return std::nullopt;
    const int pixel = axis == 0 ? cloud.pixels[i] % cloud.width
                                : cloud.pixels[i] / cloud.width;
    const Eigen::Vector3d sample(p[axis] / p.z(), pixel, 1);
    moments += sample * sample.transpose();
  }
  moments /= moments(2, 2);
  const Eigen::Vector2d mean = moments.col(2).head<2>();
  const Eigen::Matrix2d spread =
      moments.topLeftCorner<2, 2>() - mean * mean.transpose();
  const double focal = spread(0, 1) / spread(0, 0);
  const double centre = mean[1] - focal * mean[0];
  // Lens distortion leaves a little unexplained.
  if (!(focal * spread(0, 1) > 0.999 * spread(1, 1))) return std::nullopt;
  const int size = axis == 0 ? cloud.width : cloud.height;
  // The points are projected afresh, so a mirrored image can be turned round.
  return std::array{std::abs(focal), focal > 0 ? centre : size - 1 - centre};
}

void ToImagePlane(std::vector<Bearing>* bearings) {
  for (Bearing& b : *bearings) {
    const float radius = 1 / std::tan(Radians(std::max(b.up, 1.0F)));
    const float azimuth = Radians(b.across);
    b = {radius * std::cos(azimuth), radius * std::sin(azimuth), b.range};
  }
}

// An image needs some extent, even if the points have none.
Interval AtLeast(float length, Interval interval) {
  const float more = std::max(0.0F, length - interval.length()) / 2;
  return {interval.low - more, interval.high + more};
}

// The whole circle, unless over a third of it is empty.
Interval Azimuths(const std::vector<Bearing>& bearings) {
  std::array<size_t, 360> counts = {};
  for (const Bearing& b : bearings) {
    counts[static_cast<int>(b.across + 360) % 360] += 1;
  }
  int gap = 0;
  int start = 0;
  for (int degree = 0, run = 0; degree < 720; ++degree) {
    run = counts[degree % 360] > bearings.size() / 20000 ? 0 : run + 1;
    if (run <= gap) continue;
    gap = run;
    start = (degree + 1) % 360;
  }
  if (gap <= 120) return {-180, 180};
  const float length = std::max(360 - gap, 1);
  const float low = start + length / 2 > 180 ? start - 360 : start;
  return {low, low + length};
}

bool AreEven(const std::vector<float>& rows) {
  const float step = (rows.back() - rows.front()) / (rows.size() - 1);
  for (size_t r = 0; r < rows.size(); ++r) {
    if (std::abs(rows[r] - rows.front() - r * step) > 0.1F * step) return false;
  }
  return true;
}

Resolution LidarResolution(const std::vector<Bearing>& fullest,
                           const std::vector<Bearing>& seen, Interval across,
                           LidarPattern pattern) {
  const Interval up = AtLeast(1, Extent(seen, &Bearing::up));
  if (!pattern.has_beams) {
    return BestEvenResolution(
        fullest, across, up,
        across.length() > 180 ? Spread::kAllRound : Spread::kInACone);
  }
  // Gaps along a beam are bridged, and later scans may be fuller.
  const Interval columns = {pattern.turns_fully ? 384.0F : 0, 1024};
  Resolution beams;
  for (const std::vector<float>& rows : BeamCandidates(seen)) {
    const Resolution rival =
        BestColumns(fullest, across, rows, columns, Spread::kGrid);
    if (rival.merit > beams.merit) beams = rival;
  }
  if (beams.merit >= 0 && ShareOnRows(seen, beams.rows) > 0.9) return beams;
  const Resolution even =
      BestEvenResolution(fullest, across, up, Spread::kGrid);
  // Rows that follow the beams need no resampling, which is worth a few cells.
  return beams.merit > 0.8 * even.merit ? beams : even;
}

}  // namespace

bool FitOrganisedCamera(const PointCloud& cloud, SensorDescription* camera) {
  if (cloud.pixels.empty() || cloud.width < 2 || cloud.height < 2) return false;
  const auto u = FitPinholeAxis(cloud, 0);
  const auto v = FitPinholeAxis(cloud, 1);
  if (!u || !v) return false;
  camera->projection = ProjectionType::kPinhole;
  camera->width = cloud.width;
  camera->height = cloud.height;
  camera->fx = (*u)[0];
  camera->cx = (*u)[1];
  camera->fy = (*v)[0];
  camera->cy = (*v)[1];
  return true;
}

void FitCamera(std::vector<Bearing> fullest, std::vector<Bearing> seen,
               SensorDescription* camera) {
  ToImagePlane(&fullest);
  ToImagePlane(&seen);
  const Interval across = AtLeast(0.01F, Extent(seen, &Bearing::across));
  const Resolution best = BestEvenResolution(
      fullest, across, AtLeast(0.01F, Extent(seen, &Bearing::up)),
      Spread::kInACone);
  camera->projection = ProjectionType::kPinhole;
  camera->width = best.columns;
  camera->height = static_cast<int>(best.rows.size());
  camera->fx = camera->width / across.length();
  camera->cx = -camera->fx * across.low - 0.5;
  camera->fy = 1 / (best.rows[1] - best.rows[0]);
  camera->cy = -camera->fy * best.rows[0];
}

void FitLidar(std::vector<Bearing> fullest, const std::vector<Bearing>& seen,
              LidarPattern pattern, SensorDescription* lidar) {
  const Interval across =
      pattern.turns_fully ? Interval{-180, 180} : Azimuths(seen);
  for (Bearing& b : fullest) {
    b.across -= 360 * std::floor((b.across - across.low) / 360);
  }
  const Resolution best = LidarResolution(fullest, seen, across, pattern);
  std::vector<double> rows;
  for (const float row : best.rows) {
    rows.push_back(std::clamp(std::round(1e3 * row) / 1e3, -90.0, 90.0));
  }
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  lidar->projection = ProjectionType::kSpherical;
  lidar->width = best.columns;
  lidar->height = static_cast<int>(rows.size());
  lidar->min_azimuth_deg = across.low;
  lidar->max_azimuth_deg = across.high;
  lidar->min_elevation_deg = rows.front();
  lidar->max_elevation_deg = rows.back();
  if (!AreEven(best.rows)) lidar->beam_elevations_deg = rows;
}

}  // namespace mpr::internal
