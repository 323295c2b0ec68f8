#ifndef MPR_CERES_PYTHON_INTERNAL_POSITION_BINDINGS_H_
#define MPR_CERES_PYTHON_INTERNAL_POSITION_BINDINGS_H_

#include <string>
#include <vector>
#include "mpr_ceres/python/internal/conversions.h"

namespace mpr::internal {

// Each row is a time, a position and its deviations.
using FixRow = Eigen::Matrix<double, 7, 1>;

inline std::vector<TimedPosition> ToFixes(py::handle rows) {
  std::vector<TimedPosition> fixes;
  for (const FixRow& row : ToVector<double, FixRow>(rows))
    fixes.push_back({row[0], row.segment<3>(1), row.tail<3>()});
  return fixes;
}

inline Positions ToPositions(py::handle in) {
  return {ToFixes(in.attr("fixes")), in.attr("utm_zone").cast<std::string>(),
          ToVector<double, Eigen::Vector3d>(in.attr("lever_arm")).at(0)};
}

inline py::dict FromPositions(const Positions& positions) {
  std::vector<FixRow> rows;
  for (const TimedPosition& fix : positions.fixes)
    rows.emplace_back() << fix.time, fix.position, fix.sigma;
  const Eigen::Vector3d& arm = positions.lever_arm;
  return py::dict("fixes"_a = ToRows<double>(rows),
                  "utm_zone"_a = positions.utm_zone,
                  "lever_arm"_a = py::make_tuple(arm.x(), arm.y(), arm.z()),
                  "notes"_a = py::tuple(FromTexts(positions.notes)),
                  "warnings"_a = py::tuple(FromTexts(positions.warnings)));
}

inline void BindPositions(py::module_& module) {
  module.def("read_positions",
             [](const std::string& path, const std::string& zone) {
               return FromPositions(ReadPositions(path, zone));
             });
  module.def("to_utm", [](py::handle rows, const std::string& zone) {
    return FromPositions(ToUtm(ToFixes(rows), zone));
  });
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_POSITION_BINDINGS_H_
