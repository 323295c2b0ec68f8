#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/base/task_queue.h"

namespace mpr::internal {
namespace {

TEST(QuantileTest, IsWhatSortingGivesEvenIfManyValuesAreEqual) {
  std::mt19937 random(1);
  for (const unsigned kinds : {1U, 3U, 1000U}) {
    for (const size_t size : {1, 9, 250}) {
      std::vector<float> values(size);
      for (float& value : values) value = random() % kinds;
      std::vector<float> sorted = values;
      std::sort(sorted.begin(), sorted.end());
      for (size_t rank = 0; rank < size; ++rank) {
        std::vector<float> copy = values;
        ASSERT_EQ(Quantile(copy, (rank + 0.5) / size), sorted[rank]);
      }
    }
  }
}

TEST(TaskQueueTest, ATaskMayWaitForAnEarlierOneOnAnyNumberOfWorkers) {
  for (const int workers : {0, 1, 3}) {
    TaskQueue queue(workers);
    std::shared_future<int> last = queue.Post([] { return 0; });
    for (int i = 0; i < 100; ++i) {
      last = queue.Post([before = last] { return before.get() + 1; });
    }
    const auto failing = queue.Post([] { Fail("it broke"); });
    queue.Await(last);
    queue.Await(failing);
    EXPECT_EQ(last.get(), 100);
    EXPECT_THROW(failing.get(), InputError);
  }
}

}  // namespace
}  // namespace mpr::internal
