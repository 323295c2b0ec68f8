#include "mpr_ceres/sensor/internal/bearings.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/sensor/internal/cloud_channels.h"

namespace mpr::internal {
namespace {

// The row nearest to each bearing, or -1 beyond the outer rows.
std::vector<int> RowsOf(const std::vector<Bearing>& bearings,
                        const std::vector<float>& rows) {
  const int count = static_cast<int>(rows.size());
  const float low = 1.5F * rows[0] - 0.5F * rows[1];
  const float high = 1.5F * rows[count - 1] - 0.5F * rows[count - 2];
  const int bins = 64 * count;
  const float bin = (high - low) / bins;
  std::vector<int> row_of_bin(bins);
  for (int b = 0, row = 0; b < bins; ++b) {
    const float centre = low + (b + 0.5F) * bin;
    while (row + 1 < count && 2 * centre > rows[row] + rows[row + 1]) ++row;
    row_of_bin[b] = row;
  }
  std::vector<int> result;
  result.reserve(bearings.size());
  for (const Bearing& bearing : bearings) {
    const float b = (bearing.up - low) / bin;
    result.push_back(b >= 0 && b < bins ? row_of_bin[static_cast<int>(b)] : -1);
  }
  return result;
}

int WholeCells(const std::vector<Bearing>& bearings,
               const std::vector<int>& row_of, int rows, Interval across,
               int columns) {
  std::vector<uint8_t> filled(rows * columns);
  const float scale = columns / across.length();
  for (size_t i = 0; i < bearings.size(); ++i) {
    const float x = (bearings[i].across - across.low) * scale;
    if (row_of[i] < 0 || !(x >= 0 && x < columns)) continue;
    filled[row_of[i] * columns + static_cast<int>(x)] = 1;
  }
  int whole = 0;
  for (int i = 0; i + columns + 1 < rows * columns; ++i) {
    whole += filled[i] & filled[i + 1] & filled[i + columns] &
             filled[i + columns + 1];
  }
  return whole;
}

// Peaks that rise well above the valleys on both sides.
std::vector<int> Peaks(const std::vector<float>& density, float least) {
  constexpr float kValley = 0.4F;
  std::vector<int> peaks;
  int top = -1;
  float valley = 0;
  for (int i = 0; i < static_cast<int>(density.size()); ++i) {
    if (top < 0) {
      valley = std::min(valley, density[i]);
      if (density[i] > least && kValley * density[i] > valley) top = i;
    } else if (density[i] > density[top]) {
      top = i;
    } else if (density[i] < kValley * density[top]) {
      peaks.push_back(top);
      top = -1;
      valley = density[i];
    }
  }
  return peaks;
}

}  // namespace

std::vector<Bearing> SphericalBearings(const PointCloud& cloud,
                                       const View& view, size_t count) {
  const double min_range = CarrierRange(cloud, view);
  std::vector<Bearing> bearings;
  for (const Eigen::Vector3d& point : SampleReturns(cloud, count)) {
    const Eigen::Vector3f p = view.Of(point).cast<float>();
    const float range = p.norm();
    if (!(range > min_range) || std::isinf(range)) continue;
    bearings.push_back(
        {static_cast<float>(Degrees(std::atan2(p.y(), p.x()))),
         static_cast<float>(Degrees(std::atan2(p.z(), p.head<2>().norm()))),
         range});
  }
  return bearings;
}

Interval Extent(const std::vector<Bearing>& bearings, float Bearing::* axis) {
  std::vector<float> values;
  values.reserve(bearings.size());
  for (const Bearing& bearing : bearings) values.push_back(bearing.*axis);
  const float low = Quantile(values, 0.002);
  return {low, Quantile(values, 0.998)};
}

Resolution BestColumns(const std::vector<Bearing>& bearings, Interval across,
                       const std::vector<float>& rows, Interval allowed,
                       Spread spread) {
  const std::vector<int> row_of = RowsOf(bearings, rows);
  Resolution best = {0, rows};
  // Each halves well. More than 1024 were no more accurate.
  for (const int columns :
       {1024, 768, 512, 384, 256, 192, 160, 128, 96, 64, 48, 40, 32}) {
    const double pixels = 1.0 * rows.size() * columns;
    if (pixels <= best.merit || columns < allowed.low) break;
    if (columns > allowed.high) continue;
    const double whole =
        WholeCells(bearings, row_of, rows.size(), across, columns);
    const double merit =
        spread != Spread::kInACone ? whole : whole * std::sqrt(whole / pixels);
    if (merit <= best.merit) continue;
    best.columns = columns;
    best.merit = merit;
  }
  return best;
}

Resolution BestEvenResolution(const std::vector<Bearing>& bearings,
                              Interval across, Interval up, Spread spread) {
  Resolution best;
  for (const int count :
       {8, 12, 16, 24, 32, 40, 48, 64, 96, 128, 192, 256, 384}) {
    std::vector<float> rows(count);
    for (int r = 0; r < count; ++r) {
      rows[r] = up.low + r * up.length() / (count - 1);
    }
    const float square = across.length() / (rows[1] - rows[0]);
    // Oblong pixels would follow the traces of a pattern that is not regular.
    // Only the limits on the columns can call for them.
    const float columns =
        std::clamp(square, count < 32 ? 0.0F : 32.0F, 1024.0F);
    const float oblong = spread == Spread::kInACone ? 1.2F : 2;
    const Interval allowed = spread == Spread::kGrid
                                 ? Interval{0, 1024}
                                 : Interval{columns / oblong, columns * oblong};
    const Resolution resolution =
        BestColumns(bearings, across, rows, allowed, spread);
    if (resolution.merit > best.merit) best = resolution;
    if (resolution.columns > 0 && 3 * resolution.merit < best.merit) break;
  }
  return best;
}

double ShareOnRows(const std::vector<Bearing>& bearings,
                   const std::vector<float>& rows) {
  const std::vector<int> row_of = RowsOf(bearings, rows);
  double count = 0;
  for (size_t i = 0; i < bearings.size(); ++i) {
    const int row = row_of[i];
    if (row < 0) continue;
    const float spacing = std::abs(rows[row] - rows[row == 0 ? 1 : row - 1]);
    count += std::abs(bearings[i].up - rows[row]) < 0.1F * spacing ? 1 : 0;
  }
  return count / bearings.size();
}

std::vector<std::vector<float>> BeamCandidates(
    const std::vector<Bearing>& bearings) {
  constexpr float kBin = 0.01F;
  constexpr int kMargin = 200;
  const int bins = 180 / kBin + 2 * kMargin;
  std::vector<float> counts(bins);
  for (const Bearing& bearing : bearings) {
    counts[std::lround((bearing.up + 90) / kBin) + kMargin] += 1;
  }
  std::vector<std::vector<float>> candidates;
  for (const int radius : {3, 8, 20, 50}) {
    std::vector<float> density(bins);
    for (int i = kMargin; i <= bins - kMargin; ++i) {
      for (int k = 1 - radius; k < radius && counts[i] > 0; ++k) {
        density[i + k] += counts[i] * (1 - std::abs(k) / (1.0F * radius));
      }
    }
    std::vector<float> beams;
    for (const int peak : Peaks(density, 3 + 2e-4F * bearings.size())) {
      beams.push_back(std::clamp((peak - kMargin) * kBin - 90, -90.0F, 90.0F));
    }
    if (beams.size() >= 4 && beams.size() <= 512) candidates.push_back(beams);
  }
  return candidates;
}

}  // namespace mpr::internal
