#ifndef MPR_CERES_SIMD_ALIGNED_VECTOR_H_
#define MPR_CERES_SIMD_ALIGNED_VECTOR_H_

#include <cstddef>
#include <cstdint>
#include <vector>

namespace mpr::internal {

// Aligns within an ordinary block. glibc's aligned allocation looks for more
// room than it gives, so a freed block never serves the next of the same size,
// and the heap fills with holes.
template <typename T>
struct PaddingAllocator {
  static_assert(alignof(T) <= UINT8_MAX);
  using value_type = T;

  PaddingAllocator() = default;
  template <typename Other>
  explicit PaddingAllocator(PaddingAllocator<Other> /*other*/) {}

  T* allocate(size_t count) {
    auto* block = new uint8_t[count * sizeof(T) + alignof(T)];
    const uint8_t padding =
        alignof(T) - reinterpret_cast<uintptr_t>(block) % alignof(T);
    block[padding - 1] = padding;
    return reinterpret_cast<T*>(block + padding);
  }
  void deallocate(T* values, size_t /*count*/) {
    const auto* start = reinterpret_cast<const uint8_t*>(values);
    delete[] (start - start[-1]);
  }
  bool operator==(PaddingAllocator /*other*/) const { return true; }
  bool operator!=(PaddingAllocator /*other*/) const { return false; }
};

template <typename T>
using AlignedVector = std::vector<T, PaddingAllocator<T>>;

// Leaves at least `size` values, which are unspecified. Unlike resize(), it
// never holds the old and the new at once, nor room for twice as many.
template <typename T>
void MakeRoom(size_t size, AlignedVector<T>* values) {
  if (size <= values->size()) return;
  *values = AlignedVector<T>();
  values->resize(size);
}

}  // namespace mpr::internal

#endif  // MPR_CERES_SIMD_ALIGNED_VECTOR_H_
