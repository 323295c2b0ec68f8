#ifndef MPR_CERES_SENSOR_INTERNAL_SENSOR_INFERENCE_H_
#define MPR_CERES_SENSOR_INTERNAL_SENSOR_INFERENCE_H_

#include <optional>
#include <variant>
#include <vector>

#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/measurement/sensor_description.h"
#include "mpr_ceres/sensor/internal/bearings.h"
#include "mpr_ceres/sensor/internal/viewpoint.h"

namespace mpr::internal {

using DataRef = std::variant<const DepthImage*, const PointCloud*>;
inline DataRef ReferTo(const Measurement& measurement) {
  return std::visit([](const auto& data) { return DataRef(&data); },
                    measurement);
}

// What a cloud is taken for.
enum class CloudRole {
  kDoubtful,  // It may be a map, which is refused.
  kScan,      // The user says so.
  kFirstOfMany,
};

// Fills in what `stated` leaves open, from one measurement or, with Revise(),
// from more. Throws InputError if that is not possible.
class SensorInference {
 public:
  SensorInference(DataRef first, const std::optional<SensorDescription>& stated,
                  CloudRole role);

  // Returns whether the next cloud has changed the sensor. Most take little
  // time, as only a sample of them is looked at.
  bool Revise(const PointCloud& cloud);

  const SensorDescription& sensor() const { return sensor_; }

 private:
  void Start(const PointCloud& cloud, CloudRole role);
  void FitImage(const PointCloud& cloud, const View& view);
  bool HasMoved(const PointCloud& cloud) const;
  double Spill(const PointCloud& cloud, const View& view) const;

  SensorDescription stated_;
  SensorDescription sensor_;
  Viewpoint viewpoint_;
  bool is_run_;
  bool image_is_open_ = false;
  size_t most_points_ = 0;
  std::vector<Bearing> fullest_;
  std::vector<Bearing> seen_;
  size_t clouds_ = 1;
  // Each costly look doubles the wait for the next.
  size_t next_look_ = 0;
  size_t wait_ = 1;
};

// The share of a cloud's points that lie outside the sensor's image, and the
// share of rows, among those that they span, that get none.
struct CloudMisfit {
  CloudMisfit(const PointCloud& cloud, const SensorDescription& sensor,
              const View& view, size_t samples);
  double outside = 0;
  double empty_rows = 0;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_SENSOR_INFERENCE_H_
