#include "mpr_ceres/image/internal/ray_table.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mpr::internal {
namespace {

// Fills `columns`, and gives the factors from row -1. Gives none unless their
// products are the channel, as nearly as rays are known at all.
std::vector<float> FactorChannel(const Grid& rays, int channel,
                                 float* columns) {
  const int width = rays.width();
  const auto row = [&](int y) {
    return Eigen::Map<const Eigen::VectorXf>(rays.row(channel, y), width);
  };
  int largest = 0;
  for (int y = 1; y < rays.height(); ++y) {
    if (row(y).squaredNorm() > row(largest).squaredNorm()) largest = y;
  }
  std::copy_n(rays.row(channel, largest) - 1, width + 2, columns - 1);
  const float squared = row(largest).squaredNorm();
  std::vector<float> factors;
  for (int y = -1; y <= rays.height(); ++y) {
    const float factor = row(y).dot(row(largest)) / squared;
    constexpr float kExact = 5e-5F;
    if (!((row(y) - factor * row(largest)).array().abs() < kExact).all()) {
      return {};
    }
    factors.push_back(factor);
  }
  return factors;
}

}  // namespace

RayTable::RayTable(Grid rays)
    : columns_(rays.width(), 1, 3), factors_(rays.height() + 2, {1, 1, 1}) {
  std::vector<float> factors[3];
  for (int c = 0; c < 3; ++c) {
    factors[c] = FactorChannel(rays, c, columns_.row(c, 0));
    if (factors[c].empty()) {
      columns_ = std::move(rays);
      return;
    }
  }
  is_factored_ = true;
  for (size_t i = 0; i < factors_.size(); ++i) {
    factors_[i] = {factors[0][i], factors[1][i], factors[2][i]};
  }
}

}  // namespace mpr::internal
