#include "mpr_ceres/geometry/internal/eigenproblem.h"

#include <Eigen/Eigenvalues>

namespace mpr::internal {

Eigenpairs SolveEigenproblem(const Matrix6d& a, const Matrix6d& b) {
  const Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::Matrix<double, 6, 6>>
      solver(a, b);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace mpr::internal
