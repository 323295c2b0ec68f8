#ifndef MPR_CERES_PYTHON_INTERNAL_VIEWER_BINDINGS_H_
#define MPR_CERES_PYTHON_INTERNAL_VIEWER_BINDINGS_H_

#include <memory>
#include <string>
#include <utility>
#include "mpr_ceres/cli/internal/extras.h"
#include "mpr_ceres/python/internal/python_readers.h"
#include "mpr_ceres/python/internal/slam_bindings.h"
#include "mpr_ceres/render/internal/view_feed.h"

namespace mpr::internal {

inline py::tuple FromDots(const Dots& dots) {
  return py::make_tuple(ToRows<double>(dots.points),
                        ToRowsOrNone<float>(dots.colors));
}

inline py::dict FromErrors(const std::vector<ErrorImages>& errors,
                           bool with_before) {
  py::dict images;
  for (const ErrorImages& error : errors) {
    images[FromText(error.cue)] = FromImage(error.after, true);
    if (with_before)
      images[FromText(error.cue + "_before")] = FromImage(error.before, true);
  }
  return images;
}

inline py::dict FromShown(const ViewFeed::Shown& shown) {
  return py::dict("dots"_a = FromDots(shown.dots),
                  "is_new_ground"_a = shown.is_new_ground,
                  "errors"_a = FromErrors(shown.errors, false));
}

inline py::dict ShownOfPair(const Pair& pair, const Pose& guess,
                            const Pose& found,
                            const RegistrationOptions& options) {
  const auto [target, source] = DotsOf(pair);
  return py::dict("target"_a = FromDots(target), "source"_a = FromDots(source),
                  "errors"_a = FromErrors(
                      RenderErrorImages(pair, guess, found, options), true));
}

inline constexpr size_t kPriorMapDots = 500'000;

// The package's Canvas, for the command line.
class PythonViewer final : public Viewer {
 public:
  PythonViewer(bool spawn, const std::string& rrd,
               const RegistrationOptions& options)
      : options_(options), feed_(options), canvas_(InPython([&] {
          return Share(py::module_::import("mpr_ceres._canvas")
                           .attr("Canvas")(spawn, py::bytes(rrd)));
        })) {}

  void AddFrame(const Progression& step) override {
    const TrackedFrame& frame = step.frame;
    std::optional<ViewFeed::Shown> shown;
    const bool is_placed =
        frame.result.tracked() ||
        (step.state != nullptr && step.state == std::string("coasting"));
    if (frame.measurement != nullptr) {
      shown = feed_.Add(
          *frame.measurement, frame.sensor,
          is_placed ? std::optional(step.T_odometry_sensor) : std::nullopt);
    }
    InPython([&] {
      canvas_->attr("add_frame")(
          FromMatrix(frame.result.T_world_sensor.matrix()),
          ToString(frame.result.registration.status), frame.timestamp,
          shown ? py::object(FromShown(*shown)) : py::none());
    });
  }

  void Revise(const SlamResult& result) override {
    InPython([&] {
      canvas_->attr("revise_from")(
          py::module_::import("mpr_ceres._slam")
              .attr("_slam_result")(FromSlamResult(result)));
    });
  }

  void AddPriorMap(const PointCloud& cloud) override {
    InPython([&] {
      canvas_->attr("add_prior_map")(FromDots(Dots(cloud, kPriorMapDots)));
    });
  }

  void AddPair(const Pair& pair, const Pose& guess,
               const RegistrationResult& result) override {
    InPython([&] {
      canvas_->attr("add_pair")(
          FromMatrix(result.T_target_source.matrix()), ToString(result.status),
          ShownOfPair(pair, guess, result.T_target_source, options_));
    });
  }

  void Close(const std::string& path) override {
    InPython([&] { canvas_->attr("close")(py::bytes(path)); });
  }

 private:
  RegistrationOptions options_;
  ViewFeed feed_;
  std::shared_ptr<py::object> canvas_;
};

inline void BindViewer(py::module_& module) {
  py::class_<ViewFeed>(module, "ViewFeed")
      .def(py::init([](py::handle options) {
        return ViewFeed(ToRegistrationOptions(options));
      }))
      .def("add", [](ViewFeed& feed, py::handle data, const std::string& sensor,
                     py::handle pose) {
        return FromShown(feed.Add(ToMeasurement(data), SensorFromString(sensor),
                                  ToPose(pose)));
      });
  module.def("dots", [](py::handle cloud) {
    return FromDots(Dots(ToCloud(cloud), kPriorMapDots));
  });
  module.def("shown_of_pair",
             [](const Pair& pair, py::handle pose, py::handle options) {
               return ShownOfPair(pair, Pose::Identity(),
                                  ToPose(pose).value_or(Pose::Identity()),
                                  ToRegistrationOptions(options));
             });
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_VIEWER_BINDINGS_H_
