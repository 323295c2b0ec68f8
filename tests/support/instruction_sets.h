#ifndef MPR_CERES_TESTS_SUPPORT_INSTRUCTION_SETS_H_
#define MPR_CERES_TESTS_SUPPORT_INSTRUCTION_SETS_H_

#include <gtest/gtest.h>

#include "mpr_ceres/simd/dispatch.h"

namespace mpr::test {

// Calls `body` once under each instruction set that this CPU has.
template <typename Body>
void ForEachInstructionSet(const Body& body) {
  const internal::InstructionSet active = internal::ActiveInstructionSet();
  for (const auto set : internal::SupportedInstructionSets()) {
    SCOPED_TRACE(internal::Name(set));
    internal::SetActiveInstructionSet(set);
    body();
  }
  internal::SetActiveInstructionSet(active);
}

}  // namespace mpr::test

#endif  // MPR_CERES_TESTS_SUPPORT_INSTRUCTION_SETS_H_
