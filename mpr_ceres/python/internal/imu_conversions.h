#ifndef MPR_CERES_PYTHON_INTERNAL_IMU_CONVERSIONS_H_
#define MPR_CERES_PYTHON_INTERNAL_IMU_CONVERSIONS_H_

#include <pybind11/stl.h>

#include <optional>
#include <vector>

#include "mpr_ceres/inertial/imu_estimate.h"
#include "mpr_ceres/measurement/imu_reading.h"
#include "mpr_ceres/python/internal/arrays.h"

namespace mpr::internal {

// Readings travel as rows of seven numbers.
using ImuRow = Eigen::Matrix<double, 7, 1>;

inline std::vector<ImuReading> ToImuReadings(py::handle rows) {
  std::vector<ImuReading> readings;
  for (const ImuRow& row : ToVector<double, ImuRow>(rows))
    readings.push_back({row[0], row.segment<3>(1), row.tail<3>()});
  return readings;
}

inline py::object FromImuReadings(const std::vector<ImuReading>& readings) {
  std::vector<ImuRow> rows(readings.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    rows[i] << readings[i].time, readings[i].angular_velocity,
        readings[i].acceleration;
  }
  return ToRows<double>(rows);
}

// Calls `visit` with the name of each field that is a number or a vector, and
// with the field.
template <typename Estimate, typename Visit>
void VisitImu(Estimate& imu, const Visit& visit) {
  visit("delay", &imu.delay, 0);
  visit("mount_sigma", imu.mount_sigma.data(), 6);
  visit("delay_sigma", &imu.delay_sigma, 0);
  visit("gyro_scale", &imu.gyro_scale, 0);
  visit("accel_scale", &imu.accel_scale, 0);
  visit("gyro_bias", imu.gyro_bias.data(), 3);
  visit("accel_bias", imu.accel_bias.data(), 3);
  visit("gravity", imu.gravity.data(), 3);
}

inline py::object FromImu(const std::optional<ImuEstimate>& imu) {
  if (!imu) return py::none();
  py::dict fields;
  fields["T_sensor_imu"] = FromMatrix(imu->T_sensor_imu.matrix());
  fields["is_proven"] = imu->is_proven;
  VisitImu(*imu, [&](const char* name, const double* values, int size) {
    if (size == 0) {
      fields[name] = *values;
    } else {
      fields[name] = ToArray<double>(values, py::make_tuple(size));
    }
  });
  return fields;
}

inline ImuEstimate ToImu(py::handle in) {
  ImuEstimate imu;
  imu.T_sensor_imu = ToPose(in.attr("T_sensor_imu")).value_or(Pose::Identity());
  imu.is_proven = py::bool_(in.attr("is_proven"));
  VisitImu(imu, [&](const char* name, double* values, size_t size) {
    const std::vector<double> given = ToVector<double>(
        py::module_::import("numpy").attr("atleast_1d")(in.attr(name)));
    if (given.size() != std::max<size_t>(size, 1))
      Fail("the IMU's ", name, " has ", given.size(), " numbers");
    std::copy(given.begin(), given.end(), values);
  });
  return imu;
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_IMU_CONVERSIONS_H_
