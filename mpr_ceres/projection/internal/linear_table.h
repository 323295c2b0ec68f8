#ifndef MPR_CERES_PROJECTION_INTERNAL_LINEAR_TABLE_H_
#define MPR_CERES_PROJECTION_INTERNAL_LINEAR_TABLE_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "mpr_ceres/simd/dual.h"

namespace mpr::internal {

// Interpolates `table`, of two entries or more, at the fractional index x, and
// continues it straight beyond both ends.
inline double Interpolate(const std::vector<float>& table, double x,
                          double* slope = nullptr) {
  const int i = x > 0 ? std::min(x, table.size() - 2.0) : 0;
  const double step = table[i + 1] - table[i];
  if (slope != nullptr) *slope = step;
  return table[i] + (x - i) * step;
}

template <typename Jet>
Jet Interpolate(const std::vector<float>& table, const Jet& x) {
  double slope;
  const double value = Interpolate(table, x.a, &slope);
  return Jet(value, slope * x.v);
}

template <int N, int K>
Dual<N, K> Interpolate(const std::vector<float>& table, const Dual<N, K>& x) {
  using L = Lanes<N>;
  const L i = floor(Min(Max(x.value, L(0)), L(table.size() - 2.0F)));
  int32_t offsets[N];
  StoreOffsets(L(0), 0, i, offsets);
  const auto [low, high] = L::GatherPairs(table.data(), offsets);
  return Chain(low + (x.value - i) * (high - low), high - low, x);
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PROJECTION_INTERNAL_LINEAR_TABLE_H_
