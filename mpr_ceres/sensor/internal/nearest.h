#ifndef MPR_CERES_SENSOR_INTERNAL_NEAREST_H_
#define MPR_CERES_SENSOR_INTERNAL_NEAREST_H_

#include <Eigen/Core>
#include <cstdint>
#include <vector>

namespace mpr::internal {

// For every `step`th point, the indices of the `count` points nearest to it, in
// order and with itself among them. There must be that many points.
std::vector<uint32_t> NearestPoints(const std::vector<Eigen::Vector3f>& points,
                                    size_t step, size_t count);

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_NEAREST_H_
