#ifndef MPR_CERES_MODEL_INTERNAL_SCAN_POINTS_H_
#define MPR_CERES_MODEL_INTERNAL_SCAN_POINTS_H_

// A scan as points, which needs no image of its own.

#include "mpr_ceres/model/internal/model_part.h"
#include "mpr_ceres/sensor/internal/cloud_channels.h"
#include "mpr_ceres/sensor/internal/scan_correction.h"

namespace mpr::internal {

// Takes even samples of a scan, to which it refers.
class ScanSampler {
 public:
  // Throws InputError if the scan is invalid.
  ScanSampler(const PointCloud& scan, const SensorTraits& sensor,
              const FrameHints& hints, bool is_swept);

  // Up to `count` points, or all for 0, in the view's frame and without
  // normals. If the scan is swept, they have times as if that lasted for
  // `sweep`.
  PointSet Sample(int count, float sweep) const;

  const ChannelLayout& layout() const { return channels_.layout(); }
  const Pose& T_cloud_view() const { return view_.T_cloud_view; }

 private:
  const PointCloud& scan_;
  View view_;
  CloudChannels channels_;
  ScanCorrection correction_;
  std::optional<SweepPhases> phases_;
};

// The median distance of the points from their origin, or 0 if there are none.
float TypicalRange(const PointSet& points);

// Gives the points the normals that `image` has where they land, or NaN.
void BorrowNormals(const FrameData& image, const Pose& T_image_points,
                   PointSet* points);

// Chooses up to `max_points`, and fewer at coarser levels, by what they would
// say of the pose if they lay on the surface of `image`.
std::vector<PointSet> ChoosePoints(const PointSet& points,
                                   const FrameData& image,
                                   const Pose& T_image_points, int max_points);

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_SCAN_POINTS_H_
