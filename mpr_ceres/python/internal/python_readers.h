#ifndef MPR_CERES_PYTHON_INTERNAL_PYTHON_READERS_H_
#define MPR_CERES_PYTHON_INTERNAL_PYTHON_READERS_H_

#include <memory>
#include <string>
#include <utility>

#include "mpr_ceres/cli/internal/inputs.h"
#include "mpr_ceres/cli/internal/report.h"
#include "mpr_ceres/python/internal/conversions.h"
#include "mpr_ceres/python/internal/position_bindings.h"

// Lends the package's readers to the command line, which runs without the GIL
// and on several threads.
namespace mpr::internal {

// Runs `work` with the GIL, and turns a Python exception into an InputError.
template <typename Work>
auto InPython(const Work& work) {
  const py::gil_scoped_acquire gil;
  try {
    return work();
  } catch (const py::error_already_set& error) {
    Fail(py::str(error.value())
             .attr("encode")("utf-8", "backslashreplace")
             .template cast<std::string>());
  }
}

// An object that any thread may copy and drop.
inline std::shared_ptr<py::object> Share(py::object object) {
  return {new py::object(std::move(object)), [](py::object* shared) {
            const py::gil_scoped_acquire gil;
            delete shared;
          }};
}

inline std::optional<PendingFrame> NextFrame(py::handle frames) {
  const py::object frame =
      py::module_::import("builtins").attr("next")(frames, py::none());
  if (frame.is_none()) return std::nullopt;
  return PendingFrame{
      frame.attr("name").cast<std::string>(),
      frame.attr("timestamp").cast<std::optional<double>>(),
      [read = Share(frame.attr("read"))] {
        return InPython([&] { return ToMeasurement((*read)()); });
      }};
}

inline FrameSource BagFrames(const std::shared_ptr<py::object>& bag) {
  return {py::len(*bag),
          [frames = Share(py::iter(*bag))] {
            return InPython([&] { return NextFrame(*frames); });
          },
          [bag] { return InPython([&] { return BagFrames(bag); }); }};
}

// All but the frames, of a Bag or of anything with its attributes.
inline Sequence SequenceOf(const std::shared_ptr<py::object>& shared) {
  const py::object& bag = *shared;
  Sequence sequence;
  sequence.read_fixes = [shared](const std::string& topic) {
    return InPython([&] { return ToFixes(shared->attr("_geodetic")(topic)); });
  };
  sequence.read_imu = [shared](const std::string& topic) {
    return InPython([&] {
      const py::object data = shared->attr("read_imu")(topic);
      using Texts = std::vector<std::string>;
      return ImuData{ToImuReadings(data.attr("readings")),
                     data.attr("mount").cast<std::vector<double>>(),
                     data.attr("notes").cast<Texts>(),
                     data.attr("warnings").cast<Texts>()};
    });
  };
  sequence.is_camera = bag.attr("is_camera").cast<bool>();
  sequence.sensor = ToSensor(bag.attr("sensor"));
  sequence.depth_scale = bag.attr("depth_scale").cast<std::optional<double>>();
  for (const py::handle note : bag.attr("notes")) {
    if (bag.attr("warnings").contains(note)) {
      Warn(note.cast<std::string>());
    } else {
      sequence.notes.push_back(note.cast<std::string>());
    }
  }
  return sequence;
}

inline Sequence OpenBag(const BagRequest& request) {
  const std::shared_ptr<py::object> bag =
      Share(py::module_::import("mpr_ceres._bag")
                .attr("SilentBag")(
                    py::bytes(request.path), "topic"_a = request.topic,
                    "color_topic"_a =
                        request.read_color ? request.color_topic : "none",
                    "info_topic"_a =
                        request.find_sensor ? request.info_topic : "none"));
  Sequence sequence = SequenceOf(bag);
  sequence.frames = BagFrames(bag);
  sequence.layout = "ROS bag";
  return sequence;
}

inline PointCloud ReadLas(const std::string& path, CloudFileInfo* info) {
  PointCloud cloud = RecordsToCloud(py::module_::import("mpr_ceres._las")
                                        .attr("read_records")(py::bytes(path)),
                                    info);
  info->format = "LAS";
  return cloud;
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_PYTHON_READERS_H_
