#include "examples/report.h"

#include <print>

#include "mpr_ceres/io/trajectory_file.h"

bool Report(const mpr::RegistrationResult& result, const std::string& truth,
            double metres, double degrees) {
  std::println("status: {}", mpr::ToString(result.status));
  for (const mpr::CueSummary& cue : result.levels.front().cues) {
    std::println("  {:<10} {:5} inliers, residual {:.4f}", cue.name,
                 cue.inliers, cue.error);
  }
  std::println("T_target_source:");
  const mpr::Pose& pose = result.T_target_source;
  for (int row = 0; row < 3; ++row) {
    std::println("  {:8.5f} {:8.5f} {:8.5f} {:12.4f}", pose(row, 0),
                 pose(row, 1), pose(row, 2), pose(row, 3));
  }
  const mpr::Pose error = mpr::ReadPose(truth).inverse() * pose;
  const double distance = error.translation().norm();
  const double angle = mpr::Degrees(mpr::RotationAngle(error));
  std::println("error against the true pose: {:.2f} mm, {:.3f} degrees",
               1000 * distance, angle);
  return result.status == mpr::Status::kConverged && distance < metres &&
         angle < degrees;
}
