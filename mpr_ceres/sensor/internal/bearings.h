#ifndef MPR_CERES_SENSOR_INTERNAL_BEARINGS_H_
#define MPR_CERES_SENSOR_INTERNAL_BEARINGS_H_

#include <vector>

#include "mpr_ceres/measurement/point_cloud.h"
#include "mpr_ceres/sensor/internal/view.h"

namespace mpr::internal {

// A point's direction in two coordinates that an image's columns and rows
// divide evenly: degrees for a LiDAR, x / z and y / z for a camera.
struct Bearing {
  float across;
  float up;
  float range;
};

struct Interval {
  float length() const { return high - low; }
  float low;
  float high;
};

// The azimuth and elevation of up to about `count` points, less those of
// whatever carries the sensor.
std::vector<Bearing> SphericalBearings(const PointCloud& cloud,
                                       const View& view, size_t count);

// Leaves out a few strays at each end.
Interval Extent(const std::vector<Bearing>& bearings, float Bearing::* axis);

// How a sensor spreads its points.
enum class Spread {
  kGrid,  // In rows and columns, each with a spacing of its own.
  kAllRound,
  kInACone,  // Often far denser in the middle than at the rim.
};

struct Resolution {
  int columns = 0;
  std::vector<float> rows;  // Their centres, in rising order.
  // Lookups need whole cells: 2x2 pixels with a point in each. This is their
  // number. In a cone it is discounted by their share of the image, lest only
  // the densest part count.
  double merit = -1;
};

// The best number of columns for the given rows, among those `allowed`.
Resolution BestColumns(const std::vector<Bearing>& bearings, Interval across,
                       const std::vector<float>& rows, Interval allowed,
                       Spread spread);
// The best columns and evenly spaced rows.
Resolution BestEvenResolution(const std::vector<Bearing>& bearings,
                              Interval across, Interval up, Spread spread);

// The share of points that lie within a tenth of a row from a row's centre.
double ShareOnRows(const std::vector<Bearing>& bearings,
                   const std::vector<float>& rows);

// Sets of elevations at which the points bunch, each in rising order. There are
// several because the beams may be sharp or blurred, and none if there are no
// beams.
std::vector<std::vector<float>> BeamCandidates(
    const std::vector<Bearing>& bearings);

}  // namespace mpr::internal

#endif  // MPR_CERES_SENSOR_INTERNAL_BEARINGS_H_
