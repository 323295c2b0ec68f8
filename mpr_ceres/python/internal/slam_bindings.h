#ifndef MPR_CERES_PYTHON_INTERNAL_SLAM_BINDINGS_H_
#define MPR_CERES_PYTHON_INTERNAL_SLAM_BINDINGS_H_

#include <optional>
#include <string>

#include "mpr_ceres/atlas/internal/atlas_format.h"
#include "mpr_ceres/python/internal/position_bindings.h"
#include "mpr_ceres/python/internal/tracking.h"

namespace mpr::internal {

inline py::dict FromSlamResult(const SlamResult& result) {
  py::list loops;
  for (const Loop& loop : result.loops) {
    loops.append(py::dict(
        "target"_a = loop.target, "source"_a = loop.source,
        "T_target_source"_a = FromMatrix(loop.T_target_source.matrix())));
  }
  py::list revisions;
  for (const Revision& revision : result.revisions) {
    revisions.append(py::dict(
        "frame"_a = revision.frame, "status"_a = ToString(revision.status),
        "covariance"_a = FromMatrix(revision.covariance)));
  }
  py::object positions = py::none();
  if (const auto& fit = result.positions) {
    positions = py::dict("used"_a = fit->used, "utm_zone"_a = fit->utm_zone,
                         "outliers"_a = fit->outliers,
                         "median_error"_a = fit->median_error,
                         "heading_sigma"_a = fit->heading_sigma);
  }
  return py::dict(
      "trajectory"_a = FromTrajectory(result.trajectory),
      "pieces"_a = result.pieces, "loops"_a = loops,
      "keyframes"_a = result.keyframes, "imu"_a = FromImu(result.imu),
      "revisions"_a = revisions, "atlas"_a = result.atlas,
      "atlas_loops"_a = result.atlas_loops, "positions"_a = positions);
}

inline void BindAtlas(py::module_& module) {
  using Unlocked = py::call_guard<py::gil_scoped_release>;
  py::class_<Atlas>(module, "Atlas")
      .def(py::init(&ReadAtlas))
      .def(
          "write",
          [](const Atlas& atlas, const std::string& path) {
            WriteAtlas(path, atlas);
          },
          Unlocked())
      .def(
          "write_graph",
          [](const Atlas& atlas, const std::string& path) {
            WriteGraph(path, atlas);
          },
          Unlocked())
      .def("utm_zone", &Atlas::utm_zone)
      .def("keyframes", &Atlas::keyframes)
      .def("recordings", &Atlas::recordings)
      .def("recordings_apart", &Atlas::recordings_apart)
      .def("is_camera", &Atlas::is_camera)
      .def("to_cloud",
           [](const Atlas& atlas, std::optional<double> voxel_size) {
             return FromMeasurement(
                 WithoutGil([&] { return atlas.ToCloud(voxel_size); }));
           })
      .def(py::pickle(
          [](const Atlas& atlas) {
            return py::make_tuple(py::bytes(
                atlas.keyframes() > 0 ? EncodeAtlas(DataOf(atlas)) : ""));
          },
          [](const py::tuple& state) {
            const auto bytes = state[0].cast<std::string>();
            return bytes.empty() ? Atlas() : AtlasOf(DecodeAtlas(bytes));
          }));
  module.def("is_atlas_file", &IsAtlasFile);
}

inline void BindSlam(py::module_& module) {
  BindAtlas(module);
  BindTracker<Slam>(module, "Slam")
      .def(py::init([](const std::string& sensor, py::handle options,
                       bool refine, int threads, const Atlas* atlas) {
        const SlamOptions chosen = {ToOdometryOptions(options), refine,
                                    threads};
        const py::gil_scoped_release release;
        return Slam(atlas != nullptr ? *atlas : Atlas(),
                    SensorFromString(sensor), chosen);
      }))
      .def("set_positions",
           [](Slam& slam, py::handle positions) {
             slam.SetPositions(ToPositions(positions));
           })
      .def("result",
           [](const Slam& slam) { return FromSlamResult(slam.Result()); })
      .def("finish", [](Slam& slam) {
        // Ctrl-C ends the refinement, and leaves its exception to be raised.
        bool interrupted = false;
        std::optional<py::gil_scoped_release> release(std::in_place);
        const SlamResult result =
            slam.Finish([&](size_t /*done*/, size_t /*total*/) {
              const py::gil_scoped_acquire acquire;
              interrupted = interrupted || PyErr_CheckSignals() != 0;
              return !interrupted;
            });
        release.reset();
        if (interrupted) throw py::error_already_set();
        return FromSlamResult(result);
      });
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_SLAM_BINDINGS_H_
