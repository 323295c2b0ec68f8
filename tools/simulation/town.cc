#include "tools/simulation/town.h"

#include <cmath>
#include <cstdint>

#include "tools/simulation/random.h"
#include "tools/simulation/sensors.h"

namespace mpr::simulation {
namespace {

// Four houses, each with a car and a pole by the road.
void AddTownBlock(int column, int row, Scene* scene) {
  Random random(static_cast<uint64_t>(1000003) * column + row);
  const Eigen::Vector3d centre(kTownBlock * (column + 0.5),
                               kTownBlock * (row + 0.5), 0);
  for (int side = 0; side < 4; ++side) {
    const Pose T_world_side = LidarPose(centre, 90 * side);
    const auto add = [&](double x, double y, const Eigen::Vector3d& size) {
      scene->objects.push_back(
          Box(T_world_side * Eigen::Vector3d(x, y, size.z() / 2), size,
              90 * side + random.Uniform(-20, 20)));
    };
    // Braces, unlike the arguments of a call, are evaluated in order.
    const Eigen::Vector3d house{random.Uniform(7, 14), random.Uniform(7, 14),
                                random.Uniform(4, 12)};
    const Eigen::Vector2d plot{random.Uniform(6, 11), random.Uniform(6, 11)};
    add(plot.x(), plot.y(), house);
    add(random.Uniform(-16, 16), 20, {4.2, 1.8, 1.5});
    add(random.Uniform(-18, 18), 18, {0.6, 0.6, 6});
  }
}

// On the middle of the road, with sharp corners.
Eigen::Vector3d OnTownRoad(double metres) {
  constexpr double kCorners[7][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1},
                                     {0, 0}, {1, 0}, {2, 0}};
  if (metres < 0) return {metres, 0, 0};
  const int legs = metres / kTownBlock;
  const int laps = legs / 6;
  const double share = metres / kTownBlock - legs;
  const auto along = [&](int axis) {
    return (1 - share) * kCorners[legs % 6][axis] +
           share * kCorners[legs % 6 + 1][axis];
  };
  return {kTownBlock * (2 * laps + along(0)), kTownBlock * along(1), 0};
}

Eigen::Vector3d WithRoundCorners(double metres) {
  constexpr int kSteps = 20;
  constexpr double kStep = 0.4;
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (int i = -kSteps; i <= kSteps; ++i) sum += OnTownRoad(metres + kStep * i);
  return sum / (2 * kSteps + 1);
}

}  // namespace

Scene TownAround(const Eigen::Vector3d& position) {
  Scene blocks;
  const int column = std::floor(position.x() / kTownBlock);
  const int row = std::floor(position.y() / kTownBlock);
  for (int i = 0; i < 9; ++i)
    AddTownBlock(column + i % 3 - 1, row + i / 3 - 1, &blocks);
  Scene town = Plane();
  town.objects[0].T_world_object.translation().head<2>() = position.head<2>();
  for (const Object& object : blocks.objects) {
    if ((object.T_world_object.translation() - position).norm() < kTownBlock) {
      town.objects.push_back(object);
    }
  }
  return town;
}

Pose TownDrive(double metres) {
  const Eigen::Vector3d heading =
      WithRoundCorners(metres + 1) - WithRoundCorners(metres - 1);
  return LidarPose(WithRoundCorners(metres) + Eigen::Vector3d(0, 0, 1.8),
                   Degrees(std::atan2(heading.y(), heading.x())));
}

}  // namespace mpr::simulation
