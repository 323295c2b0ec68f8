#ifndef MPR_CERES_JACOBIAN_CHECKER_H_
#define MPR_CERES_JACOBIAN_CHECKER_H_

#include <ceres/jet.h>

#include <Eigen/Core>
#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "mpr_ceres/cue/cue_point.h"
#include "mpr_ceres/cue/internal/residual.h"
#include "mpr_ceres/jacobian/analytic.h"
#include "mpr_ceres/projection/projected.h"

// Compares a Jacobian derived by hand with automatic differentiation and with
// finite differences, on seeded random inputs.
namespace mpr {

struct JacobianCheckOptions {
  int samples = 200;
  uint64_t seed = 1;
  // Positions are drawn from this box, which by default is before a camera.
  Eigen::Vector3d min_position = {-2, -1.5, 1};
  Eigen::Vector3d max_position = {2, 1.5, 5};
  double step = 1e-6;  // Of the finite differences.
  double tolerance = 1e-6;
};

// One random input.
struct JacobianSample {
  Eigen::Vector3d position;
  Eigen::Vector3d normal;     // Of unit length, facing the origin.
  std::vector<double> value;  // The cue's channel, each from 0.1 to 1.
};

struct JacobianReport {
  // Whether both errors are within the tolerance, on at least one sample.
  bool passed = false;
  // Those compared: an input is skipped if the function is not finite there.
  int samples = 0;
  // The largest difference from the analytic Jacobian, as a share of the
  // largest entry in its row. Infinite if either Jacobian is not finite.
  double autodiff_error = 0;
  double finite_difference_error = 0;
  // Where the larger of the two was found.
  JacobianSample worst_sample = {};
  int worst_row = 0;
  int worst_column = 0;
};

namespace internal {

using CheckJet = ceres::Jet<double, 6>;

// A function of up to six variables and its Jacobian at zero, row by row.
struct CheckedFunction {
  int rows;
  int columns;
  int values;
  std::function<void(const JacobianSample&, const double*, double*)> evaluate;
  std::function<void(const JacobianSample&, const CheckJet*, CheckJet*)>
      differentiate;
  std::function<void(const JacobianSample&, double*)> analytic;
};

JacobianReport Check(const CheckedFunction& function,
                     const JacobianCheckOptions& options);

// Applies Rx Ry Rz, by the angles of a perturbation.
template <typename T>
Vec3<T> Turn(const T* delta, const double* vector) {
  Vec3<T> v = {T(vector[0]), T(vector[1]), T(vector[2])};
  const auto turn = [](const T& angle, T& a, T& b) {
    const T turned = cos(angle) * a - sin(angle) * b;
    b = sin(angle) * a + cos(angle) * b;
    a = turned;
  };
  turn(delta[5], v.x, v.y);
  turn(delta[4], v.z, v.x);
  turn(delta[3], v.y, v.z);
  return v;
}

template <typename T>
Vec3<T> Move(const T* delta, const Eigen::Vector3d& point) {
  return Turn(delta, point.data()) + Vec3<T>{delta[0], delta[1], delta[2]};
}

// What `cue` predicts for the sample after the perturbation.
template <typename Cue, typename T>
void MapPerturbed(const Cue& cue, const JacobianSample& sample, const T* delta,
                  T* mapped) {
  std::array<T, kChannelSizeOf<Cue>> value;
  if constexpr (kChannelRotatesOf<Cue>) {
    const Vec3<T> turned = Turn(delta, sample.value.data());
    value = {turned.x, turned.y, turned.z};
  } else {
    for (size_t i = 0; i < value.size(); ++i) value[i] = T(sample.value[i]);
  }
  cue(CuePoint<T>{Move(delta, sample.position),
                  Turn(delta, sample.normal.data()), value.data()},
      mapped);
}

}  // namespace internal

// Checks any function. `function(sample, x, out)` takes Columns variables and
// writes Rows values, for a templated scalar. `analytic(sample)` returns its
// Jacobian at x = 0. Each sample has `Values` numbers in its `value`. Throws
// InputError for invalid options.
template <int Rows, int Columns, int Values = 0, typename Function,
          typename Analytic>
JacobianReport CheckJacobian(const Function& function, const Analytic& analytic,
                             const JacobianCheckOptions& options = {}) {
  static_assert(Columns >= 1 && Columns <= 6, "it takes one to six variables");
  const auto flat = [&](const JacobianSample& sample, double* entries) {
    const Eigen::Matrix<double, Rows, Columns> jacobian = analytic(sample);
    for (int i = 0; i < Rows * Columns; ++i) {
      entries[i] = jacobian(i / Columns, i % Columns);
    }
  };
  return internal::Check({Rows, Columns, Values, function, function, flat},
                         options);
}

// Checks a projection functor. `analytic(point)` returns the 2x3 Jacobian of
// (u, v) by the point. Points that are out of view are skipped.
template <typename Projection, typename Analytic>
JacobianReport CheckProjectionJacobian(
    const Projection& projection, const Analytic& analytic,
    const JacobianCheckOptions& options = {}) {
  return CheckJacobian<2, 3>(
      [&](const JacobianSample& sample, const auto* x, auto* out) {
        using T = std::decay_t<decltype(*x)>;
        const Eigen::Vector3d& p = sample.position;
        const Projected<T> pixel =
            projection(Vec3<T>{p.x() + x[0], p.y() + x[1], p.z() + x[2]});
        out[0] = pixel.distance > T(0.0) ? pixel.u : T(double{NAN});
        out[1] = pixel.v;
      },
      [&](const JacobianSample& sample) { return analytic(sample.position); },
      options);
}

// Checks a cue functor. `analytic(sample)` returns the Cue::kSize x 6 Jacobian
// of the mapped values by the `delta` of Perturb().
template <typename Cue, typename Analytic>
JacobianReport CheckMapJacobian(const Cue& cue, const Analytic& analytic,
                                const JacobianCheckOptions& options = {}) {
  return CheckJacobian<Cue::kSize, 6, internal::kChannelSizeOf<Cue>>(
      [&](const JacobianSample& sample, const auto* delta, auto* mapped) {
        internal::MapPerturbed(cue, sample, delta, mapped);
      },
      analytic, options);
}

}  // namespace mpr

#endif  // MPR_CERES_JACOBIAN_CHECKER_H_
