#include "mpr_ceres/measurement/point_cloud.h"

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/limits.h"

namespace mpr {

void PointCloud::Validate() const {
  const size_t count = points.size();
  if (count > kMaxPoints) {
    internal::Fail("the cloud has ", count, " points; the limit is ",
                   kMaxPoints);
  }
  const auto check = [count](const std::string& name, size_t size, bool fits) {
    if (fits) return;
    internal::Fail("the cloud has ", count, " points but ", size,
                   " values for ", name);
  };
  for (const auto& [name, size] : {std::pair{"intensities", intensities.size()},
                                   {"colors", colors.size()},
                                   {"normals", normals.size()},
                                   {"rings", rings.size()},
                                   {"times", times.size()},
                                   {"pixels", pixels.size()}}) {
    check(name, size, size == 0 || size == count);
  }
  for (const auto& [name, values] : channels) {
    check(name, values.size(),
          count == 0 ? values.empty()
                     : !values.empty() && values.size() % count == 0);
  }
}

}  // namespace mpr
