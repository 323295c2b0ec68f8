#ifndef MPR_CERES_CUE_CUE_FUNCTOR_H_
#define MPR_CERES_CUE_CUE_FUNCTOR_H_

#include <concepts>
#include <string>

#include "mpr_ceres/cue/cue_point.h"
#include "mpr_ceres/projection/internal/projector.h"

namespace mpr {
namespace internal {

template <typename Functor>
concept HasCueName = requires {
  { *&Functor::kName } -> std::convertible_to<std::string>;
};

template <typename Functor>
concept HasCueSize = requires { requires(Functor::kSize >= 1); };

template <typename Functor, typename T>
concept MapsPointsOf = std::invocable<const Functor&, const CuePoint<T>&, T*>;

template <typename Functor>
concept HasCueOperator =
    MapsPointsOf<Functor, double> && MapsPointsOf<Functor, PoseJet>;

}  // namespace internal

// A struct with the required members that cue_point.h describes.
template <typename Functor>
concept CueFunctor =
    internal::HasCueName<Functor> && internal::HasCueSize<Functor> &&
    internal::HasCueOperator<Functor>;

namespace internal {

// Returns CueFunctor<Functor>, and gives one compiler error for each missing
// member. Call it in `if constexpr`, so that no further errors follow.
template <typename Functor>
consteval auto RequireCueFunctor() {
  // Asserting a concept itself would add a trace of its constraints to the
  // error.
  if constexpr (!HasCueName<Functor>) {
    static_assert(false, "a cue needs `static constexpr char kName[]`");
  }
  if constexpr (!HasCueSize<Functor>) {
    static_assert(false,
                  "a cue needs `static constexpr int kSize`, of at least 1");
  }
  if constexpr (!HasCueOperator<Functor>) {
    static_assert(false,
                  "a cue needs `template <typename T> void operator()(const "
                  "CuePoint<T>&, T*) const`");
  }
  return CueFunctor<Functor>;
}

}  // namespace internal
}  // namespace mpr

#endif  // MPR_CERES_CUE_CUE_FUNCTOR_H_
