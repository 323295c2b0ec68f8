#ifndef MPR_CERES_PROJECTION_PROJECTION_FUNCTOR_H_
#define MPR_CERES_PROJECTION_PROJECTION_FUNCTOR_H_

#include <concepts>

#include "mpr_ceres/projection/internal/projector.h"
#include "mpr_ceres/projection/projected.h"

namespace mpr {
namespace internal {

// `Extra` are the types of the arguments after the point.
template <typename Functor, typename T, typename... Extra>
concept ProjectsPointsOf =
    requires(const Functor& functor, const Vec3<T>& point, Extra... extra) {
      { functor(point, extra...) } -> std::convertible_to<Projected<T>>;
    };

}  // namespace internal

// A struct with the call operator that projected.h describes.
template <typename Functor>
concept ProjectionFunctor =
    internal::ProjectsPointsOf<Functor, double> &&
    internal::ProjectsPointsOf<Functor, internal::PoseJet>;

}  // namespace mpr

#endif  // MPR_CERES_PROJECTION_PROJECTION_FUNCTOR_H_
