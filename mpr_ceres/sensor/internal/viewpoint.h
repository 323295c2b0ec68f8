#ifndef MPR_CERES_SENSOR_INTERNAL_VIEWPOINT_H_
#define MPR_CERES_SENSOR_INTERNAL_VIEWPOINT_H_

#include <optional>
#include <string>

#include "mpr_ceres/measurement/point_cloud.h"
#include "mpr_ceres/measurement/sensor_description.h"
#include "mpr_ceres/sensor/internal/view.h"

namespace mpr::internal {

inline constexpr size_t kFewestScanPoints = 100;

// From where a cloud makes the best image, and what it looks like from there.
struct Viewpoint {
  View view;
  bool has_rings = false;  // As a spinning LiDAR draws.
  bool is_camera = false;  // It lies in a cone about the view's z.
  // The distance to its rings' centre, if that is too far to be a mount.
  std::optional<double> taken_from = {};
};

// Keeps the mount, the unit and the kind of sensor that are `stated`, and finds
// the rest. Without rings to go by, the origin is only left for a cloud that
// `is_scan` for certain or lies in a cone, because a map too hides less from
// somewhere else.
Viewpoint FindViewpoint(const PointCloud& cloud,
                        const SensorDescription& stated, bool is_scan);

// The share of points whose nearest neighbour in direction is on another
// surface, before or behind. In a scan, only those at edges are.
double HiddenShare(const PointCloud& cloud, const View& view, size_t samples,
                   float least_gap = 0.03F);

// Why the cloud is not one scan from there. If `leniently`, only what would
// make a useless image counts.
std::optional<std::string> ObjectionTo(const PointCloud& cloud,
                                       const Viewpoint& viewpoint,
                                       bool leniently);

// A sentence for the user if a scan's unit is not stated, and metres are
// possible but unlikely.
std::optional<std::string> UnlikelyUnitWarning(
    const PointCloud& cloud, const std::optional<SensorDescription>& stated);

// A sensor of which nothing is stated.
inline SensorDescription OpenSensor() {
  SensorDescription sensor;
  sensor.projection = ProjectionType::kInferred;
  return sensor;
}

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_VIEWPOINT_H_
