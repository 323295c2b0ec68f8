#ifndef MPR_CERES_GRAPH_INTERNAL_PACKED_FRAME_H_
#define MPR_CERES_GRAPH_INTERNAL_PACKED_FRAME_H_

#include <string>
#include <vector>

#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr::internal {

// A frame in about one byte for each pixel and measured channel, a twentieth of
// its pyramid. Only the finest level is kept, with distances to 1 part in 4,000
// and each channel in 1,000 steps, which is far below any sensor's noise.
class PackedFrame {
 public:
  // A channel's value is its lowest plus a whole number of steps.
  struct Scale {
    float lowest;
    float step;
  };

  explicit PackedFrame(const FrameData& frame);
  // From the parts below. Throws InputError unless they make a whole image.
  PackedFrame(FrameData shell, std::vector<Scale> scales, std::string codes);

  // Rebuilds the normals and the pyramid.
  FrameData Unpack() const;

  const FrameData& shell() const { return shell_; }  // Without levels.
  const std::vector<Scale>& scales() const { return scales_; }
  // Atlas files hold these, so their coding must not change.
  const std::string& codes() const { return codes_; }

 private:
  FrameData shell_;
  std::vector<Scale> scales_;
  std::string codes_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_GRAPH_INTERNAL_PACKED_FRAME_H_
