#ifndef MPR_CERES_TRUST_STATUS_H_
#define MPR_CERES_TRUST_STATUS_H_

namespace mpr {

enum class Status {
  kConverged,      // The pose can be trusted.
  kDegenerate,     // It fits, but the scene leaves some directions free.
  kLowOverlap,     // The two sides have too little in common to tell.
  kPoorFit,        // They disagree, or a quite different pose fits as well.
  kNotConverged,   // It was still moving when the rounds ran out.
  kUnusableFrame,  // Odometry only: the frame was blank or unreadable.
};

// "converged", "degenerate", "low_overlap", "poor_fit", "not_converged" or
// "unusable_frame".
const char* ToString(Status status);

}  // namespace mpr

#endif  // MPR_CERES_TRUST_STATUS_H_
