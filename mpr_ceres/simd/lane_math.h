#ifndef MPR_CERES_SIMD_LANE_MATH_H_
#define MPR_CERES_SIMD_LANE_MATH_H_

#include <cmath>

#include "mpr_ceres/simd/lanes.h"

namespace mpr::internal {

// Good to float rounding. The origin gives NaN.
template <int N>
Lanes<N> atan2(const Lanes<N>& y, const Lanes<N>& x) {
  using L = Lanes<N>;
  constexpr float kPi = M_PI;
  const Mask<N> steep = abs(x) < abs(y);
  const L small = Select(steep, abs(x), abs(y));
  const L large = Select(steep, abs(y), abs(x));
  // Turning by 45 degrees leaves |t| <= tan(pi / 8), where the series is short.
  const Mask<N> turn = small > 0.41421356F * large;
  const L t = (small - Keep(turn, large)) / (large + Keep(turn, small));
  const L t2 = t * t;
  L series = 1.0F / 13;
  Unroll<6>([&](int i) { series = 1.0F / (11 - 2 * i) - t2 * series; });
  L angle = t * series + Keep(turn, L(kPi / 4));
  angle = Select(steep, kPi / 2 - angle, angle);
  angle = Select(x < 0, kPi - angle, angle);
  return Select(y < 0, -angle, angle);
}

// The natural logarithm of finite, positive numbers.
template <int N>
Lanes<N> LogOfPositive(const Lanes<N>& x) {
  using L = Lanes<N>;
  using Int = typename L::Int;
  using Float = typename L::Float;
  // x = m 2^e, with m between sqrt(1/2) and sqrt(2).
  constexpr int32_t kSqrtHalfBits = 0x3f3504f3;
  const Int bits = reinterpret_cast<Int>(x.v) - kSqrtHalfBits;
  const L e(__builtin_convertvector(bits >> 23, Float));
  const L m(reinterpret_cast<Float>((bits & 0x7fffff) + kSqrtHalfBits));
  const L t = (m - 1) / (m + 1);  // log(m) = 2 atanh(t)
  const L t2 = t * t;
  return e * static_cast<float>(M_LN2) +
         t * (2 + t2 * (2.0F / 3 + t2 * (2.0F / 5 + t2 * (2.0F / 7))));
}

// Applies a scalar function lane by lane, for those too rare to vectorise.
template <int N, typename F>
Lanes<N> EachLane(const Lanes<N>& x, const F& f) {
  Lanes<N> result = x;
  for (int i = 0; i < N; ++i) result.v[i] = f(x.v[i]);
  return result;
}

}  // namespace mpr::internal

#endif  // MPR_CERES_SIMD_LANE_MATH_H_
