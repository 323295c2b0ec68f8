#ifndef MPR_CERES_BASE_STATISTICS_H_
#define MPR_CERES_BASE_STATISTICS_H_

#include <algorithm>
#include <vector>

namespace mpr::internal {

// The value that `fraction` of `values` lie below, or 0 if there are none.
// Reorders them. None may be NaN.
template <typename T>
T Quantile(std::vector<T>& values, double fraction) {
  if (values.empty()) return 0;
  const size_t index = std::min<size_t>(fraction * values.size(),  //
                                        values.size() - 1);
  // Most of nth_element's time goes to branches that cannot be predicted, so a
  // few partitions without any narrow its range first.
  T* first = values.data();
  T* last = first + values.size();
  for (int pass = 0; pass < 8 && last - first > 8; ++pass) {
    const T pivot = first[(last - first) / 2];
    T* split = first;
    for (T* value = first; value < last; ++value) {
      const bool is_less = *value < pivot;
      std::swap(*value, *split);
      split += is_less;
    }
    (&values[index] < split ? last : first) = split;
  }
  std::nth_element(first, &values[index], last);
  return values[index];
}

template <typename T>
T Median(std::vector<T>& values) {
  return Quantile(values, 0.5);
}

// The step that visits about `samples` of `count` items. It is odd, so that it
// does not fall in with the beams of a scan or the columns of an image.
inline size_t SampleStep(size_t count, size_t samples) {
  return (count / samples) | 1;
}

}  // namespace mpr::internal

#endif  // MPR_CERES_BASE_STATISTICS_H_
