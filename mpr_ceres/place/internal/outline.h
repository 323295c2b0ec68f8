#ifndef MPR_CERES_PLACE_INTERNAL_OUTLINE_H_
#define MPR_CERES_PLACE_INTERNAL_OUTLINE_H_

#include <Eigen/Core>
#include <optional>
#include <vector>

namespace mpr::internal {

// A scan or a map, levelled and seen from above. Lengths are in cells.
struct Outline {
  struct Patch {
    Eigen::Vector3f position;
    Eigen::Vector3f normal;  // Of either sign.
  };

  // What stands upright in one cell.
  struct Mark {
    Eigen::Vector2f position;
    // The azimuth of a wall's normal, modulo half a turn. A pole or a bush has
    // none.
    std::optional<float> facing;
  };

  // `cell` is in metres.
  Outline(const std::vector<Patch>& patches, const Eigen::Vector3f& vertical,
          float cell);

  Eigen::Matrix3f R_level_own;
  std::vector<Mark> marks;
  std::vector<Eigen::Vector3f> floors;  // Points of level surfaces.
};

// The commonest normal near `up`, which may be some 20 degrees off: that of the
// ground, floors and ceilings.
Eigen::Vector3f Vertical(const std::vector<Outline::Patch>& patches,
                         Eigen::Vector3f up);

}  // namespace mpr::internal

#endif  // MPR_CERES_PLACE_INTERNAL_OUTLINE_H_
