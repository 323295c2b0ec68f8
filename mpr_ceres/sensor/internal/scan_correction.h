#ifndef MPR_CERES_SENSOR_INTERNAL_SCAN_CORRECTION_H_
#define MPR_CERES_SENSOR_INTERNAL_SCAN_CORRECTION_H_

#include "mpr_ceres/projection/internal/projector.h"
#include "mpr_ceres/sensor/internal/frame_data.h"
#include "mpr_ceres/sensor/internal/sweep_clock.h"
#include "mpr_ceres/sensor/internal/view.h"

namespace mpr::internal {

// Turns a scan's raw points into those that an ideal sensor would have measured
// at the middle of the sweep, in metres and in the frame of the view. It refers
// to the scan.
class ScanCorrection {
 public:
  ScanCorrection(const PointCloud& scan, const SensorTraits& sensor,
                 const View& view, const FrameHints& hints);

  size_t size() const { return scan_.points.size(); }
  const Eigen::Vector3d* raw() const { return scan_.points.data(); }

  // Corrects up to kBlockSize points from `begin`. Those out of range become
  // NaN.
  void Apply(size_t begin, int count, MutableVectors out) const;
  // The same for any of the scan's points, but leaving their skew.
  void Place(const Eigen::Vector3d* raw, int count, MutableVectors out) const;
  // Undoes the wobble of points with these phases.
  void Steady(const Column& phases, int count, MutableVectors points) const;

 private:
  void Turn(int count, MutableVectors points) const;

  const PointCloud& scan_;
  View view_;
  float min_range_;
  float max_range_;
  float sine_;  // Of the correction in elevation.
  float cosine_;
  bool is_moved_;  // Whether the view differs from the cloud's own frame.
  Vector6d motion_;
  std::vector<Eigen::Matrix4f> wobble_;
  std::optional<SweepPhases> phases_;  // Set if there is skew to remove.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_SCAN_CORRECTION_H_
