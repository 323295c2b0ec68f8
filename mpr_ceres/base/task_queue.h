#ifndef MPR_CERES_BASE_TASK_QUEUE_H_
#define MPR_CERES_BASE_TASK_QUEUE_H_

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <mutex>
#include <stop_token>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

namespace mpr::internal {

template <typename Result>
bool IsReady(const std::shared_future<Result>& result) {
  return result.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

// Threads that start tasks in the order in which they were posted. A task may
// therefore wait for an earlier one.
class TaskQueue {
 public:
  explicit TaskQueue(int workers) {
    try {
      for (int i = 0; i < workers; ++i) {
        workers_.emplace_back(
            [this](const std::stop_token& stop) { Work(stop); });
      }
    } catch (const std::system_error&) {
      // The system has no more threads, so fewer do the work.
    }
  }
  TaskQueue(const TaskQueue&) = delete;
  TaskQueue& operator=(const TaskQueue&) = delete;
  // Drops the tasks that have not started.
  ~TaskQueue() {
    for (std::jthread& worker : workers_) worker.request_stop();
  }

  size_t workers() const { return workers_.size(); }

  // The future holds the task's exception, if it throws one.
  template <typename Task>
  auto Post(Task task) {
    std::packaged_task<decltype(task())()> packaged(std::move(task));
    auto result = packaged.get_future().share();
    const std::lock_guard lock(mutex_);
    waiting_.emplace_back(std::move(packaged));
    changed_.notify_one();
    return result;
  }

  // Runs tasks on this thread too, whenever it would otherwise wait.
  template <typename Result>
  void Await(const std::shared_future<Result>& result) {
    while (!IsReady(result)) {
      if (!RunOne()) result.wait();
    }
  }

 private:
  // Returns false if no task is waiting.
  bool RunOne() {
    std::unique_lock lock(mutex_);
    if (waiting_.empty()) return false;
    std::move_only_function<void()> task = std::move(waiting_.front());
    waiting_.pop_front();
    lock.unlock();
    task();
    return true;
  }

  void Work(const std::stop_token& stop) {
    while (true) {
      std::unique_lock lock(mutex_);
      changed_.wait(lock, stop, [this] { return !waiting_.empty(); });
      if (stop.stop_requested()) return;
      lock.unlock();
      RunOne();
    }
  }

  std::mutex mutex_;  // Guards waiting_.
  std::condition_variable_any changed_;
  std::deque<std::move_only_function<void()>> waiting_;
  std::vector<std::jthread> workers_;  // Last, so that they are joined first.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_BASE_TASK_QUEUE_H_
