#ifndef MPR_CERES_PYTHON_INTERNAL_MAP_BINDINGS_H_
#define MPR_CERES_PYTHON_INTERNAL_MAP_BINDINGS_H_

#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/python/internal/tracking.h"

namespace mpr::internal {

// `other` is a MapModel if there is no sensor, and otherwise a measurement.
inline RegistrationResult RegisterWithMap(const MapModel& map, py::handle other,
                                          py::handle sensor, bool is_target,
                                          py::handle options,
                                          py::handle initial_guess) {
  const RegistrationOptions chosen = ToRegistrationOptions(options);
  const Pose guess = ToPose(initial_guess).value_or(Pose::Identity());
  const std::optional<SensorDescription> given = ToSensor(sensor);
  if (!given) {
    const auto& source = other.cast<const MapModel&>();
    const py::gil_scoped_release release;
    return Register(map, source, chosen, guess);
  }
  const Measurement measurement = ToMeasurement(other);
  const py::gil_scoped_release release;
  const Frame frame(*given, measurement);
  if (is_target) return Register(map, frame, chosen, guess);
  return Inverse(Register(map, frame, chosen, guess.inverse()));
}

inline void BindMaps(py::module_& module) {
  struct Tiles {
    std::vector<MapTile> tiles;
  };
  py::class_<MapModel>(module, "MapModel")
      .def(py::init([](py::handle data) {
        const PointCloud cloud = ToCloud(data);
        const py::gil_scoped_release release;
        return MapModel(cloud);
      }))
      .def("size", &MapModel::size)
      .def("register",
           [](const MapModel& map, py::handle other, py::handle sensor,
              bool is_target, py::handle options, py::handle guess) {
             return FromResult(RegisterWithMap(map, other, sensor, is_target,
                                               options, guess));
           });
  py::class_<Tiles>(module, "MapTiles")
      .def(py::init([](const std::string& folder) {
        const py::gil_scoped_release release;
        return Tiles{mpr::ReadMapTiles(folder)};
      }));
  BindTracker<Localizer>(module, "Localizer")
      .def("reset",
           [](Localizer& localizer, py::handle guess) {
             localizer.Reset(ToPoses(guess).at(0));
           })
      .def(py::init([](const Tiles& map, const std::string& sensor,
                       py::handle guess, py::handle options) {
        return Localizer(map.tiles, SensorFromString(sensor), ToPose(guess),
                         ToOdometryOptions(options));
      }))
      .def(py::init([](const Atlas& map, const std::string& sensor,
                       py::handle guess, py::handle options) {
        return Localizer(map, SensorFromString(sensor), ToPose(guess),
                         ToOdometryOptions(options));
      }))
      .def(py::init([](const MapModel& map, const std::string& sensor,
                       py::handle guess, py::handle options) {
        return Localizer(map, SensorFromString(sensor), ToPose(guess),
                         ToOdometryOptions(options));
      }));
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_MAP_BINDINGS_H_
