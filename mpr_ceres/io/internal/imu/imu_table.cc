#include "mpr_ceres/io/internal/imu/imu_table.h"

#include <algorithm>
#include <cmath>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/io/internal/imu/imu_columns.h"
#include "mpr_ceres/io/internal/recordings/timestamps.h"
#include "mpr_ceres/io/internal/text/table.h"

namespace mpr::internal {
namespace {

ImuColumns HeaderOf(const TableReader& table) {
  const Words& lines = table.preamble();
  std::string missing = "any";
  constexpr size_t kMostTries = 10;
  for (size_t i = 1; i <= std::min(lines.size(), kMostTries); ++i) {
    try {
      return FindImuColumns(lines[lines.size() - i], table.cells());
    } catch (const InputError& error) {
      if (i == 1) missing = error.what();
    }
  }
  Fail(
      "an IMU's table needs a header such as time,gyro_x,gyro_y,gyro_z,accel_x,"
      "accel_y,accel_z, and this has no title for ",
      missing == "any" ? "any column" : missing);
}

// A time since 1970 shows its unit by its size. Otherwise only one unit gives
// between 4 and 4,000 readings a second.
double TimeUnitOf(const std::vector<ImuReading>& readings) {
  const double middle = readings[readings.size() / 2].time;
  const double seconds = ToSeconds(middle);
  std::vector<double> intervals;
  for (size_t i = 1; i < readings.size(); ++i) {
    const double interval = std::abs(readings[i].time - readings[i - 1].time);
    if (interval > 0) intervals.push_back(interval);
  }
  const double interval = Median(intervals);
  constexpr double kLongest = 0.25;
  double unit = 1;
  while (unit > 1e-8 && interval * unit > kLongest) unit /= 1000;
  // Nanoseconds since a start can be as large as seconds since 1970.
  const bool is_date = seconds >= 1e9 && seconds < 4e9 &&
                       interval * seconds / middle < 4 * kLongest + 0.1;
  return is_date && seconds / middle > unit ? seconds / middle : unit;
}

// Some loggers give the gyro and the accelerometer rows of their own. Returns
// how many rows lacked both.
size_t FillInAccelerations(std::vector<ImuReading>* readings) {
  std::vector<ImuReading> forces;
  size_t blank = 0;
  for (const ImuReading& reading : *readings) {
    if (reading.acceleration.allFinite()) forces.push_back(reading);
    blank += !reading.acceleration.allFinite() &&
             !reading.angular_velocity.allFinite();
  }
  const auto earlier = [](const ImuReading& a, const ImuReading& b) {
    return a.time < b.time;
  };
  std::stable_sort(forces.begin(), forces.end(), earlier);
  std::vector<ImuReading> whole;
  for (ImuReading reading : *readings) {
    if (!reading.acceleration.allFinite()) {
      const auto next =
          std::upper_bound(forces.begin(), forces.end(), reading, earlier);
      if (next == forces.begin() || next == forces.end() ||
          next->time - next[-1].time > 0.05)
        continue;
      reading.acceleration =
          Interpolated(next[-1], *next, reading.time).acceleration;
    }
    if (reading.angular_velocity.allFinite()) whole.push_back(reading);
  }
  *readings = std::move(whole);
  return blank;
}

}  // namespace

ImuData ParseImuTable(std::string_view bytes) {
  TableReader table(bytes);
  if (!table.Next()) Fail("it has no rows of numbers");
  const ImuColumns columns = HeaderOf(table);
  size_t needed = columns.clock.needed();
  for (const TitledColumn& column : columns.values)
    needed = std::max(needed, column.index + 1);
  ImuData data;
  if (!columns.note.empty()) data.notes.push_back(columns.note);
  size_t skipped = 0;
  const size_t width = table.cells().size();
  do {
    // A recorder that is stopped may leave its last row unfinished.
    const bool is_last = !LineReader(table.lines()).Next();
    const size_t found = table.cells().size();
    if (is_last && found < width) {
      ++skipped;
      break;
    }
    if (found < needed)
      table.lines().Fail("expected ", needed, " values but found ", found);
    ImuReading reading = {columns.clock.Read(table)};
    for (int i = 0; i < 6; ++i) {
      (i < 3 ? reading.angular_velocity : reading.acceleration)[i % 3] =
          NumberIn(table, columns.values[i].index) *
          columns.values[i].unit.value_or(1);
    }
    if (columns.is_stray_scanner) reading.acceleration *= -1;
    if (std::isfinite(reading.time)) {
      data.readings.push_back(reading);
    } else {
      ++skipped;
    }
  } while (table.Next());
  if (data.readings.size() < 2) Fail("it has fewer than two readings");
  const double unit =
      columns.clock.time.unit.value_or(TimeUnitOf(data.readings));
  for (ImuReading& reading : data.readings) reading.time *= unit;
  skipped += FillInAccelerations(&data.readings);
  if (data.readings.size() < 2) Fail("it has fewer than two whole readings");
  if (!columns.clock.time.unit && unit < 0.5) {
    data.notes.push_back(Concat("by their spacing, the IMU's stamps are in ",
                                unit > 1e-4   ? "milli"
                                : unit > 1e-7 ? "micro"
                                              : "nano",
                                "seconds"));
  }
  if (columns.is_stray_scanner) {
    data.notes.emplace_back(
        "the IMU's table is Stray Scanner's, whose accelerations have the "
        "opposite sign");
  }
  if (skipped > 0) {
    data.warnings.push_back(Concat(
        "left out ", skipped, " IMU row(s) that are cut off or not finite"));
  }
  return data;
}

}  // namespace mpr::internal
