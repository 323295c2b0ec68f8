#ifndef MPR_CERES_SIMD_INSTRUCTIONS_H_
#define MPR_CERES_SIMD_INSTRUCTIONS_H_

// The few operations that the compiler's portable vectors lack, or lower badly
// once inlined across instruction sets. They take and return references,
// because a vector passed by value has a different ABI in each set.

#include <cmath>
#include <cstdint>

#if defined(__x86_64__)
#include <immintrin.h>
#define MPR_AVX2 __attribute__((target("avx2,fma")))
#define MPR_AVX512 __attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl")))
#endif

namespace mpr::internal {

template <int N>
struct Vectors {
  // An alias declaration would lose the dependent attribute in GCC.
  typedef float Float __attribute__((vector_size(4 * N)));
  typedef int32_t Int __attribute__((vector_size(4 * N)));
  typedef double Pairs __attribute__((vector_size(4 * N)));
  typedef float UnalignedFloat __attribute__((vector_size(4 * N), aligned(4)));
  typedef int32_t UnalignedInt __attribute__((vector_size(4 * N), aligned(4)));
};

template <int N>
struct Instructions {
  using F = typename Vectors<N>::Float;
  using I = typename Vectors<N>::Int;
  static void Fill(float value, F& out) { out = value - F{}; }
  static void Less(const F& a, const F& b, I& out) { out = a < b; }
  static void Blend(const I& mask, const F& a, const F& b, F& out) {
    out = reinterpret_cast<F>((mask & reinterpret_cast<I>(a)) |
                              (~mask & reinterpret_cast<I>(b)));
  }
  static void Sqrt(const F& a, F& out) {
    for (int i = 0; i < N; ++i) out[i] = std::sqrt(a[i]);
  }
};

#if defined(__x86_64__)
template <>
struct Instructions<8> {
  using F = Vectors<8>::Float;
  using I = Vectors<8>::Int;
  MPR_AVX2 static void Fill(float value, F& out) { out = value - F{}; }
  MPR_AVX2 static void Less(const F& a, const F& b, I& out) { out = a < b; }
  MPR_AVX2 static void Blend(const I& mask, const F& a, const F& b, F& out) {
    out = mask < 0 ? a : b;
  }
  MPR_AVX2 static void Sqrt(const F& a, F& out) { out = _mm256_sqrt_ps(a); }
};

template <>
struct Instructions<16> {
  using F = Vectors<16>::Float;
  using I = Vectors<16>::Int;
  MPR_AVX512 static void Fill(float value, F& out) { out = value - F{}; }
  MPR_AVX512 static void Less(const F& a, const F& b, I& out) { out = a < b; }
  MPR_AVX512 static void Blend(const I& mask, const F& a, const F& b, F& out) {
    out = mask < 0 ? a : b;
  }
  MPR_AVX512 static void Sqrt(const F& a, F& out) {
    out = _mm512_maskz_sqrt_ps(0xffff, a);
  }
};
#endif

}  // namespace mpr::internal

#endif  // MPR_CERES_SIMD_INSTRUCTIONS_H_
