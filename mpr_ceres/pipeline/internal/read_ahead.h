#ifndef MPR_CERES_PIPELINE_INTERNAL_READ_AHEAD_H_
#define MPR_CERES_PIPELINE_INTERNAL_READ_AHEAD_H_

#include <deque>
#include <exception>
#include <future>
#include <vector>

#include "mpr_ceres/base/task_queue.h"
#include "mpr_ceres/pipeline/frame_source.h"

namespace mpr::internal {

struct ReadFrame {
  std::string name;
  std::optional<double> timestamp;
  // Holds the error, if there was one.
  std::shared_future<Measurement> measurement;
};

// Gives a source's frames in order, while `threads - 1` others decode the next
// few. The caller decodes too whenever it would otherwise wait.
class ReadAhead {
 public:
  ReadAhead(FrameSource source, int threads);

  // Its measurement is ready. If the source failed, this throws that error
  // after the frames that came before it.
  std::optional<ReadFrame> Next();
  // Up to `count` of the frames that Next() will give, ready too.
  std::vector<ReadFrame> Peek(size_t count);
  // Gives those frames one at a time, and then nothing. If the source can start
  // again they are read twice, and so need not be held.
  std::function<std::optional<ReadFrame>()> Preview();

 private:
  void Refill(size_t count);

  FrameSource source_;
  size_t given_ = 0;
  bool ended_ = false;
  std::exception_ptr failure_;
  std::deque<ReadFrame> window_;
  TaskQueue tasks_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_PIPELINE_INTERNAL_READ_AHEAD_H_
