// The extension under the mpr_ceres package. Its types are in _core.pyi.

#include <glog/logging.h>

#include "mpr_ceres/cli/internal/command_line.h"
#include "mpr_ceres/evaluation/internal/matching.h"
#include "mpr_ceres/io/internal/images/image_decoder.h"
#include "mpr_ceres/python/internal/calibration.h"
#include "mpr_ceres/python/internal/color_bindings.h"
#include "mpr_ceres/python/internal/conversions.h"
#include "mpr_ceres/python/internal/grid_bindings.h"
#include "mpr_ceres/python/internal/map_bindings.h"
#include "mpr_ceres/python/internal/node_bindings.h"
#include "mpr_ceres/python/internal/python_readers.h"
#include "mpr_ceres/python/internal/slam_bindings.h"
#include "mpr_ceres/python/internal/tracking.h"
#include "mpr_ceres/python/internal/viewer_bindings.h"
#include "mpr_ceres/sensor/internal/viewpoint.h"

namespace mpr::internal {
namespace {

using Text = const std::string&;

std::vector<std::string> DefaultCueNames(bool is_camera, bool has_intensity) {
  std::vector<std::string> names;
  for (const Cue& cue : DefaultCues(is_camera, has_intensity)) {
    names.push_back(cue.name());
  }
  return names;
}

ExtraReaders PythonReaders() {
  return {[](const BagRequest& request) {
            return InPython([&] { return OpenBag(request); });
          },
          [](const std::string& path, CloudFileInfo* info) {
            return InPython([&] { return ReadLas(path, info); });
          },
          [](const auto&... arguments) {
            return std::make_unique<PythonViewer>(arguments...);
          },
          [](const NodeRequest& request) {
            return InPython([&] { return OpenNode(request); });
          }};
}

void BindErrors(py::module_& module) {
  static const py::handle input_error = PyErr_NewExceptionWithDoc(
      "mpr_ceres.InputError",
      "Input that cannot be read or used, or an invalid option.",
      PyExc_ValueError, nullptr);
  module.attr("InputError") = input_error;
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11's signature.
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(thrown);
    } catch (const InputError& error) {
      PyErr_SetObject(input_error.ptr(), FromText(error.what()).ptr());
    }
  });
}

void BindSensors(py::module_& module) {
  module.def("check_sensor", [](py::handle sensor) { ToSensor(sensor); });
  module.def("named_sensor",
             [](Text name) { return FromSensor(NamedSensor(name)); });
  module.def("describe", [](py::handle sensor) {
    return FromText(Describe(ToSensor(sensor).value_or(SensorDescription())));
  });
  module.def("sensor_for", [](py::handle data, py::handle sensor) {
    const Measurement measurement = ToMeasurement(data);
    const auto given = ToSensor(sensor);
    return FromSensor(
        WithoutGil([&] { return SensorFor(measurement, given); }));
  });
  py::class_<Guesses>(module, "SensorGuess")
      .def(py::init([](py::handle data, py::handle sensor, bool deskew) {
        const Measurement first = ToMeasurement(data);
        const auto stated = ToSensor(sensor);
        return WithoutGil([&] { return Guesses(first, stated, deskew); });
      }))
      .def("sensor",
           [](const Guesses& guess) { return FromSensor(guess.sensor()); })
      .def("sweep_note",
           [](const Guesses& guess) { return guess.sweep.Note(); })
      .def("take_warnings", [](Guesses& guess) {
        return FromTexts(guess.image.TakeWarnings());
      });
  module.def("unit_warning", [](py::handle data, py::handle sensor) {
    return UnlikelyUnitWarning(ToCloud(data), ToSensor(sensor));
  });
  module.def("setup_warnings", [](py::handle data, py::handle given) {
    const Measurement measurement = ToMeasurement(data);
    const SensorDescription sensor = SensorFor(measurement, ToSensor(given));
    std::vector<std::string> warnings;
    for (const auto& warning :
         {DepthScaleWarning(std::get<DepthImage>(measurement),
                            sensor.depth_scale),
          IntrinsicsWarning(sensor)}) {
      if (warning) warnings.push_back(*warning);
    }
    return warnings;
  });
  module.def("write_sensor", [](Text path, Text sensor) {
    WriteSensorFile(path, SensorFromString(sensor));
  });
}

void BindRegistration(py::module_& module) {
  module.def("default_cues", DefaultCueNames);
  module.def("check_options",
             [](py::handle options) { ToOdometryOptions(options); });
  py::class_<Pair>(module, "Pair")
      .def(py::init([](py::handle target, py::handle source, py::handle sensor,
                       Text target_is, Text source_is) {
        Measurement first = ToMeasurement(target);
        Measurement second = ToMeasurement(source);
        const auto given = ToSensor(sensor);
        return WithoutGil([&] {
          return Pair(std::move(first), std::move(second), given, "target",
                      "source", ParseCloudKind(target_is),
                      ParseCloudKind(source_is));
        });
      }))
      .def("is_camera",
           [](const Pair& pair) {
             return pair.image().sensor().traits().is_camera;
           })
      .def("notes", [](const Pair& pair) { return FromTexts(pair.notes()); })
      .def("register", [](const Pair& pair, py::handle options,
                          py::handle initial_guess) {
        const RegistrationOptions chosen = ToRegistrationOptions(options);
        const Pose guess = ToPose(initial_guess).value_or(Pose::Identity());
        return FromResult(
            WithoutGil([&] { return pair.Register(chosen, guess); }));
      });
  BindTracker<Odometry>(module, "Odometry")
      .def(py::init([](Text sensor, py::handle options) {
        const OdometryOptions chosen = ToOdometryOptions(options);
        return WithoutGil(
            [&] { return Odometry(SensorFromString(sensor), chosen); });
      }));
}

void BindMeasurementFiles(py::module_& module) {
  module.def("mount_of",
             [](py::handle pose) { return MountOfPose(ToPoses(pose).at(0)); });
  module.def("read_imu", [](Text path) {
    const ImuData data = WithoutGil([&] { return ReadImu(path); });
    return py::dict("readings"_a = FromImuReadings(data.readings),
                    "mount"_a = py::tuple(py::cast(data.mount)),
                    "notes"_a = py::tuple(FromTexts(data.notes)),
                    "warnings"_a = py::tuple(FromTexts(data.warnings)));
  });
  module.def("read_cloud", [](Text path) {
    return FromMeasurement(WithoutGil([&] { return ReadCloud(path); }));
  });
  module.def("read_map", [](Text path) {
    return FromMeasurement(WithoutGil([&] { return ReadMap(path); }));
  });
  module.def("cloud_from_records", [](py::handle records) {
    return FromMeasurement(RecordsToCloud(records, nullptr));
  });
  module.def("write_cloud", [](Text path, py::handle data) {
    const PointCloud cloud = ToCloud(data);
    WithoutGil([&] { WriteCloud(path, cloud); });
    return FromText(WriteCloudWarning(path, cloud).value_or(""));
  });
  module.def("read_depth_image", [](Text depth, Text color) {
    return FromMeasurement(
        WithoutGil([&] { return ReadDepthImage(depth, color); }));
  });
  module.def("decode_image", [](Text bytes, bool is_color) {
    const auto decode = is_color ? DecodeColor : DecodeDepth;
    return FromImage(WithoutGil([&] { return decode(bytes); }), is_color);
  });
  py::class_<Recording>(module, "Recording")
      .def(py::init([](Text path, bool read_color) {
        return WithoutGil([&] { return Recording(path, {read_color}); });
      }))
      .def("size", &Recording::size)
      .def("is_camera", &Recording::is_camera)
      .def("timestamp", &Recording::timestamp)
      .def("name", [](const Recording& self,
                      size_t i) { return FromText(self.name(i)); })
      .def("notes",
           [](const Recording& self) { return FromTexts(self.notes()); })
      .def("warnings",
           [](const Recording& self) { return FromTexts(self.warnings()); })
      .def("sensor",
           [](const Recording& self) { return FromSensor(self.sensor()); })
      .def("imu_path",
           [](const Recording& self) { return py::bytes(self.imu_path()); })
      .def("depth_scale", &Recording::depth_scale)
      .def("read", [](const Recording& self, size_t i) {
        return FromMeasurement(WithoutGil([&] { return self.Read(i); }));
      });
}

void BindTrajectories(py::module_& module) {
  module.def("read_trajectory",
             [](Text path) { return FromTrajectory(ReadTrajectory(path)); });
  module.def("write_trajectory", [](Text path, py::handle poses, bool is_tum) {
    WriteTrajectory(path, ToTrajectory(poses),
                    is_tum ? TrajectoryFormat::kTum : TrajectoryFormat::kKitti);
  });
  module.def("read_kitti_calibration", [](Text path) {
    return FromMatrix(ReadKittiCalibration(path).matrix());
  });
  module.def("evaluate",
             [](py::handle true_poses, py::handle poses, bool in_order) {
               Trajectory truth = ToTrajectory(true_poses);
               Trajectory estimate = ToTrajectory(poses);
               if (in_order) MatchInOrder(&truth, &estimate);
               return FromMetrics(EvaluateTrajectory(truth, estimate));
             });
}

}  // namespace

// NOLINTNEXTLINE: the macro's expansion is pybind11's.
PYBIND11_MODULE(_core, module) {
  // Ceres warns of steps that it then mends. To start glog would abort another
  // module that does so too.
  if (!google::IsGoogleLoggingInitialized())
    FLAGS_minloglevel = google::GLOG_FATAL;
  BindErrors(module);
  BindSensors(module);
  BindRegistration(module);
  BindSlam(module);
  BindMaps(module);
  BindGrids(module);
  BindPositions(module);
  BindViewer(module);
  BindMeasurementFiles(module);
  BindColors(module);
  BindTrajectories(module);
  BindCalibration(module);
  module.def("run_command_line", [](const std::vector<std::string>& words) {
    return WithoutGil([&] { return RunCommandLine(words, PythonReaders()); });
  });
}

}  // namespace mpr::internal
