#include "mpr_ceres/pipeline/internal/read_ahead.h"

#include <algorithm>
#include <memory>
#include <utility>

namespace mpr::internal {

// More would only hold more frames in memory: tracking is the limit by then.
constexpr int kMostReadingThreads = 8;

ReadAhead::ReadAhead(FrameSource source, int threads)
    : source_(std::move(source)),
      tasks_(source_.is_live ? 0 : std::min(threads, kMostReadingThreads) - 1) {
}

std::optional<ReadFrame> ReadAhead::Next() {
  // The slack keeps the workers busy while the caller decodes and tracks.
  Refill(tasks_.workers() == 0 ? 1 : tasks_.workers() + 2);
  if (window_.empty()) {
    if (failure_) std::rethrow_exception(failure_);
    return std::nullopt;
  }
  ReadFrame frame = std::move(window_.front());
  window_.pop_front();
  ++given_;
  tasks_.Await(frame.measurement);
  return frame;
}

std::vector<ReadFrame> ReadAhead::Peek(size_t count) {
  if (source_.is_live) return {};
  Refill(count);
  std::vector<ReadFrame> frames(window_.begin(), window_.end());
  frames.resize(std::min(count, frames.size()));
  for (const ReadFrame& frame : frames) tasks_.Await(frame.measurement);
  return frames;
}

std::function<std::optional<ReadFrame>()> ReadAhead::Preview() {
  if (source_.again && !source_.is_live) {
    FrameSource source = source_.again();
    for (size_t i = 0; i < given_; ++i) source.next();
    return [reader = std::make_shared<ReadAhead>(std::move(source), 1)] {
      return reader->Next();
    };
  }
  return [this, count = size_t{0}]() mutable -> std::optional<ReadFrame> {
    const std::vector<ReadFrame> frames = Peek(++count);
    if (frames.size() < count) return std::nullopt;
    return frames.back();
  };
}

void ReadAhead::Refill(size_t count) {
  while (!ended_ && window_.size() < count) {
    std::optional<PendingFrame> frame;
    try {
      frame = source_.next();
    } catch (...) {
      failure_ = std::current_exception();
    }
    ended_ = !frame;
    if (ended_) return;
    window_.push_back({std::move(frame->name), frame->timestamp,
                       tasks_.Post(std::move(frame->read))});
  }
}

}  // namespace mpr::internal
