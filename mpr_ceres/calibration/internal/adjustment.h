#ifndef MPR_CERES_CALIBRATION_INTERNAL_ADJUSTMENT_H_
#define MPR_CERES_CALIBRATION_INTERNAL_ADJUSTMENT_H_

#include <cstddef>
#include <optional>
#include <vector>

#include "mpr_ceres/calibration/internal/clip.h"
#include "mpr_ceres/calibration/internal/sensor_model.h"
#include "mpr_ceres/calibration/internal/sensor_problem.h"
#include "mpr_ceres/model/internal/model_part.h"
#include "mpr_ceres/registration/options.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

// Refines the poses of the clips and the sensor's parameters together. Each
// round builds the frames afresh, as odometry would with the parameters so far.
class Adjustment {
 public:
  enum class Outcome {
    kSolved,
    kAdrift,  // It gave up, since a parameter's deviation exceeds kHopeless.
    kFailed,  // No frames overlap, or the values no longer make a sensor.
  };
  static constexpr double kHopeless = 3;  // In tolerances.

  enum class Keyframes { kEven, kOdd, kAll };

  // The clips and the model must outlive it.
  Adjustment(const std::vector<Clip>& clips, Keyframes keyframes,
             const SensorModel& model, RegistrationOptions options,
             int threads);

  // From odometry's poses and `values`, of which the held ones stay. With
  // `known`, it watches the deviations, and may give up.
  Outcome Solve(std::vector<double> values, const std::vector<bool>& is_held,
                const std::vector<bool>* known = nullptr);
  // The logarithm of each pair's residuals, at the poses that suit `values`.
  // NaN for a pair that overlaps too little.
  std::vector<double> Misfits(const std::vector<double>& values);

  const std::vector<double>& values() const { return values_; }
  // After a Solve() that did not fail, in the parameters' own units.
  std::vector<double> StandardDeviations(const std::vector<bool>& known) const;
  size_t pairs() const;

 private:
  struct Node {
    const Shot* shot;
    bool is_keyframe;
    bool has_neighbours;
    Pose T_cloud_view = Pose::Identity();
    Vector6d velocity = Vector6d::Zero();
    std::vector<ModelPart> points = {};
    std::optional<FrameData> frame = {};  // Only a keyframe keeps its images.
  };

  bool Round(int level, const std::vector<bool>& is_held);
  void ConnectAll(int level);
  void FindVelocities();
  void Build(FrameScratch* scratch, Node* node) const;
  void Connect(int level, ShotPair* pair) const;

  RegistrationOptions options_;
  int threads_;
  const SensorModel& model_;
  std::vector<double> values_;
  Sensor sensor_;  // At those values.
  SensorUnknowns unknowns_;
  std::vector<double> coarser_values_;  // Before the finest level.
  std::vector<double> last_changes_;    // In tolerances.
  std::vector<Node> nodes_;
  std::vector<ShotPair> pairs_;
  double velocity_error_ = 0;  // As a share.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_CALIBRATION_INTERNAL_ADJUSTMENT_H_
