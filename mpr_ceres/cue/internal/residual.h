#ifndef MPR_CERES_CUE_INTERNAL_RESIDUAL_H_
#define MPR_CERES_CUE_INTERNAL_RESIDUAL_H_

// The residual of one point and cue, for any scalar. Both engines use it.

#include <array>
#include <type_traits>
#include <utility>

#include "mpr_ceres/cue/cue_point.h"
#include "mpr_ceres/image/internal/level.h"
#include "mpr_ceres/projection/internal/projector.h"

namespace mpr::internal {

// Each of these is a cue's optional member, or its default.
template <typename Cue>
inline constexpr const char* kChannelOf = []() -> const char* {
  if constexpr (requires { Cue::kChannel; }) return Cue::kChannel;
  return "";
}();
template <typename Cue>
inline constexpr int kChannelSizeOf = []() -> int {
  if constexpr (requires { Cue::kChannelSize; }) return Cue::kChannelSize;
  return kChannelOf<Cue>[0] == '\0' ? 0 : Cue::kSize;
}();
template <typename Cue>
inline constexpr bool kChannelRotatesOf = []() -> bool {
  if constexpr (requires { Cue::kChannelRotates; }) return Cue::kChannelRotates;
  return false;
}();
template <typename Cue>
inline constexpr CueKind kKindOf = [] {
  if constexpr (requires { Cue::kKind; }) return Cue::kKind;
  return CueKind::kGeneric;
}();

// The image that points are compared with: one level of a frame.
struct LevelView {
  const Projector* projector;
  const LevelGeometry* geometry;
  const Grid* grid;
  ImageGradient gradient;
};

// Chains a sample's gradient into the derivatives of where it was taken.
inline double ChainSample(const GridSample<double>& sample, double /*u*/,
                          double /*v*/) {
  // An invalid gradient must invalidate the value, as it does for a Jet.
  return sample.value + 0 * (sample.du + sample.dv);
}
template <int K>
ceres::Jet<double, K> ChainSample(const GridSample<double>& sample,
                                  const ceres::Jet<double, K>& u,
                                  const ceres::Jet<double, K>& v) {
  return {sample.value, sample.du * u.v + sample.dv * v.v};
}
template <int N, int K>
Dual<N, K> ChainSample(const GridSample<Lanes<N>>& sample, const Dual<N, K>& u,
                       const Dual<N, K>& v) {
  return Chain(sample.value, sample.du, u, sample.dv, v);
}

// Where a point lands in the image, with the derivatives that T carries.
template <typename T, typename Cell>
struct Landing {
  T Lookup(int channel) const {
    return ChainSample(Sample(cell, channel, gradient), u, v);
  }
  // The factor that moves a point at `distance` along its ray onto the
  // measured surface, or NaN if there is none.
  T Stretch(const T& distance) const {
    const T valid = Select(distance > T(0.0), T(1.0), T(double{kNaN})) +
                    T(CellMask(cell, gradient));
    return valid / (Lookup(kInverseDistance) * distance);
  }

  Cell cell;
  ImageGradient gradient;
  T u;
  T v;
};

// An array that is constructed without a loop. After one, the compiler would
// keep dual numbers in memory, and no longer know which partials are zero.
template <typename T, size_t... Index>
std::array<T, sizeof...(Index)> Zeros(std::index_sequence<Index...> /*all*/) {
  return {(static_cast<void>(Index), T())...};
}
template <typename T, int Size>
std::array<T, Size> Zeros() {
  return Zeros<T>(std::make_index_sequence<Size>());
}

// Maps the model's point, and the measured one on its ray. The residual is
// their difference. Lookups that the cue does not use are compiled away.
template <typename Cue, typename T, typename Cell>
void MapBoth(const Cue& cue, const CuePoint<T>& model,
             const Landing<T, Cell>& landing, const T& stretch,
             int grid_channel, T* predicted, T* measured) {
  auto values = Zeros<T, kChannelSizeOf<Cue>>();
  Unroll<kChannelSizeOf<Cue>>(
      [&](int i) { values[i] = landing.Lookup(grid_channel + i); });
  const Vec3<T> normal = {landing.Lookup(kGridNormal),
                          landing.Lookup(kGridNormal + 1),
                          landing.Lookup(kGridNormal + 2)};
  cue(model, predicted);
  cue(CuePoint<T>{model.position * stretch, normal, values.data()}, measured);
}

// The planes of a set of model points.
enum PointPlane { kPosition = 0, kPointNormal = 3, kPointValues = 6 };

// Where one cue finds its inputs.
struct CueInputs {
  LevelView view;
  const Planes* points;
  int point_plane;   // The first plane of its channel among the points'.
  int grid_channel;  // The same in the grid.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_CUE_INTERNAL_RESIDUAL_H_
