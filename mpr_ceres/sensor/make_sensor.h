#ifndef MPR_CERES_SENSOR_MAKE_SENSOR_H_
#define MPR_CERES_SENSOR_MAKE_SENSOR_H_

#include <memory>
#include <utility>

#include "mpr_ceres/projection/internal/projector.h"
#include "mpr_ceres/projection/projected.h"
#include "mpr_ceres/projection/projection_functor.h"
#include "mpr_ceres/sensor/sensor.h"

namespace mpr {

// Compiles a projection functor (see projected.h) for both engines and for
// every instruction set. Throws InputError if it sees nothing.
template <typename Projection>
Sensor MakeSensor(Projection projection, const SensorTraits& traits,
                  int working_pixels) {
  // A constraint on `Projection` would give a page of errors instead of a line.
  if constexpr (ProjectionFunctor<Projection>) {
    return Sensor(std::make_shared<internal::ProjectorFor<Projection>>(
                      std::move(projection)),
                  traits, working_pixels);
  } else {
    static_assert(false,
                  "a projection needs `template <typename T> Projected<T> "
                  "operator()(const Vec3<T>&) const`");
  }
}

}  // namespace mpr

#endif  // MPR_CERES_SENSOR_MAKE_SENSOR_H_
