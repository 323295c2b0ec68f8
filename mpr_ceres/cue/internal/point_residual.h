#ifndef MPR_CERES_CUE_INTERNAL_POINT_RESIDUAL_H_
#define MPR_CERES_CUE_INTERNAL_POINT_RESIDUAL_H_

// The residual as a Ceres cost functor, for the per-point engine.

#include <ceres/jet.h>
#include <ceres/rotation.h>

#include <cmath>
#include <vector>

#include "mpr_ceres/cue/internal/residual.h"

namespace mpr::internal {

// How a cue's residuals are weighed, fixed for one round of the outer loop.
struct CueWeights {
  // The upper triangular root of the information matrix, row by row, or
  // nothing for the identity.
  std::vector<float> root;
  // For each point, one over its standard deviation; 0 if it is not used.
  const float* scale = nullptr;
  // For each point, its squared weighted residual when the round began. A
  // point that loses sight of the surface keeps it, so that leaving the image
  // is neither rewarded nor punished.
  const float* held = nullptr;
};

// Multiplies `size` values by CueWeights::root, in place.
template <typename T>
void Whiten(const std::vector<float>& root, int size, T* values) {
  if (root.empty()) return;
  for (int r = 0; r < size; ++r) {
    T sum = values[r] * T(root[r * size + r]);
    for (int c = r + 1; c < size; ++c) sum += values[c] * T(root[r * size + c]);
    values[r] = sum;
  }
}

inline double ValueOf(double x) { return x; }
inline double ValueOf(const PoseJet& x) { return x.a; }
inline bool IsUsable(double x) { return std::isfinite(x); }
inline bool IsUsable(const PoseJet& x) {
  return std::isfinite(x.a + x.v.sum());
}

// One point of one cue. It refers to its inputs, so that a later round can
// change them and use the same block again.
template <typename Cue>
struct PointResidual {
  // `pose` is a unit quaternion (w, x, y, z) and a translation.
  template <typename T>
  bool operator()(const T* pose, T* residual) const {
    const Planes& points = *inputs->points;
    const auto rotated = [&](int plane) -> Vec3<T> {
      const T v[3] = {T(points[plane][index]), T(points[plane + 1][index]),
                      T(points[plane + 2][index])};
      T result[3];
      ceres::UnitQuaternionRotatePoint(pose, v, result);
      return {result[0], result[1], result[2]};
    };
    T values[kChannelSizeOf<Cue> + 1];
    if constexpr (kChannelRotatesOf<Cue>) {
      const Vec3<T> turned = rotated(inputs->point_plane);
      values[0] = turned.x;
      values[1] = turned.y;
      values[2] = turned.z;
    } else {
      Unroll<kChannelSizeOf<Cue>>([&](int c) {
        values[c] = T(points[inputs->point_plane + c][index]);
      });
    }
    const CuePoint<T> model = {
        rotated(kPosition) + Vec3<T>{pose[4], pose[5], pose[6]},
        rotated(kPointNormal), values};

    const LevelView& view = inputs->view;
    const Projected<T> pixel = view.projector->Project(model.position);
    const T u = view.geometry->U(pixel.u);
    const T v = view.geometry->V(pixel.v);
    const Landing<T, ScalarCell> landing = {
        ScalarCell(*view.grid, ValueOf(u), ValueOf(v)), view.gradient, u, v};
    const T stretch = landing.Stretch(pixel.distance);
    T measured[Cue::kSize];
    MapBoth(*cue, model, landing, stretch, inputs->grid_channel, residual,
            measured);

    bool usable = std::isfinite(ValueOf(stretch));
    for (int c = 0; c < Cue::kSize; ++c) {
      residual[c] = (residual[c] - measured[c]) * double{weights->scale[index]};
      usable = usable && IsUsable(residual[c]);
    }
    Whiten(weights->root, Cue::kSize, residual);
    if (!usable) {
      for (int c = 0; c < Cue::kSize; ++c) residual[c] = T(0.0);
      residual[0] = T(std::sqrt(weights->held[index]));
    }
    return true;
  }

  const Cue* cue;
  const CueInputs* inputs;
  const CueWeights* weights;
  int index;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_CUE_INTERNAL_POINT_RESIDUAL_H_
