#ifndef MPR_CERES_SENSOR_INTERNAL_SPLAT_H_
#define MPR_CERES_SENSOR_INTERNAL_SPLAT_H_

#include "mpr_ceres/sensor/internal/sensor_data.h"

namespace mpr::internal {

// Until the surface is computed, two of its channels hold the mean position of
// the points in each pixel, from its centre.
inline constexpr int kOffsetU = kGridNormal;
inline constexpr int kOffsetV = kGridNormal + 1;

// Averages, in each pixel of the sensor's finest level, the points that lie on
// one surface: their inverse distances, offsets and named channels.
class Splat {
 public:
  // Which surface a pixel shows if its points lie on several.
  enum Winner { kNearest, kFirst };

  // `grid` has its shape already. `scratch` is storage to reuse.
  Splat(const SensorData& sensor, Winner winner, Planes* scratch, Grid* grid);

  // Takes up to kBlockSize points, with a column for each named channel.
  // Meanwhile it fetches as many `coming` points from memory.
  void Add(ConstVectors points, const Column* values, int count,
           const Eigen::Vector3d* coming = nullptr);
  // A pixel without a point gets NaN.
  void Finish();

 private:
  const SensorData& sensor_;
  bool first_wins_;
  Grid& grid_;
  float* sums_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_SPLAT_H_
