#ifndef MPR_CERES_SENSOR_INFER_SENSOR_H_
#define MPR_CERES_SENSOR_INFER_SENSOR_H_

#include <optional>
#include <string>

#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/measurement/sensor_description.h"

namespace mpr {

// Works out the sensor that took a cloud: the intrinsics of a depth camera, or
// the field of view, beams and resolution of a LiDAR, and its mount and the
// cloud's unit. Throws InputError if the cloud has too few points or is no
// scan.
SensorDescription InferSensor(const PointCloud& cloud);

// Why `cloud` cannot have been seen from near its origin, as is the case for a
// map or a scan in world coordinates; nothing if it can.
std::optional<std::string> WhyNotAScan(const PointCloud& cloud);

// The sensor for `measurement`: the `given` one, with all that it leaves open
// filled in, or else an inferred one. Throws InputError for a depth image with
// none given, because intrinsics are never guessed.
SensorDescription SensorFor(const Measurement& measurement,
                            const std::optional<SensorDescription>& given = {});

// A sentence for the user if a camera's intrinsics seem to be those of another
// image size.
std::optional<std::string> IntrinsicsWarning(const SensorDescription& sensor);

// A sentence for the user if `cloud` does not fit the sensor: much of it lies
// outside the image, it leaves most rows empty, or the mount is another.
std::optional<std::string> CloudWarning(const PointCloud& cloud,
                                        const SensorDescription& sensor);

// One line for people, such as "spherical, 1024x32, elevation -30.7 to 10.7".
std::string Describe(const SensorDescription& sensor);

namespace internal {

// InferSensor() for a cloud that the user says is a scan, however it looks.
SensorDescription InferSensorAnyway(const PointCloud& cloud);

}  // namespace internal
}  // namespace mpr

#endif  // MPR_CERES_SENSOR_INFER_SENSOR_H_
