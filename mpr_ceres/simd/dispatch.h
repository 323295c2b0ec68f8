#ifndef MPR_CERES_SIMD_DISPATCH_H_
#define MPR_CERES_SIMD_DISPATCH_H_

#include <vector>

#include "mpr_ceres/simd/lanes.h"

namespace mpr::internal {

enum class InstructionSet { kPortable, kAvx2, kAvx512 };

const char* Name(InstructionSet set);
// Those that this CPU runs, narrowest first.
std::vector<InstructionSet> SupportedInstructionSets();
// The widest supported set, or the one that the environment variable MPR_SIMD
// names if that is narrower.
InstructionSet ActiveInstructionSet();
// For tests and benchmarks. `set` must be supported.
void SetActiveInstructionSet(InstructionSet set);

template <int N>
struct Width {
  static constexpr int kCount = N;
  using Type = Lanes<N>;
};

// `flatten` inlines the kernel and all that it calls into one function, and
// only that function is compiled for the wider set. Any copy of an inline
// function that the linker sees is therefore baseline code, and a user's file
// needs no special flags.
template <typename Kernel>
__attribute__((flatten)) void RunPortable(const Kernel& kernel) {
  kernel(Width<4>());
}
#if defined(__x86_64__)
template <typename Kernel>
MPR_AVX2 __attribute__((flatten)) void RunAvx2(const Kernel& kernel) {
  kernel(Width<8>());
}
template <typename Kernel>
MPR_AVX512 __attribute__((flatten)) void RunAvx512(const Kernel& kernel) {
  kernel(Width<16>());
}
#endif

// Calls kernel(Width<N>()) compiled for the active instruction set. A file that
// is compiled without inlining stays portable: wide lanes would pass through
// baseline functions, whose return slots GCC does not align for them.
template <typename Kernel>
void Dispatch(const Kernel& kernel) {
#if defined(__x86_64__) && !defined(__NO_INLINE__)
  const InstructionSet set = ActiveInstructionSet();
  if (set == InstructionSet::kAvx512) return RunAvx512(kernel);
  if (set == InstructionSet::kAvx2) return RunAvx2(kernel);
#endif
  RunPortable(kernel);
}

// Calls body(lanes, i) for i = 0, N, 2 N, ... below `count`, where the type of
// `lanes` is Lanes<N>. The last call may reach up to kMaxLanes past `count`.
template <typename Body>
void ForEachLanes(int count, const Body& body) {
  Dispatch([&](auto width) {
    using L = typename decltype(width)::Type;
    const int end = count;
    for (int i = 0; i < end; i += L::kCount) body(L(0), i);
  });
}

}  // namespace mpr::internal

#endif  // MPR_CERES_SIMD_DISPATCH_H_
