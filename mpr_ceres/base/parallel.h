#ifndef MPR_CERES_BASE_PARALLEL_H_
#define MPR_CERES_BASE_PARALLEL_H_

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>
#include <thread>
#include <vector>

namespace mpr::internal {

// Calls body(index, worker) for every index below `count`, on up to `threads`
// threads, of which the caller's is worker 0. No two calls with one `worker`
// overlap, so it can choose scratch storage.
//
// If a call writes only what belongs to its index, and does not depend on what
// the scratch held, the outcome is the same for any number of threads. So is
// the exception that is passed on: that of the lowest index.
inline void ParallelFor(size_t count, int threads,
                        const std::function<void(size_t, int)>& body) {
  std::atomic<size_t> next = 0;
  std::vector<std::exception_ptr> errors(count);
  const auto work = [&](int worker) {
    for (size_t index = next++; index < count; index = next++) {
      try {
        body(index, worker);
      } catch (...) {
        errors[index] = std::current_exception();
        next = count;
      }
    }
  };
  const int workers = std::min<size_t>(std::max(threads, 1), count);
  std::vector<std::jthread> others;
  others.reserve(workers);
  try {
    for (int w = 1; w < workers; ++w) others.emplace_back(work, w);
  } catch (const std::exception&) {
    // The system has no more threads, so fewer do the work.
  }
  work(0);
  others.clear();  // Joins them.
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

}  // namespace mpr::internal

#endif  // MPR_CERES_BASE_PARALLEL_H_
