#ifndef MPR_CERES_MODEL_INTERNAL_VISIBLE_POINTS_H_
#define MPR_CERES_MODEL_INTERNAL_VISIBLE_POINTS_H_

#include <vector>

#include "mpr_ceres/cue/cue.h"
#include "mpr_ceres/model/internal/depth_buffer.h"
#include "mpr_ceres/model/internal/model_part.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

// The first of the channels in `layout` that a cue reads. Throws InputError,
// which calls the data `owner`, if it is missing or has the wrong size.
int ChannelFor(const Cue& cue, const ChannelLayout& layout, const char* owner);

// The points of a model that the sensor would see from one pose, in the
// sensor's frame. Their numbers are therefore small, wherever the model lies.
class VisiblePoints {
 public:
  // `gain` multiplies the channels of brightness cues. `velocity` is that of
  // whichever side has times: the points, or else the frame.
  void Update(const std::vector<ModelPart>& model, const FrameData& frame,
              int level, const Pose& T_sensor_model,
              const std::vector<Cue>& cues, float gain,
              const Vector6d& velocity);

  // After the normals come the channels of each cue in turn.
  const PointSet& points() const { return points_; }
  // When each was measured, or zeros.
  const float* times() const { return times_.data(); }
  // Turns that velocity into the twist that the points follow meanwhile.
  const Matrix6d& twist_by_velocity() const { return twist_by_velocity_; }

 private:
  void Append(const ModelPart& part, int level, const Pose& T_sensor_part,
              const std::vector<Cue>& cues, float gain);

  DepthBuffer buffer_;
  AlignedVector<DepthBuffer::Hits> hits_;
  std::vector<int> shown_;
  std::vector<float> times_;
  Matrix6d twist_by_velocity_;
  PointSet points_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_VISIBLE_POINTS_H_
