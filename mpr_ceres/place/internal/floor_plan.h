#ifndef MPR_CERES_PLACE_INTERNAL_FLOOR_PLAN_H_
#define MPR_CERES_PLACE_INTERNAL_FLOOR_PLAN_H_

#include <Eigen/Core>
#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/model/internal/point_tree.h"
#include "mpr_ceres/place/internal/outline.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

// The walls and poles of a map or a scan, seen from above. Another scan's are
// laid over them at every position and heading, so a place that fits is not
// missed for want of a sample there, and nor is a second one.
class FloorPlan {
 public:
  // The resolution, in metres, from which registration reaches a frame's pose.
  static float CellFor(const FrameData& frame) {
    return 0.1F * frame.typical_distance;
  }

  // `part` gives each of a map's `parts` in turn. If there are several, their z
  // is taken to be up.
  FloorPlan(size_t parts,
            const std::function<std::shared_ptr<const PointTree>(size_t)>& part,
            float cell);
  // Only the places near this scan's own are looked at.
  FloorPlan(const FrameData& scan, float cell);

  // The few distinct T_map_view at which most of the frame's walls and poles
  // meet the map's, and at least the share `least`. The best comes first.
  std::vector<Pose> PlacesFor(const FrameData& frame, double least) const;

  float cell() const { return cell_; }

 private:
  using Cell = std::array<int, 3>;  // x, y, and a layer or a height.
  using Tile = std::pair<int, int>;

  struct Peak {
    int votes = 0;
    int x = 0;
    int y = 0;
    int heading = 0;
  };

  void Fill(const Outline& outline);
  // The marks around a tile as images of 0 and 1, one for each layer.
  std::vector<uint8_t> Draw(const Tile& tile) const;
  void Vote(const Tile& tile, const std::vector<std::vector<int>>& probes,
            int least, std::vector<Peak>* peaks) const;
  // The heights at which the scan's floors, turned and moved by `placed`, meet
  // the map's: one for each storey.
  std::vector<float> Heights(const Outline& scan,
                             const Eigen::Isometry3f& placed) const;

  float cell_;
  Pose T_map_plan_;
  std::map<Tile, std::vector<Cell>> tiles_;
  bool is_one_scan_ = false;
  std::vector<Cell> floors_;  // Sorted.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_PLACE_INTERNAL_FLOOR_PLAN_H_
