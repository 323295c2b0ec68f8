#ifndef MPR_CERES_LOCALIZATION_INTERNAL_PRIOR_MAP_H_
#define MPR_CERES_LOCALIZATION_INTERNAL_PRIOR_MAP_H_

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "mpr_ceres/atlas/atlas.h"
#include "mpr_ceres/io/map_file.h"
#include "mpr_ceres/model/map_model.h"
#include "mpr_ceres/place/internal/floor_plan.h"

namespace mpr::internal {

// A map that is whole in memory, or in tiles of which only the near ones are.
// An atlas's tiles are its keyframes.
class PriorMap {
 public:
  explicit PriorMap(const MapModel& whole);
  // These throw InputError if there is nothing in them.
  explicit PriorMap(std::vector<MapTile> tiles);
  explicit PriorMap(const Atlas& atlas);

  // What `frame` could see from about there. Other tiles are let go.
  std::shared_ptr<const PointTree> Around(const Pose& T_map_view,
                                          const FrameData& frame);
  // That of its first tile. Throws InputError if that cannot be read.
  ChannelLayout layout() const;

  // Whether PlacesFor() serves this sensor.
  bool CanPlace(const Sensor& sensor) const;
  // A few T_map_view from anywhere in the map, at which `frame` may fit. For a
  // LiDAR, the first call reads every tile.
  std::vector<Pose> PlacesFor(const FrameData& frame);

  // Of tiles that could not be read, and so are left out. Each is given once.
  std::vector<std::string> TakeWarnings() {
    return std::exchange(warnings_, {});
  }

 private:
  std::shared_ptr<const PointTree> Load(size_t tile);
  // The tiles to look at. They let go of others.
  std::vector<size_t> TilesInReach(const Pose& T_map_view,
                                   const FrameData& frame);
  std::vector<size_t> KeyframesInView(const Pose& T_map_view,
                                      const FrameData& frame);
  std::vector<Pose> LookalikesOf(const FrameData& frame) const;

  std::shared_ptr<const PointTree> whole_;
  std::vector<MapTile> tiles_;
  Atlas atlas_;
  std::vector<int> nodes_;  // Of each tile, in an atlas.
  std::map<size_t, std::shared_ptr<const PointTree>> held_;
  std::optional<FloorPlan> plan_;
  std::vector<std::string> warnings_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_LOCALIZATION_INTERNAL_PRIOR_MAP_H_
