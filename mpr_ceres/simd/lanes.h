#ifndef MPR_CERES_SIMD_LANES_H_
#define MPR_CERES_SIMD_LANES_H_

#include <array>
#include <cstring>
#include <limits>
#include <utility>

#include "mpr_ceres/simd/instructions.h"

namespace mpr::internal {

inline constexpr int kMaxLanes = 16;
// Marks a value as missing, and every result that is computed from it.
inline constexpr float kNaN = std::numeric_limits<float>::quiet_NaN();

// Calls f(0), ..., f(Count - 1) with indices that are constants from the
// start, so that the compiler keeps small arrays in registers.
template <typename F, int... Index>
void Unroll(const F& f, std::integer_sequence<int, Index...> /*indices*/) {
  (f(Index), ...);
}
template <int Count, typename F>
void Unroll(const F& f) {
  Unroll(f, std::make_integer_sequence<int, Count>());
}

// The outcome of a comparison in each of N lanes.
template <int N>
struct alignas(4 * N) Mask {
  typename Vectors<N>::Int bits;

  friend Mask operator&&(const Mask& a, const Mask& b) {
    return {a.bits & b.bits};
  }
  friend Mask operator||(const Mask& a, const Mask& b) {
    return {a.bits | b.bits};
  }
  friend Mask operator!(const Mask& a) { return {~a.bits}; }
};

// N floats that behave like one. Use them only inside Dispatch().
template <int N>
struct alignas(4 * N) Lanes {
  static constexpr int kCount = N;
  using Float = typename Vectors<N>::Float;
  using Int = typename Vectors<N>::Int;

  Lanes() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): constants mix with lanes.
  Lanes(float value) { Instructions<N>::Fill(value, v); }
  explicit Lanes(const Float& values) : v(values) {}
  // GCC makes a default copy in 16-byte pieces, and the next load of the whole
  // then waits for them to reach the cache.
  // NOLINTBEGIN(modernize-use-equals-default)
  Lanes(const Lanes& other) : v(other.v) {}
  Lanes& operator=(const Lanes& other) {
    v = other.v;
    return *this;
  }
  // NOLINTEND(modernize-use-equals-default)

  static Lanes Load(const float* from) {
    using Unaligned = typename Vectors<N>::UnalignedFloat;
    Lanes lanes;
    lanes.v = *reinterpret_cast<const Unaligned*>(from);
    return lanes;
  }
  void Store(float* to) const {
    *reinterpret_cast<typename Vectors<N>::UnalignedFloat*>(to) = v;
  }
  // Stores row * stride + column, where both hold whole numbers.
  friend void StoreOffsets(const Lanes& row, int stride, const Lanes& column,
                           int32_t* to) {
    *reinterpret_cast<typename Vectors<N>::UnalignedInt*>(to) =
        __builtin_convertvector(row.v, Int) * stride +
        __builtin_convertvector(column.v, Int);
  }
  // 0, 1, 2, ...
  static Lanes Ramp() {
    static constexpr float kRamp[kMaxLanes] = {0, 1, 2,  3,  4,  5,  6,  7,
                                               8, 9, 10, 11, 12, 13, 14, 15};
    return Load(kRamp);
  }
  // The even and the odd ones of 2 N consecutive floats.
  static std::array<Lanes, 2> LoadPairs(const float* from) {
    return Unzip(Load(from), Load(from + N), std::make_index_sequence<N>());
  }
  // The first, second, third and fourth of every four of 4 N floats.
  static std::array<Lanes, 4> LoadFours(const float* from) {
    constexpr auto kLanes = std::make_index_sequence<N>();
    const auto [low_even, low_odd] = LoadPairs(from);
    const auto [high_even, high_odd] = LoadPairs(from + 2 * N);
    const auto [first, third] = Unzip(low_even, high_even, kLanes);
    const auto [second, fourth] = Unzip(low_odd, high_odd, kLanes);
    return {first, second, third, fourth};
  }
  // base[offsets[i]] and the float after it. One load for each pair is faster
  // than two gather instructions.
  static std::array<Lanes, 2> GatherPairs(const float* base,
                                          const int32_t* offsets) {
    constexpr auto kHalf = std::make_index_sequence<N / 2>();
    return UnzipFours(GatherHalf(base, offsets, kHalf),
                      GatherHalf(base, offsets + 2, kHalf),
                      std::make_index_sequence<N>());
  }

  friend Lanes operator+(const Lanes& a, const Lanes& b) {
    return Lanes(a.v + b.v);
  }
  friend Lanes operator-(const Lanes& a, const Lanes& b) {
    return Lanes(a.v - b.v);
  }
  friend Lanes operator*(const Lanes& a, const Lanes& b) {
    return Lanes(a.v * b.v);
  }
  friend Lanes operator/(const Lanes& a, const Lanes& b) {
    return Lanes(a.v / b.v);
  }
  friend Lanes operator-(const Lanes& a) { return Lanes(-a.v); }
  void operator+=(const Lanes& b) { v += b.v; }

  // Comparisons with NaN are false.
  friend Mask<N> operator<(const Lanes& a, const Lanes& b) {
    Mask<N> mask;
    Instructions<N>::Less(a.v, b.v, mask.bits);
    return mask;
  }
  friend Mask<N> operator>(const Lanes& a, const Lanes& b) { return b < a; }
  friend Mask<N> IsFinite(const Lanes& a) {
    return abs(a) < std::numeric_limits<float>::infinity();
  }
  friend Lanes Select(const Mask<N>& mask, const Lanes& a, const Lanes& b) {
    Lanes result;
    Instructions<N>::Blend(mask.bits, a.v, b.v, result.v);
    return result;
  }
  // `a` where the mask holds, and zero elsewhere.
  friend Lanes Keep(const Mask<N>& mask, const Lanes& a) {
    return Lanes(
        reinterpret_cast<Float>(mask.bits & reinterpret_cast<Int>(a.v)));
  }

  // Min and Max give `b` if either is NaN.
  friend Lanes Min(const Lanes& a, const Lanes& b) {
    return Select(a < b, a, b);
  }
  friend Lanes Max(const Lanes& a, const Lanes& b) {
    return Select(a > b, a, b);
  }
  friend Lanes abs(const Lanes& a) {
    return Lanes(
        reinterpret_cast<Float>(reinterpret_cast<Int>(a.v) & 0x7fffffff));
  }
  friend Lanes sqrt(const Lanes& a) {
    Lanes result;
    Instructions<N>::Sqrt(a.v, result.v);
    return result;
  }
  // Only meaningful within the range of an int.
  friend Lanes floor(const Lanes& a) {
    const Lanes whole(
        __builtin_convertvector(__builtin_convertvector(a.v, Int), Float));
    return whole - Keep(a < whole, Lanes(1));
  }
  friend double Sum(const Lanes& a) {
    double sum = 0;
    for (int i = 0; i < N; ++i) sum += a.v[i];
    return sum;
  }

  Float v;

 private:
  template <size_t... I>
  static std::array<Lanes, 2> Unzip(const Lanes& a, const Lanes& b,
                                    std::index_sequence<I...> /*lanes*/) {
    return {Lanes(__builtin_shufflevector(a.v, b.v, (2 * I)...)),
            Lanes(__builtin_shufflevector(a.v, b.v, (2 * I + 1)...))};
  }
  // The same within each group of four lanes, which is one instruction.
  template <size_t... I>
  static std::array<Lanes, 2> UnzipFours(const Lanes& a, const Lanes& b,
                                         std::index_sequence<I...> /*lanes*/) {
    return {Lanes(__builtin_shufflevector(
                a.v, b.v, (I / 4 * 4 + I % 2 * 2 + I / 2 % 2 * N)...)),
            Lanes(__builtin_shufflevector(
                a.v, b.v, (I / 4 * 4 + I % 2 * 2 + I / 2 % 2 * N + 1)...))};
  }
  // The pairs for the first two of every four offsets.
  template <size_t... I>
  static Lanes GatherHalf(const float* base, const int32_t* offsets,
                          std::index_sequence<I...> /*pairs*/) {
    const auto pair = [base](int32_t offset) {
      double bits;
      std::memcpy(&bits, base + offset, sizeof(bits));
      return bits;
    };
    return Lanes(reinterpret_cast<Float>(
        typename Vectors<N>::Pairs{pair(offsets[I / 2 * 4 + I % 2])...}));
  }
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SIMD_LANES_H_
