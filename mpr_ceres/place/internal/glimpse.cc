#include "mpr_ceres/place/internal/glimpse.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/projection/internal/projector.h"

namespace mpr::internal {
namespace {

// Cells that differ by this much have nothing to do with each other: half an
// octave of distance, or one and a half standard deviations of the channel.
constexpr uint8_t kUnrelated = 12;
constexpr double kStepsAnOctave = 2 * kUnrelated;
constexpr double kStepsADeviation = kUnrelated / 1.5;
constexpr double kNearestDistance = 0.1;
constexpr uint8_t kNothingSeen = 255;

uint8_t ToCell(double value) {
  return std::lround(std::clamp(value, 0.0, 254.0));
}

// Of the valid pixels in one of `columns` by `rows` tiles; NaN if it has none.
double TileMean(const Grid& grid, int channel, int column, int columns, int row,
                int rows) {
  const int left = column * grid.width() / columns;
  const int top = row * grid.height() / rows;
  const int right = std::max((column + 1) * grid.width() / columns, left + 1);
  const int bottom = std::max((row + 1) * grid.height() / rows, top + 1);
  double sum = 0;
  int count = 0;
  for (int y = top; y < bottom; ++y) {
    for (int x = left; x < right; ++x) {
      if (!std::isfinite(grid.row(channel, y)[x])) continue;
      sum += grid.row(channel, y)[x];
      ++count;
    }
  }
  return count > 0 ? sum / count : kNaN;
}

// Scaled to a mean of 0 and a deviation of 1, which takes exposure out.
void Standardise(std::vector<double>* values) {
  double count = 1e-9;
  double sum = 0;
  double squares = 0;
  for (const double value : *values) {
    if (std::isnan(value)) continue;
    count += 1;
    sum += value;
    squares += value * value;
  }
  const double mean = sum / count;
  const double deviation = std::sqrt(squares / count - mean * mean);
  for (double& value : *values) {
    value =
        deviation > 0 && !std::isnan(value) ? (value - mean) / deviation : 0;
  }
}

std::vector<Eigen::Vector3f> SpreadPoints(const FrameData& frame, int level) {
  constexpr size_t kCount = 80;
  const Grid& grid = frame.levels[level];
  std::vector<Eigen::Vector3f> all;
  for (int y = 0; y < grid.height(); ++y) {
    for (int x = 0; x < grid.width(); ++x) {
      const Eigen::Vector3f point =
          frame.geometry(level).Rays(y)[x] / grid.row(kInverseDistance, y)[x];
      if (point.allFinite()) all.push_back(point);
    }
  }
  // Steps of the golden ratio fall in with neither rows nor columns.
  std::vector<Eigen::Vector3f> chosen(std::min(kCount, all.size()));
  for (size_t i = 0; i < chosen.size(); ++i) {
    const double share = (i + std::fmod(0.6180339887 * i, 1)) / chosen.size();
    chosen[i] = all[static_cast<size_t>(share * all.size())];
  }
  return chosen;
}

// Rows beyond a panorama's are mostly ground, which looks the same anywhere.
bool IsInView(const Sensor& viewer, const Eigen::Vector3d& point) {
  const SensorTraits& image = viewer.traits();
  if (image.wraps) return true;
  const Projected<double> pixel = DataOf(viewer).projector->Project(
      Vec3<double>{point.x(), point.y(), point.z()});
  return pixel.distance > 0 && pixel.u > -0.5 && pixel.u < image.width - 0.5 &&
         pixel.v > -0.5 && pixel.v < image.height - 0.5;
}

int CoarsestLevel(const Sensor& sensor, int least_width) {
  int level = sensor.levels() - 1;
  while (level > 0 && DataOf(sensor).levels[level].width < least_width) --level;
  return level;
}

// One level of a frame, as a sensor with other rays would see it.
Grid Redrawn(const FrameData& frame, int level, const LevelGeometry& canvas) {
  const Grid& own = frame.levels[level];
  const LevelGeometry& geometry = frame.geometry(level);
  Grid grid;
  grid.Reset(canvas.width, canvas.height, own.channels(), canvas.wraps);
  for (int y = 0; y < canvas.height; ++y) {
    for (int x = 0; x < canvas.width; ++x) {
      const Eigen::Vector3f ray = canvas.Rays(y)[x];
      const Projected<double> pixel =
          DataOf(frame.sensor)
              .projector->Project(Vec3<double>{ray.x(), ray.y(), ray.z()});
      const double u = geometry.U(pixel.u) + 0.5;
      const double v = geometry.V(pixel.v) + 0.5;
      const bool is_seen = pixel.distance > 0 && u >= 0 && u < own.width() &&
                           v >= 0 && v < own.height();
      for (int c = 0; c < own.channels(); ++c)
        grid.row(c, y)[x] = is_seen ? own.row(c, v)[static_cast<int>(u)] : kNaN;
    }
  }
  return grid;
}

}  // namespace

Glimpse::Glimpse(const FrameData& frame, Sensor viewer,
                 const std::optional<Sensor>& canvas)
    : sensor_(canvas.value_or(frame.sensor)),
      viewer_(std::move(viewer)),
      typical_distance_(frame.typical_distance) {
  const int level = CoarsestLevel(frame.sensor, kColumns);
  if (&DataOf(sensor_) == &DataOf(frame.sensor)) {
    DrawThumbnail(frame.levels[level]);
  } else {
    DrawThumbnail(
        Redrawn(frame, level,
                DataOf(sensor_).levels[CoarsestLevel(sensor_, kColumns)]));
  }
  profile_.setZero();
  for (const Strip& strip : thumbnail_) {
    for (int i = 0; i < 2 * kRows; ++i) profile_[i] += strip[i];
  }
  for (const Eigen::Vector3f& point : SpreadPoints(frame, level)) {
    if (IsInView(viewer_, point.cast<double>())) points_.push_back(point);
  }
}

void Glimpse::DrawThumbnail(const Grid& grid) {
  std::vector<double> values(kColumns * kRows);
  for (int x = 0; x < kColumns; ++x) {
    for (int y = 0; y < kRows; ++y) {
      const double inverse =
          TileMean(grid, kInverseDistance, x, kColumns, y, kRows);
      thumbnail_[x][y] =
          inverse > 0
              ? ToCell(-kStepsAnOctave * std::log2(inverse * kNearestDistance))
              : kNothingSeen;
      if (grid.channels() == kGridValues) continue;
      values[x * kRows + y] =
          TileMean(grid, kGridValues, x, kColumns, y, kRows);
    }
  }
  Standardise(&values);
  for (int i = 0; i < kColumns * kRows; ++i) {
    thumbnail_[i / kRows][kRows + i % kRows] =
        ToCell(128 + kStepsADeviation * values[i]);
  }
}

Glimpse::Likeness Glimpse::Compare(const Glimpse& source) const {
  const bool wraps = sensor_.traits().wraps;
  // A narrow view must keep two thirds of itself in common.
  const int most = wraps ? kColumns / 2 : kColumns / 3;
  double least = 1;
  int best = 0;
  for (int shift = -most; shift <= most; ++shift) {
    const int first = wraps ? 0 : std::max(-shift, 0);
    const int last = wraps ? kColumns : kColumns - std::max(shift, 0);
    std::array<uint16_t, 2 * kRows> sums = {};
    for (int x = first; x < last; ++x) {
      const Strip& a = thumbnail_[(x + shift + kColumns) % kColumns];
      const Strip& b = source.thumbnail_[x];
      for (int i = 0; i < 2 * kRows; ++i) {
        const uint8_t gap = std::max(a[i], b[i]) - std::min(a[i], b[i]);
        sums[i] += std::min(gap, kUnrelated);
      }
    }
    int sum = 0;
    for (const uint16_t part : sums) sum += part;
    const double difference = sum / (2.0 * kRows * kUnrelated * (last - first));
    if (difference >= least) continue;
    least = difference;
    best = shift;
  }
  return {least, TurnOf(best)};
}

// The turn that moves what is seen `shift` columns of the thumbnail on.
Pose Glimpse::TurnOf(int shift) const {
  const LevelGeometry& level = DataOf(sensor_).levels[0];
  const auto ray = [&](double column) -> Eigen::Vector3d {
    const int x = column * (level.width - 1) / kColumns;
    return level.Rays(level.height / 2)[x].cast<double>();
  };
  Eigen::Vector3d from = ray(0.5 * (kColumns - shift));
  Eigen::Vector3d to = ray(0.5 * (kColumns + shift));
  if (level.wraps) from.z() = to.z() = 0;  // A panorama turns about its axis.
  const Eigen::Vector3d axis = from.cross(to);
  if (!(axis.norm() > 0)) return Pose::Identity();
  Vector6d twist = Vector6d::Zero();
  twist.tail<3>() = axis.normalized() * std::atan2(axis.norm(), from.dot(to));
  return Exp(twist);
}

double Glimpse::Overlap(const Sensor& viewer, const Pose& T_viewer_this) const {
  double sum = 0;
  for (const Eigen::Vector3f& point : points_) {
    const Eigen::Vector3d own = T_viewer_this.linear() * point.cast<double>();
    const Eigen::Vector3d seen = own + T_viewer_this.translation();
    if (!IsInView(viewer, seen)) continue;
    // The cosine between the two lines of sight, times the ratio of distances.
    sum += std::max(own.dot(seen), 0.0) /
           std::max(own.squaredNorm(), seen.squaredNorm());
  }
  return sum / std::max<size_t>(points_.size(), 1);
}

}  // namespace mpr::internal
