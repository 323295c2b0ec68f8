#ifndef MPR_CERES_EXAMPLES_REPORT_H_
#define MPR_CERES_EXAMPLES_REPORT_H_

#include <string>

#include "mpr_ceres/registration/result.h"

// Prints a result and its error against the pose in the file `truth`. Returns
// whether it converged to within the given metres and degrees of that pose.
bool Report(const mpr::RegistrationResult& result, const std::string& truth,
            double metres, double degrees);

#endif  // MPR_CERES_EXAMPLES_REPORT_H_
