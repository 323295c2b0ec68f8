#ifndef MPR_CERES_TOOLS_BENCHMARK_HAND_KERNEL_H_
#define MPR_CERES_TOOLS_BENCHMARK_HAND_KERNEL_H_

// The limit for the packed engine: intensity, depth and normals through a
// pinhole, differentiated by hand and fused, so that each channel is looked up
// once and no Jacobian is stored.

#include <algorithm>
#include <array>

#include "mpr_ceres/projection/pinhole.h"
#include "mpr_ceres/solver/internal/objective.h"

namespace mpr::internal {

template <int N>
class HandKernel {
 public:
  using L = Lanes<N>;

  // The objective's terms must be intensity, depth and normal, in that order.
  HandKernel(const Objective& objective, const PinholeProjection& camera,
             const Pose& motion)
      : objective_(objective),
        grid_(*objective.view().grid),
        motion_(motion),
        fx_(camera.fx * objective.view().geometry->scale_u),
        fy_(camera.fy * objective.view().geometry->scale_v),
        cx_(objective.view().geometry->U(camera.cx)),
        cy_(objective.view().geometry->V(camera.cy)) {
    for (int cue = 0; cue < 3; ++cue) {
      const CueTerm& term = objective.terms()[cue];
      const float squared_width = term.loss().width * term.loss().width;
      weights_[cue] = {1 / squared_width, term.loss().weight * squared_width,
                       term.loss().weight, term.weights().scale,
                       term.weights().held};
    }
  }

  NormalEquations Linearize() {
    // Projecting a batch ahead of its lookups hides their latency.
    constexpr int kBatch = 64;
    Point points[kBatch / N];
    const int size = objective_.points().size;
    for (int begin = 0; begin < size; begin += kBatch) {
      const int count = (std::min(kBatch, size - begin) + N - 1) / N;
      for (int i = 0; i < count; ++i) Project(begin + i * N, &points[i]);
      for (int i = 0; i < count; ++i) Add(begin + i * N, points[i]);
    }
    NormalEquations equations;
    equations.cost = 0.5 * Sum(cost_);
    for (int r = 0; r < 6; ++r) {
      equations.gradient[r] = Sum(sums_[r][6]);
      for (int c = r; c < 6; ++c) {
        equations.hessian(r, c) = equations.hessian(c, r) = Sum(sums_[r][c]);
      }
    }
    return equations;
  }

 private:
  // At (x z, y z, z) in the camera's frame.
  struct Point {
    L x, y, z, inverse_z, fu, fv;
    int32_t offsets[N];
  };
  // Of one cue, whose loss is Cauchy's.
  struct Weights {
    L inverse_squared_width, cost_factor, weight;
    const float* scale;
    const float* held;
  };
  using Row = std::array<L, 7>;  // Six derivatives, then the residual.

  void Project(int i, Point* point) const {
    const Vec3<L> p =
        motion_ * VectorsOf(objective_.points().planes, kPosition).Load<L>(i);
    const L inverse_z = 1 / p.z;
    const L x = p.x * inverse_z;
    const L y = p.y * inverse_z;
    const auto cell =
        LaneCell<N>::At(grid_, fx_ * x + cx_, fy_ * y + cy_, point->offsets);
    const auto seen = IsFinite(cell.fu) && p.z > 0;
    point->x = Keep(seen, x);
    point->y = Keep(seen, y);
    point->z = Keep(seen, p.z);
    point->inverse_z = Keep(seen, inverse_z);
    point->fu = Select(seen, cell.fu, kNaN);
    point->fv = cell.fv;
  }

  // Adds a cue's loss to the cost, and returns the weight of its rows.
  L Weigh(int cue, int i, const Mask<N>& valid, const L& squared) {
    const Weights& w = weights_[cue];
    L information = L::Load(w.scale + i) * L::Load(w.scale + i);
    L sum = 1 + w.inverse_squared_width *
                    Select(valid, information * squared, L::Load(w.held + i));
    cost_ += w.cost_factor * LogOfPositive(sum);
    return Keep(valid, w.weight * information / sum);
  }

  // The row of a residual whose derivatives by the pixel are -du and -dv.
  Row ImageRow(const Point& p, const Mask<N>& valid, const L& residual,
               const L& du, const L& dv) const {
    const L a = Keep(valid, -fx_ * du);
    const L b = Keep(valid, -fy_ * dv);
    const L c = -(a * p.x + b * p.y);
    return {a * p.inverse_z,      b * p.inverse_z, c * p.inverse_z,
            c * p.y - b,          a - c * p.x,     b * p.x - a * p.y,
            Keep(valid, residual)};
  }

  void Add(int i, const Point& p) {
    const LaneCell<N> cell = {grid_, p.offsets, p.fu, p.fv};
    const auto sample = [&](int channel) {
      return Sample(cell, channel, ImageGradient::kBilinear);
    };
    const Planes& planes = objective_.points().planes;
    Row rows[5];

    auto inverse = sample(kInverseDistance);
    const L depth = 1 / inverse.value;
    const auto on_surface =
        IsFinite(depth + CellMask(cell, ImageGradient::kBilinear));
    rows[1] = ImageRow(p, on_surface, p.z - depth, -depth * depth * inverse.du,
                       -depth * depth * inverse.dv);
    rows[1][2] += 1;
    rows[1][3] += p.y * p.z;
    rows[1][4] += -p.x * p.z;
    const L depth_weight = Weigh(1, i, on_surface, rows[1][6] * rows[1][6]);

    const CueInputs& inputs = objective_.terms()[0].inputs;
    auto grey = sample(inputs.grid_channel);
    const L shade = L::Load(planes[inputs.point_plane] + i) - grey.value;
    const auto lit = on_surface && IsFinite(shade);
    rows[0] = ImageRow(p, lit, shade, grey.du, grey.dv);
    const L grey_weight = Weigh(0, i, lit, shade * shade);

    const Vec3<L> turned =
        motion_.Rotate(VectorsOf(planes, kPointNormal).Load<L>(i));
    const L n[3] = {turned.x, turned.y, turned.z};
    GridSample<L> measured[3];
    L squared = 0;
    Unroll<3>([&](int c) {
      measured[c] = sample(kGridNormal + c);
      squared += (n[c] - measured[c].value) * (n[c] - measured[c].value);
    });
    const auto oriented = on_surface && IsFinite(squared);
    Unroll<3>([&](int c) {
      Row& row = rows[2 + c];
      row = ImageRow(p, oriented, n[c] - measured[c].value, measured[c].du,
                     measured[c].dv);
      row[3 + (c + 1) % 3] += Keep(oriented, n[(c + 2) % 3]);
      row[3 + (c + 2) % 3] += -Keep(oriented, n[(c + 1) % 3]);
    });
    const L normal_weight = Weigh(2, i, oriented, squared);

    Unroll<6>([&](int r) {
      const L weighted[5] = {
          grey_weight * rows[0][r], depth_weight * rows[1][r],
          normal_weight * rows[2][r], normal_weight * rows[3][r],
          normal_weight * rows[4][r]};
      Unroll<7>([&](int c) {
        if (c < r) return;
        Unroll<5>([&](int k) { sums_[r][c] += weighted[k] * rows[k][c]; });
      });
    });
  }

  const Objective& objective_;
  const Grid& grid_;
  const LanePose motion_;
  L fx_, fy_, cx_, cy_;
  Weights weights_[3];
  L cost_ = 0;
  L sums_[6][7] = {};
};

inline NormalEquations LinearizeByHand(const Objective& objective,
                                       const PinholeProjection& camera,
                                       const Pose& motion) {
  NormalEquations equations;
  Dispatch([&](auto width) {
    equations = HandKernel<decltype(width)::kCount>(objective, camera, motion)
                    .Linearize();
  });
  return equations;
}

}  // namespace mpr::internal

#endif  // MPR_CERES_TOOLS_BENCHMARK_HAND_KERNEL_H_
