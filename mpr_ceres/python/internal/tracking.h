#ifndef MPR_CERES_PYTHON_INTERNAL_TRACKING_H_
#define MPR_CERES_PYTHON_INTERNAL_TRACKING_H_

#include <optional>

#include "mpr_ceres/pipeline/internal/sweep_guess.h"
#include "mpr_ceres/python/internal/conversions.h"

namespace mpr::internal {

// NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter)
inline const OdometryResult& StepOf(const OdometryResult& step) { return step; }
inline const OdometryResult& StepOf(const LocalizationResult& located) {
  return located.odometry;
}

// All that is guessed of a sensor while it is tracked.
struct Guesses {
  Guesses(const Measurement& first,
          const std::optional<SensorDescription>& stated, bool deskew)
      : image(first, stated), sweep(first, image.sensor(), deskew) {}
  SensorDescription sensor() const { return sweep.Amend(image.sensor()); }

  SensorGuess image;
  SweepGuess sweep;
};

// `track` of an Odometry, a Slam or a Localizer. It skips if `data` is None.
// The fields gain "revised": whether `guess` has changed the sensor.
template <typename Tracker>
py::dict TrackOrSkip(Tracker& tracker, py::handle data,
                     std::optional<double> time, py::handle outside_pose,
                     Guesses* guess) {
  const std::optional<Pose> pose = ToPose(outside_pose);
  if (data.is_none()) {
    if (guess != nullptr) guess->sweep.Interrupt();
    return FromResult(tracker.Skip(time, pose));
  }
  const Measurement measurement = ToMeasurement(data);
  bool revised = false;
  const auto revise = [&] {
    revised = true;
    tracker.ChangeSensor(guess->sensor());
  };
  py::dict fields = FromResult(WithoutGil([&] {
    if (guess != nullptr && guess->image.Revise(measurement)) revise();
    auto result = tracker.Track(measurement, time, pose);
    if (guess != nullptr &&
        guess->sweep.Add(&measurement, guess->sensor(), StepOf(result))) {
      revise();
    }
    return result;
  }));
  fields["revised"] = revised;
  return fields;
}

// Binds what an Odometry, a Slam and a Localizer share.
template <typename Tracker>
py::class_<Tracker> BindTracker(py::module_& module, const char* name) {
  return py::class_<Tracker>(module, name)
      .def("track", TrackOrSkip<Tracker>)
      .def("add_imu",
           [](Tracker& tracker, py::handle rows) {
             for (const ImuReading& reading : ToImuReadings(rows))
               tracker.AddImu(reading);
           })
      .def("start_imu", [](Tracker& tracker, py::handle imu) {
        tracker.StartImu(ToImu(imu));
      });
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_TRACKING_H_
