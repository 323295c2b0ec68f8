#ifndef MPR_CERES_PYTHON_INTERNAL_GRID_BINDINGS_H_
#define MPR_CERES_PYTHON_INTERNAL_GRID_BINDINGS_H_

#include <optional>
#include <string>
#include "mpr_ceres/python/internal/conversions.h"

namespace mpr::internal {

inline void BindGrids(py::module_& module) {
  py::class_<GridBuilder>(module, "GridBuilder")
      .def(py::init([](std::optional<double> cell_size, double min_height,
                       double max_height) {
        return GridBuilder({cell_size, min_height, max_height});
      }))
      .def("add",
           [](GridBuilder& builder, const std::string& sensor, py::handle data,
              py::handle pose, py::handle motion) {
             builder.Add(SensorFromString(sensor), ToMeasurement(data),
                         ToPoses(pose).at(0),
                         ToVector<double, Vector6d>(motion).at(0));
           })
      .def("finish", [](const GridBuilder& builder) {
        const OccupancyGrid grid = WithoutGil([&] { return builder.Finish(); });
        return py::dict(
            "image"_a = FromImage(grid.image), "cell_size"_a = grid.cell_size,
            "origin"_a = py::make_tuple(grid.origin_x, grid.origin_y),
            "T_grid_world"_a = FromMatrix(grid.T_grid_world.matrix()),
            "notes"_a = py::tuple(FromTexts(grid.notes)));
      });
  module.def("write_grid", [](const std::string& path, py::handle grid) {
    const auto [x, y] = grid.attr("origin").cast<std::pair<double, double>>();
    WriteGrid(path, {ToImage(grid.attr("image")),
                     grid.attr("cell_size").cast<double>(),
                     x,
                     y,
                     ToPoses(grid.attr("T_grid_world")).at(0),
                     {}});
  });
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_GRID_BINDINGS_H_
