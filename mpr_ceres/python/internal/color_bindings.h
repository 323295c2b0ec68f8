#ifndef MPR_CERES_PYTHON_INTERNAL_COLOR_BINDINGS_H_
#define MPR_CERES_PYTHON_INTERNAL_COLOR_BINDINGS_H_

#include <optional>
#include <string>
#include <variant>

#include "mpr_ceres/io/internal/colors/color_aligner.h"
#include "mpr_ceres/io/internal/colors/color_fit.h"
#include "mpr_ceres/python/internal/conversions.h"

namespace mpr::internal {

// Lets bags treat cameras and colour as folders do.
inline void BindColors(py::module_& module) {
  module.def("parse_sensor", [](const std::string& text) {
    return SensorToString(SensorFromString(text));
  });
  py::class_<ColorAligner>(module, "ColorAligner")
      .def(py::init([](const std::string& depth, const std::string& color,
                       py::handle T_color_depth) {
        return ColorAligner(SensorFromString(depth), SensorFromString(color),
                            ToPoses(T_color_depth).at(0));
      }))
      .def("align", [](const ColorAligner& self, py::handle depth_array,
                       py::handle color_array) {
        const cv::Mat depth = ToImage(depth_array);
        cv::Mat color = ToImage(color_array);
        {
          const py::gil_scoped_release release;
          color = self.Align(depth, color);
        }
        return FromImage(color);
      });
  module.def("color_fit_warning", [](py::handle next) {
    return ColorFitWarning([&]() -> std::optional<DepthImage> {
      const py::object image = next();
      if (image.is_none()) return std::nullopt;
      return std::get<DepthImage>(ToMeasurement(image));
    });
  });
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_COLOR_BINDINGS_H_
