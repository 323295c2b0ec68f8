#ifndef MPR_CERES_BASE_LIMITS_H_
#define MPR_CERES_BASE_LIMITS_H_

#include <cstdint>

namespace mpr {

// Larger input is refused with an InputError.
inline constexpr int64_t kMaxPoints = 500'000'000;
inline constexpr int64_t kMaxPixels = 100'000'000;

}  // namespace mpr

#endif  // MPR_CERES_BASE_LIMITS_H_
