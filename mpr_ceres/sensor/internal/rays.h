#ifndef MPR_CERES_SENSOR_INTERNAL_RAYS_H_
#define MPR_CERES_SENSOR_INTERNAL_RAYS_H_

#include "mpr_ceres/image/internal/level.h"
#include "mpr_ceres/projection/internal/projector.h"

namespace mpr::internal {

// Inverts a projection by Newton's method, so that a functor need only project.
class RayFinder {
 public:
  // Throws InputError if no direction lands in the image.
  RayFinder(const Projector& projector, int width, int height, bool wraps);

  // The angles between neighbouring pixels at the centre of the sensor's image.
  float angle_u() const { return angle_u_; }
  float angle_v() const { return angle_v_; }

  // Fills `rays` and `row_angles`. A pixel that sees nothing gets NaN.
  void FindRays(LevelGeometry* level) const;

 private:
  // Moves `directions` onto `count` pixels of row `y` from column `x`, and
  // writes their rays.
  void Solve(const LevelGeometry& level, int x, int y, int count,
             MutableVectors directions, MutableVectors rays) const;

  const Projector& projector_;
  Eigen::Vector3f centre_;
  float angle_u_;
  float angle_v_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_RAYS_H_
