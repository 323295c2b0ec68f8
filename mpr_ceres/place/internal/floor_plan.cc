#include "mpr_ceres/place/internal/floor_plan.h"

#include <glog/logging.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstddef>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/simd/dispatch.h"

namespace mpr::internal {
namespace {

// In cells.
constexpr int kTileSide = 64;
constexpr int kScanRadius = 48;
constexpr int kDrawnSide = kTileSide + 2 * kScanRadius;
constexpr int kHeightsInACell = 4;
// Walls lie in a layer for each direction, and the last has poles and bushes.
constexpr int kFacings = 12;
// A step moves a mark at half the radius by about a cell.
constexpr int kHeadings = 120;
constexpr size_t kMostMarks = 255;  // Votes are bytes.

int CellOf(float coordinate) {
  return static_cast<int>(std::floor(coordinate));
}

int TileOf(int cell) { return CellOf((cell + 0.5F) / kTileSide); }

float AngleOf(int heading) { return heading * Radians(360.0 / kHeadings); }

// `shift` is in layers.
int LayerOf(float facing, float shift = 0) {
  const int layer = CellOf(facing * (kFacings / M_PI) + shift);
  return (layer % kFacings + kFacings) % kFacings;
}

Outline OutlineOf(const FrameData& frame, float cell) {
  const Grid& grid = frame.levels[0];
  std::vector<Outline::Patch> patches;
  for (int y = 0; y < grid.height(); ++y) {
    for (int x = 0; x < grid.width(); ++x) {
      const Eigen::Vector3f normal = VectorsOf(grid, kGridNormal, y)[x];
      if (!normal.allFinite()) continue;
      patches.push_back(
          {frame.geometry(0).Rays(y)[x] / grid.row(kInverseDistance, y)[x],
           normal});
    }
  }
  return {patches,
          Vertical(patches, frame.T_cloud_view.linear().row(2).cast<float>()),
          cell};
}

// For each heading, where each of the scan's marks falls in the images of a
// tile, with the sensor in the tile's first cell.
std::vector<std::vector<int>> ProbesOf(const Outline& scan) {
  std::vector<Outline::Mark> near;
  for (const Outline::Mark& mark : scan.marks) {
    if (mark.position.norm() < kScanRadius - 1) near.push_back(mark);
  }
  const size_t count = std::min(near.size(), kMostMarks);
  std::vector<std::vector<int>> probes(kHeadings);
  for (int heading = 0; heading < kHeadings; ++heading) {
    const Eigen::Matrix2f turn = Eigen::Rotation2Df(AngleOf(heading)).matrix();
    for (size_t i = 0; i < count; ++i) {
      const Outline::Mark& mark = near[i * near.size() / count];
      const Eigen::Vector2f p =
          (turn * mark.position).array() + (kScanRadius + 0.5F);
      const int layer =
          mark.facing ? LayerOf(*mark.facing + AngleOf(heading)) : kFacings;
      probes[heading].push_back(
          (layer * kDrawnSide + CellOf(p.y())) * kDrawnSide + CellOf(p.x()));
    }
  }
  return probes;
}

// The votes for one row of a tile.
std::array<uint8_t, kTileSide> RowOfVotes(const uint8_t* row,
                                          const std::vector<int>& probes) {
  std::array<uint8_t, kTileSide> votes;
  Dispatch([&](auto /*lanes*/) {
    uint8_t sums[kTileSide] = {};
    for (const int probe : probes) {
      for (int x = 0; x < kTileSide; ++x) sums[x] += row[probe + x];
    }
    std::copy_n(sums, kTileSide, votes.begin());
  });
  return votes;
}

}  // namespace

FloorPlan::FloorPlan(
    size_t parts,
    const std::function<std::shared_ptr<const PointTree>(size_t)>& part,
    float cell)
    : cell_(cell), T_map_plan_(Pose::Identity()) {
  for (size_t i = 0; i < parts; ++i) {
    const std::shared_ptr<const PointTree> tree = part(i);
    if (tiles_.empty()) T_map_plan_.translation() = tree->origin();
    const Eigen::Vector3f shift =
        (tree->origin() - T_map_plan_.translation()).cast<float>();
    std::vector<Outline::Patch> patches;
    for (const Disc& disc : tree->Thinned(cell / 3))
      patches.push_back({disc.position + shift, disc.normal});
    const Eigen::Vector3f up = Eigen::Vector3f::UnitZ();
    const Outline outline(patches, parts == 1 ? Vertical(patches, up) : up,
                          cell);
    T_map_plan_.linear() = outline.R_level_own.transpose().cast<double>();
    Fill(outline);
  }
  std::sort(floors_.begin(), floors_.end());
}

// The scan is put in the middle of the first tile.
FloorPlan::FloorPlan(const FrameData& scan, float cell)
    : cell_(cell), is_one_scan_(true) {
  Outline outline = OutlineOf(scan, cell);
  const Eigen::Vector3f middle(kTileSide / 2.0F, kTileSide / 2.0F, 0);
  for (Outline::Mark& mark : outline.marks) mark.position += middle.head<2>();
  for (Eigen::Vector3f& floor : outline.floors) floor += middle;
  T_map_plan_ = Pose(outline.R_level_own.transpose().cast<double>()) *
                Eigen::Translation3d(-(cell * middle).cast<double>());
  Fill(outline);
}

void FloorPlan::Fill(const Outline& outline) {
  // A mark fills the four nearest cells, and a wall the two nearest layers.
  for (const Outline::Mark& mark : outline.marks) {
    for (int corner = 0; corner < 8; ++corner) {
      const auto shift = [&](int bit) { return (corner & bit) ? 0.5F : -0.5F; };
      const int x = CellOf(mark.position.x() + shift(1));
      const int y = CellOf(mark.position.y() + shift(2));
      tiles_[{TileOf(x), TileOf(y)}].push_back(
          {x, y, mark.facing ? LayerOf(*mark.facing, shift(4)) : kFacings});
    }
  }
  const ptrdiff_t known = floors_.size();
  for (const Eigen::Vector3f& p : outline.floors) {
    floors_.push_back(
        {CellOf(p.x()), CellOf(p.y()), CellOf(p.z() * kHeightsInACell)});
    // The sensor may stand in the open.
    tiles_[{TileOf(floors_.back()[0]), TileOf(floors_.back()[1])}];
  }
  std::sort(floors_.begin() + known, floors_.end());
  floors_.erase(std::unique(floors_.begin() + known, floors_.end()),
                floors_.end());
}

std::vector<uint8_t> FloorPlan::Draw(const Tile& tile) const {
  std::vector<uint8_t> images(size_t{kFacings + 1} * kDrawnSide * kDrawnSide);
  for (int around = 0; around < 9; ++around) {
    const auto neighbour = tiles_.find(
        {tile.first + around % 3 - 1, tile.second + around / 3 - 1});
    if (neighbour == tiles_.end()) continue;
    for (const Cell& cell : neighbour->second) {
      const int x = cell[0] - tile.first * kTileSide + kScanRadius;
      const int y = cell[1] - tile.second * kTileSide + kScanRadius;
      if (std::min(x, y) < 0 || std::max(x, y) >= kDrawnSide) continue;
      images[(cell[2] * kDrawnSide + y) * kDrawnSide + x] = 1;
    }
  }
  return images;
}

void FloorPlan::Vote(const Tile& tile,
                     const std::vector<std::vector<int>>& probes, int least,
                     std::vector<Peak>* peaks) const {
  // The best of each small region and sector of headings.
  constexpr int kRegion = 4;
  constexpr int kRegions = kTileSide / kRegion;
  constexpr int kSector = 10;
  const std::vector<uint8_t> images = Draw(tile);
  for (int first = 0; first < kHeadings; first += kSector) {
    std::vector<Peak> best(size_t{kRegions} * kRegions, {least});
    for (int heading = first; heading < first + kSector; ++heading) {
      for (int y = 0; y < kTileSide; ++y) {
        const auto votes =
            RowOfVotes(&images[size_t{kDrawnSide} * y], probes[heading]);
        for (int x = 0; x < kTileSide; ++x) {
          Peak& peak = best[y / kRegion * kRegions + x / kRegion];
          if (votes[x] <= peak.votes) continue;
          peak = {votes[x], tile.first * kTileSide + x,
                  tile.second * kTileSide + y, heading};
        }
      }
    }
    for (const Peak& peak : best) {
      if (peak.votes > least) peaks->push_back(peak);
    }
  }
}

std::vector<float> FloorPlan::Heights(const Outline& scan,
                                      const Eigen::Isometry3f& placed) const {
  std::map<int, int> votes;
  for (size_t i = 0; i < scan.floors.size();
       i += SampleStep(scan.floors.size(), 300)) {
    const Eigen::Vector3f p = placed * scan.floors[i];
    const Cell lowest = {CellOf(p.x()), CellOf(p.y()), INT_MIN};
    for (auto floor = std::lower_bound(floors_.begin(), floors_.end(), lowest);
         floor != floors_.end() && (*floor)[0] == lowest[0] &&
         (*floor)[1] == lowest[1];
         ++floor) {
      const int height = (*floor)[2] - CellOf(p.z() * kHeightsInACell);
      votes[height - 1] += 1;
      votes[height] += 2;
      votes[height + 1] += 1;
    }
  }
  std::vector<std::pair<int, int>> ranked(votes.begin(), votes.end());
  std::stable_sort(
      ranked.begin(), ranked.end(),
      [](const auto& a, const auto& b) { return a.second > b.second; });
  std::vector<float> heights;
  for (const auto& [step, count] : ranked) {
    const float height = 1.0F * step / kHeightsInACell;
    const auto is_close = [&](float other) {
      return std::abs(other - height) < 2;
    };
    if (count > 0.6 * ranked[0].second &&
        std::none_of(heights.begin(), heights.end(), is_close)) {
      heights.push_back(height);
    }
  }
  // Two scans that share no floor were most likely taken from one.
  if (heights.empty() && is_one_scan_) heights.push_back(0);
  return heights;
}

std::vector<Pose> FloorPlan::PlacesFor(const FrameData& frame,
                                       double least) const {
  const Outline scan = OutlineOf(frame, cell_);
  const std::vector<std::vector<int>> probes = ProbesOf(scan);
  std::vector<Peak> peaks;
  for (const auto& [tile, cells] : tiles_) {
    if (!is_one_scan_ || tile == Tile(0, 0))
      Vote(tile, probes, static_cast<int>(least * probes[0].size()), &peaks);
  }
  std::stable_sort(
      peaks.begin(), peaks.end(),
      [](const Peak& a, const Peak& b) { return a.votes > b.votes; });

  constexpr size_t kMostPlaces = 8;
  std::vector<Peak> taken;
  std::vector<Pose> places;
  for (const Peak& peak : peaks) {
    if (taken.size() >= kMostPlaces || peak.votes < 0.7 * peaks[0].votes) break;
    const auto is_close = [&](const Peak& other) {
      const int turn = std::abs(other.heading - peak.heading);
      return std::hypot(other.x - peak.x, other.y - peak.y) < 4 &&
             AngleOf(std::min(turn, kHeadings - turn)) < Radians(20);
    };
    if (std::any_of(taken.begin(), taken.end(), is_close)) continue;
    taken.push_back(peak);
    VLOG(1) << "floor plan: " << peak.votes << " of " << probes[0].size()
            << " marks meet at cell " << peak.x << ", " << peak.y;
    const Eigen::Isometry3f placed =
        Eigen::Translation3f(peak.x + 0.5F, peak.y + 0.5F, 0) *
        Eigen::AngleAxisf(AngleOf(peak.heading), Eigen::Vector3f::UnitZ());
    for (const float height : Heights(scan, placed)) {
      Pose T_plan_view((placed.linear() * scan.R_level_own).cast<double>());
      T_plan_view.translation() =
          cell_ * Eigen::Vector3d(peak.x + 0.5, peak.y + 0.5, height);
      places.push_back(PoseFromMatrix((T_map_plan_ * T_plan_view).matrix()));
    }
  }
  return places;
}

}  // namespace mpr::internal
