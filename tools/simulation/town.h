#ifndef MPR_CERES_TOOLS_SIMULATION_TOWN_H_
#define MPR_CERES_TOOLS_SIMULATION_TOWN_H_

#include <Eigen/Core>

#include "mpr_ceres/geometry/pose.h"
#include "tools/simulation/scene.h"

// A town without end, and a drive through it.
namespace mpr::simulation {

// Roads run along every multiple of this in x and in y.
inline constexpr double kTownBlock = 50;

// The houses, cars and poles within a block's length of `position`. No two
// blocks are the same.
Scene TownAround(const Eigen::Vector3d& position);

// A LiDAR's pose after `metres` of a drive from the origin that goes round a
// block, on for two blocks, round the next, and so on.
Pose TownDrive(double metres);

}  // namespace mpr::simulation

#endif  // MPR_CERES_TOOLS_SIMULATION_TOWN_H_
