#ifndef MPR_CERES_PYTHON_INTERNAL_CALIBRATION_H_
#define MPR_CERES_PYTHON_INTERNAL_CALIBRATION_H_

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "mpr_ceres/calibration/calibrate.h"
#include "mpr_ceres/python/internal/conversions.h"
#include "mpr_ceres/python/internal/python_readers.h"

namespace mpr::internal {

inline py::dict FromCalibration(const Calibration& calibration) {
  py::list parameters;
  for (const CalibratedParameter& p : calibration.parameters) {
    parameters.append(py::dict("name"_a = p.name, "initial"_a = p.initial,
                               "value"_a = p.value,
                               "standard_deviation"_a = p.standard_deviation,
                               "determined"_a = p.determined));
  }
  return py::dict(
      "sensor"_a = FromSensor(calibration.sensor), "parameters"_a = parameters,
      "frames"_a = calibration.frames, "lost"_a = calibration.lost,
      "keyframes"_a = calibration.keyframes, "pairs"_a = calibration.pairs,
      "warnings"_a = FromTexts(calibration.warnings));
}

// `start` makes an iterator. Only the caller's thread asks for frames, so
// Python's own errors can pass.
inline FrameSource PythonFrames(py::handle start, size_t size) {
  const py::gil_scoped_acquire gil;
  return {size,
          [frames = Share(start())] {
            const py::gil_scoped_acquire again;
            return NextFrame(*frames);
          },
          [=] { return PythonFrames(start, size); }};
}

inline void BindCalibration(py::module_& module) {
  module.def("calibrate", [](py::handle frames, size_t size, py::handle sensor,
                             py::handle options, std::vector<std::string> keep,
                             int threads, py::handle imu) {
    CalibrationOptions chosen;
    chosen.tracking.odometry = ToOdometryOptions(options);
    chosen.tracking.sensor = ToSensor(sensor);
    chosen.tracking.threads = threads;
    chosen.tracking.imu = ToImuReadings(imu);
    chosen.keep = std::move(keep);
    chosen.on_frame = [](const TrackedFrame& /*frame*/) {
      const py::gil_scoped_acquire gil;
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    };
    return FromCalibration(WithoutGil(
        [&] { return Calibrate(PythonFrames(frames, size), chosen); }));
  });
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_CALIBRATION_H_
