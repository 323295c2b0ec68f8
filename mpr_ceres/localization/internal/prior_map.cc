#include "mpr_ceres/localization/internal/prior_map.h"

#include <algorithm>
#include <cmath>

#include "mpr_ceres/atlas/internal/atlas_data.h"
#include "mpr_ceres/base/error.h"
#include "mpr_ceres/model/internal/cloud_points.h"

namespace mpr::internal {

PriorMap::PriorMap(const MapModel& whole)
    : whole_(std::make_shared<MapModel>(whole), &TreeOf(whole)) {}

PriorMap::PriorMap(std::vector<MapTile> tiles) : tiles_(std::move(tiles)) {
  if (tiles_.empty()) Fail("the map is empty: it has no tile");
  for (const MapTile& tile : tiles_) {
    if (!tile.read || !(tile.min.array() <= tile.max.array()).all())
      Fail("a map's tile needs a box, and a function that reads it");
  }
}

PriorMap::PriorMap(const Atlas& atlas)
    : atlas_(atlas), nodes_(DataOf(atlas).SightsWith(0)) {
  if (nodes_.empty()) Fail("the atlas is empty");
  for (const int node : nodes_)
    tiles_.emplace_back().read = [atlas, node] {
      return DataOf(atlas).CloudOf(node);
    };
}

std::shared_ptr<const PointTree> PriorMap::Load(size_t tile) {
  try {
    const PointCloud cloud = tiles_[tile].read();
    cloud.Validate();
    return std::make_shared<PointTree>(cloud);
  } catch (const InputError& error) {
    warnings_.push_back(Concat("the map lacks a tile: ", error.what()));
    tiles_[tile].read = [] { return PointCloud(); };
    return std::make_shared<PointTree>(PointCloud());
  }
}

std::vector<size_t> PriorMap::TilesInReach(const Pose& T_map_view,
                                           const FrameData& frame) {
  const double reach = SightOf(frame);
  const Eigen::Vector3d eye = T_map_view.translation();
  std::vector<size_t> near;
  for (size_t tile = 0; tile < tiles_.size(); ++tile) {
    const double distance =
        (eye.cwiseMax(tiles_[tile].min).cwiseMin(tiles_[tile].max) - eye)
            .norm();
    if (distance <= reach) near.push_back(tile);
    // Some leeway, or a tile at the edge would be read again and again.
    if (distance > 1.3 * reach) held_.erase(tile);
  }
  return near;
}

std::vector<size_t> PriorMap::KeyframesInView(const Pose& T_map_view,
                                              const FrameData& frame) {
  constexpr size_t kMostUsed = 4;
  constexpr size_t kMostHeld = 24;
  const AtlasData& atlas = DataOf(atlas_);
  std::vector<size_t> near;
  for (const auto& [overlap, node] : atlas.InView(
           frame.sensor, frame.typical_distance,
           atlas.T_world_graph.inverse() * T_map_view, [&](int node) {
             return std::binary_search(nodes_.begin(), nodes_.end(), node);
           })) {
    if (near.size() == kMostUsed) break;
    near.push_back(std::lower_bound(nodes_.begin(), nodes_.end(), node) -
                   nodes_.begin());
  }
  for (auto tile = held_.begin();
       tile != held_.end() && held_.size() > kMostHeld;) {
    tile = std::count(near.begin(), near.end(), tile->first) == 0
               ? held_.erase(tile)
               : std::next(tile);
  }
  return near;
}

std::shared_ptr<const PointTree> PriorMap::Around(const Pose& T_map_view,
                                                  const FrameData& frame) {
  if (whole_) return whole_;
  std::vector<std::shared_ptr<const PointTree>> near;
  for (const size_t tile : nodes_.empty()
                               ? TilesInReach(T_map_view, frame)
                               : KeyframesInView(T_map_view, frame)) {
    std::shared_ptr<const PointTree>& tree = held_[tile];
    if (!tree) tree = Load(tile);
    near.push_back(tree);
  }
  return std::make_shared<PointTree>(near);
}

ChannelLayout PriorMap::layout() const {
  return whole_ ? whole_->layout() : PointTree(tiles_[0].read()).layout();
}

bool PriorMap::CanPlace(const Sensor& sensor) const {
  return !sensor.traits().is_camera || atlas_.is_camera();
}

std::vector<Pose> PriorMap::LookalikesOf(const FrameData& frame) const {
  const AtlasData& atlas = DataOf(atlas_);
  const Glimpse view(frame, frame.sensor, atlas.canvas);
  std::vector<std::pair<double, Pose>> ranking;
  for (const int node : nodes_) {
    const auto [difference, turn] =
        atlas.keyframes[node].sight->glimpse.Compare(view);
    ranking.emplace_back(difference, atlas.PoseOf(node) * turn);
  }
  std::stable_sort(
      ranking.begin(), ranking.end(),
      [](const auto& a, const auto& b) { return a.first < b.first; });
  // Those that lead to one minimum would leave no room for its rivals.
  constexpr size_t kMostPlaces = 8;
  std::vector<Pose> places;
  for (const auto& [difference, pose] : ranking) {
    const auto is_near = [&, &pose = pose](const Pose& other) {
      return MotionOf(other.inverse() * pose, frame.typical_distance) < kBasin;
    };
    if (places.size() < kMostPlaces &&
        std::none_of(places.begin(), places.end(), is_near))
      places.push_back(pose);
  }
  return places;
}

std::vector<Pose> PriorMap::PlacesFor(const FrameData& frame) {
  if (frame.sensor.traits().is_camera) return LookalikesOf(frame);
  const float cell = FloorPlan::CellFor(frame);
  if (!plan_ || std::abs(std::log2(plan_->cell() / cell)) > 1) {
    plan_.emplace(
        whole_ ? 1 : tiles_.size(),
        [&](size_t tile) { return whole_ ? whole_ : Load(tile); }, cell);
  }
  return plan_->PlacesFor(frame, 0.25);
}

}  // namespace mpr::internal
