#include "mpr_ceres/trust/internal/verdict.h"

namespace mpr::internal {

Status Verdict(const Evidence& evidence, bool blind) {
  constexpr double kLeastBlindAgreement = 0.45;
  const Fit& fit = evidence.fit;
  if (!fit.overlaps()) return Status::kLowOverlap;
  if (!fit.believable()) return Status::kPoorFit;
  if (blind && !fit.conclusive()) return Status::kLowOverlap;
  if (blind && fit.agreement < kLeastBlindAgreement) return Status::kPoorFit;
  if (!evidence.free.empty()) return Status::kDegenerate;
  if (evidence.contested) return Status::kPoorFit;
  return evidence.settled ? Status::kConverged : Status::kNotConverged;
}

}  // namespace mpr::internal
