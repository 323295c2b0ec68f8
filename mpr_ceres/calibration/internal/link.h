#ifndef MPR_CERES_CALIBRATION_INTERNAL_LINK_H_
#define MPR_CERES_CALIBRATION_INTERNAL_LINK_H_

#include <ceres/cost_function.h>

#include <memory>
#include <vector>

#include "mpr_ceres/calibration/internal/sensor_model.h"
#include "mpr_ceres/solver/internal/objective.h"

namespace mpr::internal {

// How one frame's points come into another's image.
struct Passage {
  Pose T_image_points;
  // Twists for a second, each in its own frame.
  Vector6d points_velocity;
  Vector6d image_velocity;
};

// A prepared objective as a packed block for one round: the points, their
// weights and the image's slopes stay as they are. It is a function of the
// motion of the points in the image's frame, and of each parameter's offset
// from its initial value, in tolerances. The frames were built with `sensor`,
// which is the model's at `offsets`.
std::unique_ptr<ceres::CostFunction> MakeLink(
    const Objective& objective, const Passage& passage,
    const SensorModel& model, const Sensor& sensor,
    const std::vector<double>& offsets);

}  // namespace mpr::internal

#endif  // MPR_CERES_CALIBRATION_INTERNAL_LINK_H_
