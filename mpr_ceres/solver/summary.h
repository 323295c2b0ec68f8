#ifndef MPR_CERES_SOLVER_SUMMARY_H_
#define MPR_CERES_SOLVER_SUMMARY_H_

#include <string>
#include <vector>

namespace mpr {

struct CueSummary {
  std::string name;
  int inliers = 0;
  // The root mean square residual of the inliers, in the cue's own units.
  double error = 0;
};

// One level of the pyramid, as its last round found it.
struct LevelSummary {
  int width = 0;
  int height = 0;
  int visible_points = 0;
  int rounds = 0;
  int iterations = 0;  // Levenberg-Marquardt steps in all its rounds.
  std::vector<CueSummary> cues;
};

}  // namespace mpr

#endif  // MPR_CERES_SOLVER_SUMMARY_H_
