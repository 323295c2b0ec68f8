#ifndef MPR_CERES_ATLAS_POSITIONS_H_
#define MPR_CERES_ATLAS_POSITIONS_H_

#include <Eigen/Core>
#include <string>
#include <vector>

namespace mpr {

struct TimedPosition {
  double time;               // In seconds, on the frames' clock.
  Eigen::Vector3d position;  // Its z is NaN if it has no height.
  // Its standard deviations in metres, or 0 where it states none.
  Eigen::Vector3d sigma = Eigen::Vector3d::Zero();
};

// Where a receiver or a surveyor had the sensor, in any metric frame.
struct Positions {
  std::vector<TimedPosition> fixes;
  // Such as "32N", if that frame is easting, northing and height in UTM.
  std::string utm_zone = {};
  // The antenna or the prism, in the frame of the poses.
  Eigen::Vector3d lever_arm = Eigen::Vector3d::Zero();
  // Sentences for the user: what was assumed, and what was left out.
  std::vector<std::string> notes = {};
  std::vector<std::string> warnings = {};
};

// The EPSG code of such a zone on WGS 84, or 0 if it is none.
int EpsgOfUtmZone(const std::string& zone);

}  // namespace mpr

#endif  // MPR_CERES_ATLAS_POSITIONS_H_
