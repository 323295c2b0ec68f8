#include "mpr_ceres/simd/dispatch.h"

#include <atomic>
#include <cstdlib>
#include <string_view>

namespace mpr::internal {
namespace {

InstructionSet Choose() {
  const std::vector<InstructionSet> supported = SupportedInstructionSets();
  if (const char* wanted = std::getenv("MPR_SIMD")) {
    for (const InstructionSet set : supported) {
      if (std::string_view(wanted) == Name(set)) return set;
    }
  }
  return supported.back();
}

std::atomic<InstructionSet>& Active() {
  static std::atomic<InstructionSet> active(Choose());
  return active;
}

}  // namespace

const char* Name(InstructionSet set) {
  constexpr const char* kNames[] = {"portable", "avx2", "avx512"};
  return kNames[static_cast<int>(set)];
}

std::vector<InstructionSet> SupportedInstructionSets() {
  std::vector<InstructionSet> sets = {InstructionSet::kPortable};
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    sets.push_back(InstructionSet::kAvx2);
    if (__builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl")) {
      sets.push_back(InstructionSet::kAvx512);
    }
  }
#endif
  return sets;
}

InstructionSet ActiveInstructionSet() {
  return Active().load(std::memory_order_relaxed);
}

void SetActiveInstructionSet(InstructionSet set) { Active() = set; }

}  // namespace mpr::internal
