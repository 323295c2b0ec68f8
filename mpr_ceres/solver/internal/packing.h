#ifndef MPR_CERES_SOLVER_INTERNAL_PACKING_H_
#define MPR_CERES_SOLVER_INTERNAL_PACKING_H_

#include <algorithm>
#include <cmath>

namespace mpr::internal {

// Shows Ceres the cost c, gradient b and Gauss-Newton matrix H = L L' of many
// points through one residual for each of the first `size` variables, inv(L) b,
// with the Jacobian `root`, L', and a constant one that makes up the rest of
// 2 c.
//
// It is Cholesky's method, taking the best remaining pivot and stopping when
// only rounding is left, because H is singular in a degenerate scene.
template <typename Equations, typename Root, typename Residuals>
void PackEquations(Equations equations, int size, Root* root,
                   Residuals* residuals) {
  auto& rest = equations.hessian;
  rest.bottomRows(rest.rows() - size).setZero();
  const decltype(equations.gradient) diagonal = rest.diagonal().cwiseMax(1e-30);
  root->setZero();
  residuals->setZero();
  for (int r = 0; r < size; ++r) {
    int pivot = 0;
    if (rest.diagonal().cwiseQuotient(diagonal).maxCoeff(&pivot) < 1e-6) break;
    const double scale = 1 / std::sqrt(rest(pivot, pivot));
    root->row(r).head(size) = scale * rest.row(pivot).head(size);
    (*residuals)[r] = scale * equations.gradient[pivot];
    equations.gradient -= (*residuals)[r] * root->row(r).transpose();
    rest -= root->row(r).transpose().lazyProduct(root->row(r));
  }
  (*residuals)[size] =
      std::sqrt(std::max(2 * equations.cost - residuals->squaredNorm(), 0.0));
}

}  // namespace mpr::internal

#endif  // MPR_CERES_SOLVER_INTERNAL_PACKING_H_
