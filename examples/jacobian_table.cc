// Checks the paper's analytic Jacobians, and then one of one's own, against
// automatic differentiation and finite differences.

#include <print>
#include <string>

#include "mpr_ceres/jacobian/appendix.h"
#include "mpr_ceres/jacobian/checker.h"

namespace {

struct InverseDepthCue {
  static constexpr char kName[] = "inverse_depth";
  static constexpr int kSize = 1;

  template <typename T>
  void operator()(const mpr::CuePoint<T>& point, T* mapped) const {
    mapped[0] = 1.0 / point.position.z;
  }
};

mpr::Jacobian<1, 6> Right(const mpr::JacobianSample& sample) {
  const double z = sample.position.z();
  return -mpr::DepthMapJacobian(sample.position) / (z * z);
}

mpr::Jacobian<1, 6> Wrong(const mpr::JacobianSample& sample) {
  return -mpr::DepthMapJacobian(sample.position) / sample.position.z();
}

bool Print(const std::string& name, const mpr::JacobianReport& report) {
  std::println("{:<42} {:7} {:10.1e} {:12.1e}  {}", name, report.samples,
               report.autodiff_error, report.finite_difference_error,
               report.passed ? "agrees" : "differs");
  return report.passed;
}

}  // namespace

int main() {
  std::println("{:<42} {:>7} {:>10} {:>12}", "Largest relative error of",
               "samples", "autodiff", "differences");
  bool all = true;
  for (const auto& [name, report] : mpr::CheckAppendixJacobians()) {
    all &= Print(name, report);
  }
  all &= Print("own cue", mpr::CheckMapJacobian(InverseDepthCue(), Right));
  all &= !Print("own cue, with a mistake on purpose",
                mpr::CheckMapJacobian(InverseDepthCue(), Wrong));
  return all ? 0 : 1;
}
