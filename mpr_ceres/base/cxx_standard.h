#ifndef MPR_CERES_BASE_CXX_STANDARD_H_
#define MPR_CERES_BASE_CXX_STANDARD_H_

// The most basic headers include this, so that it gives the first error.
#if __cplusplus < 202302L
#error "mpr_ceres needs C++23: compile with GCC 16 or later, and -std=c++23"
#endif

#endif  // MPR_CERES_BASE_CXX_STANDARD_H_
