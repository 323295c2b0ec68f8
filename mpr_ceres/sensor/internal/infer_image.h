#ifndef MPR_CERES_SENSOR_INTERNAL_INFER_IMAGE_H_
#define MPR_CERES_SENSOR_INTERNAL_INFER_IMAGE_H_

#include <optional>
#include <vector>

#include "mpr_ceres/measurement/point_cloud.h"
#include "mpr_ceres/measurement/sensor_description.h"
#include "mpr_ceres/sensor/internal/bearings.h"

// These fill in a sensor's projection and image, and leave its other fields.
namespace mpr::internal {

// Returns false, and changes nothing, unless the cloud's pixels fit a pinhole.
bool FitOrganisedCamera(const PointCloud& cloud, SensorDescription* camera);

// The image covers all that was `seen`, in any number of clouds, as finely as
// the one cloud `fullest` supports.
void FitCamera(std::vector<Bearing> fullest, std::vector<Bearing> seen,
               SensorDescription* camera);

struct LidarPattern {
  bool has_beams;
  bool turns_fully;  // However little of the turn has been seen.
};
void FitLidar(std::vector<Bearing> fullest, const std::vector<Bearing>& seen,
              LidarPattern pattern, SensorDescription* lidar);

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_INFER_IMAGE_H_
