#include "mpr_ceres/cue/cue.h"

#include <Eigen/Core>
#include <cmath>
#include <optional>
#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/cue/internal/cue_kernel.h"

namespace mpr {
namespace {

using Matrix =
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// Cholesky's factor, with a zero row for each zero pivot, which Eigen's
// refuses. Nothing unless the matrix is symmetric and positive semi-definite.
std::optional<std::vector<float>> Root(const std::vector<double>& values,
                                       int size) {
  Matrix rest = Eigen::Map<const Matrix>(values.data(), size, size);
  if (!rest.allFinite()) return std::nullopt;
  const double tolerance = 1e-10 * rest.cwiseAbs().maxCoeff();
  std::vector<float> root(values.size());
  for (int r = 0; r < size; ++r) {
    if (rest(r, r) <= tolerance) continue;
    const Eigen::RowVectorXd row = rest.row(r) / std::sqrt(rest(r, r));
    for (int c = r; c < size; ++c) root[r * size + c] = row[c];
    rest -= row.transpose().lazyProduct(row);
  }
  if (rest.cwiseAbs().maxCoeff() > 100 * tolerance) return std::nullopt;
  return root;
}

}  // namespace

Cue internal::CueOf(const CueTraits& traits,
                    std::shared_ptr<const CueKernel> kernel) {
  Cue cue;
  cue.traits_ = std::make_shared<CueTraits>(traits);
  cue.kernel_ = std::move(kernel);
  return cue;
}

const std::string& Cue::name() const { return traits_->name; }

int Cue::size() const { return traits_->size; }

Cue Cue::WithInformation(const std::vector<double>& information) const {
  if (static_cast<int>(information.size()) != size() * size()) {
    internal::Fail("the information matrix of cue '", name(), "' needs ",
                   size() * size(), " entries, not ", information.size());
  }
  if (!Root(information, size())) {
    internal::Fail("the information matrix of cue '", name(),
                   "' is not symmetric and positive semi-definite");
  }
  Cue copy = *this;
  copy.information_ = information;
  return copy;
}

std::vector<float> internal::InformationRoot(const Cue& cue) {
  if (cue.information().empty()) return {};
  return *Root(cue.information(), cue.size());
}

}  // namespace mpr
