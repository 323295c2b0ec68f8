#ifndef MPR_CERES_SIMD_DUAL_H_
#define MPR_CERES_SIMD_DUAL_H_

#include <cmath>

#include "mpr_ceres/simd/lane_math.h"
#include "mpr_ceres/simd/lanes.h"

namespace mpr::internal {

// A dual number with K partial derivatives, in each of N lanes. Functors use it
// as they use a ceres::Jet.
//
// `nonzero` marks the partials that are not identically zero. Once a functor is
// inlined it is a constant, so the compiler drops the work on the others, which
// IEEE rules forbid it to do for a product with 0.
template <int N, int K>
struct Dual {
  using L = Lanes<N>;

  Dual() : Dual(L(0)) {}
  // NOLINTNEXTLINE(google-explicit-constructor): constants mix with duals.
  Dual(double constant) : Dual(L(static_cast<float>(constant))) {}
  explicit Dual(const L& constant) : value(constant) {
    Unroll<K>([&](int i) { partial[i] = 0; });
  }
  // Copying member by member lets the compiler follow each one.
  Dual(const Dual& other) { *this = other; }
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it is harmless.
  Dual& operator=(const Dual& other) {
    value = other.value;
    nonzero = other.nonzero;
    Unroll<K>([&](int i) { partial[i] = other.partial[i]; });
    return *this;
  }

  static Dual Variable(const L& value, int index) {
    Dual variable(value);
    variable.SetPartial(index, 1);
    return variable;
  }
  bool Has(int i) const { return ((nonzero >> i) & 1U) != 0; }
  void SetPartial(int i, const L& derivative) {
    partial[i] = derivative;
    nonzero |= 1U << i;
  }

  // The chain rule: f with the given derivatives by a, or by a and b.
  friend Dual Chain(const L& f, const L& by_a, const Dual& a) {
    return Chain(f, by_a, a, 0, Dual());
  }
  friend Dual Chain(const L& f, const L& by_a, const Dual& a, const L& by_b,
                    const Dual& b) {
    Dual result(f);
    Unroll<K>([&](int i) {
      if (a.Has(i) && b.Has(i)) {
        result.SetPartial(i, by_a * a.partial[i] + by_b * b.partial[i]);
      } else if (a.Has(i)) {
        result.SetPartial(i, by_a * a.partial[i]);
      } else if (b.Has(i)) {
        result.SetPartial(i, by_b * b.partial[i]);
      }
    });
    return result;
  }

  friend Dual operator+(const Dual& a, const Dual& b) {
    return Chain(a.value + b.value, 1, a, 1, b);
  }
  friend Dual operator-(const Dual& a, const Dual& b) {
    return Chain(a.value - b.value, 1, a, -1, b);
  }
  friend Dual operator*(const Dual& a, const Dual& b) {
    return Chain(a.value * b.value, b.value, a, a.value, b);
  }
  friend Dual operator/(const Dual& a, const Dual& b) {
    const L inverse = 1 / b.value;
    const L quotient = a.value * inverse;
    return Chain(quotient, inverse, a, -quotient * inverse, b);
  }
  friend Dual operator-(const Dual& a) { return Chain(-a.value, -1, a); }
  Dual& operator+=(const Dual& b) { return *this = *this + b; }
  Dual& operator-=(const Dual& b) { return *this = *this - b; }
  Dual& operator*=(const Dual& b) { return *this = *this * b; }
  Dual& operator/=(const Dual& b) { return *this = *this / b; }

  friend Mask<N> operator<(const Dual& a, const Dual& b) {
    return a.value < b.value;
  }
  friend Mask<N> operator>(const Dual& a, const Dual& b) { return b < a; }
  friend Mask<N> operator<=(const Dual& a, const Dual& b) {
    return !(b < a) && IsFinite(a.value - b.value);
  }
  friend Mask<N> operator>=(const Dual& a, const Dual& b) { return b <= a; }
  friend Dual Select(const Mask<N>& mask, const Dual& a, const Dual& b) {
    Dual result(Select(mask, a.value, b.value));
    Unroll<K>([&](int i) {
      if (a.Has(i) || b.Has(i)) {
        result.SetPartial(i, Select(mask, a.partial[i], b.partial[i]));
      }
    });
    return result;
  }

  friend Dual abs(const Dual& a) { return Select(a < 0, -a, a); }
  friend Dual fmin(const Dual& a, const Dual& b) {
    return Select(b < a || !(a.value < INFINITY), b, a);
  }
  friend Dual fmax(const Dual& a, const Dual& b) { return -fmin(-a, -b); }
  friend Dual sqrt(const Dual& a) {
    const L root = sqrt(a.value);
    return Chain(root, 0.5F / root, a);
  }
  friend Dual hypot(const Dual& a, const Dual& b) {
    return sqrt(a * a + b * b);
  }
  friend Dual atan2(const Dual& y, const Dual& x) {
    const L scale = 1 / (x.value * x.value + y.value * y.value);
    return Chain(atan2(y.value, x.value), x.value * scale, y, -y.value * scale,
                 x);
  }
  friend Dual atan(const Dual& a) { return atan2(a, Dual(1)); }
  friend Dual asin(const Dual& a) { return atan2(a, sqrt(1 - a * a)); }
  friend Dual acos(const Dual& a) { return atan2(sqrt(1 - a * a), a); }
  friend Dual log(const Dual& a) {
    const Mask<N> defined = a.value > 0 && IsFinite(a.value);
    return Chain(Select(defined, LogOfPositive(a.value), kNaN), 1 / a.value, a);
  }
  friend Dual exp(const Dual& a) {
    const L power = EachLane(a.value, expf);
    return Chain(power, power, a);
  }
  friend Dual pow(const Dual& a, double exponent) {
    const auto power = [&](float p) {
      return EachLane(a.value, [p](float x) { return powf(x, p); });
    };
    return Chain(power(exponent), L(exponent) * power(exponent - 1), a);
  }
  friend Dual sin(const Dual& a) {
    return Chain(EachLane(a.value, sinf), EachLane(a.value, cosf), a);
  }
  friend Dual cos(const Dual& a) {
    return Chain(EachLane(a.value, cosf), -EachLane(a.value, sinf), a);
  }
  friend Dual tan(const Dual& a) { return sin(a) / cos(a); }

  L value;
  L partial[K];
  unsigned nonzero = 0;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SIMD_DUAL_H_
