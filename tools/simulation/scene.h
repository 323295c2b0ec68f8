#ifndef MPR_CERES_TOOLS_SIMULATION_SCENE_H_
#define MPR_CERES_TOOLS_SIMULATION_SCENE_H_

#include <Eigen/Core>
#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/geometry/pose.h"

// Scenes to cast rays into. The world's z is up, and the ground is at z = 0.
namespace mpr::simulation {

// A solid, centred on its own origin. From inside it is a hollow shell.
struct Object {
  enum class Shape {
    kBox,
    kSphere,    // Of radius half_size.x().
    kCylinder,  // Of radius half_size.x(), about z.
  };

  Shape shape = Shape::kBox;
  Pose T_world_object = Pose::Identity();
  Eigen::Vector3d half_size = Eigen::Vector3d::Ones();
  Eigen::Vector3d color = Eigen::Vector3d::Constant(0.6);  // Red, green, blue.
};

Object Box(const Eigen::Vector3d& centre, const Eigen::Vector3d& size,
           double yaw_deg = 0, const Eigen::Vector3d& color = {0.6, 0.6, 0.6});

struct Hit {
  double distance;  // In units of the ray's direction.
  Eigen::Vector3d color;
  double channel;
};

struct Scene {
  // The nearest surface along a ray.
  std::optional<Hit> Cast(const Eigen::Vector3d& origin,
                          const Eigen::Vector3d& direction) const;

  // Move or add one between renderings, and its texture goes with it.
  std::vector<Object> objects;
  // The longest wavelength, in metres, of the patterns that fill the solids.
  double pattern_size = 1;
  // Without a texture, each object has one flat colour.
  bool textured = true;
  // If not empty, measurements get a channel of this name, from 0 to 1. Its
  // pattern has nothing to do with the texture.
  std::string channel;
};

// 8 by 6 metres about the origin, with furniture along the walls. The 3 by 2
// metres in the middle are free.
Scene Room(bool textured = true);
// Along x from -60 to 140, with houses, poles and parked cars. The road is free
// for 3.5 metres to each side.
Scene Street(bool textured = true);
// Along x without end, 2.4 metres wide and 2.6 high.
Scene Corridor(bool textured = false);
// The ground alone.
Scene Plane(bool textured = false);
// About the x axis without end, with a radius of 1.5 metres.
Scene Pipe(bool textured = false);

}  // namespace mpr::simulation

#endif  // MPR_CERES_TOOLS_SIMULATION_SCENE_H_
