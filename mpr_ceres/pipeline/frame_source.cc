#include "mpr_ceres/pipeline/frame_source.h"

namespace mpr {

FrameSource FramesOf(const Recording& recording) {
  size_t count = 0;
  return {recording.size(),
          [recording, count]() mutable -> std::optional<PendingFrame> {
            if (count == recording.size()) return std::nullopt;
            const size_t i = count++;
            return PendingFrame{recording.name(i), recording.timestamp(i),
                                [recording, i] { return recording.Read(i); }};
          },
          [recording] { return FramesOf(recording); }};
}

}  // namespace mpr
