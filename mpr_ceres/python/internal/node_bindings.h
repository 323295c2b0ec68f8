#ifndef MPR_CERES_PYTHON_INTERNAL_NODE_BINDINGS_H_
#define MPR_CERES_PYTHON_INTERNAL_NODE_BINDINGS_H_

#include <memory>
#include <string>
#include "mpr_ceres/cli/internal/interruption.h"
#include "mpr_ceres/python/internal/python_readers.h"

namespace mpr::internal {

// The next run of the package's ROS node, which lasts from one to the next.
inline Sequence OpenNode(const NodeRequest& request) {
  const BagRequest& topics = request.topics;
  const std::shared_ptr<py::object> run = Share(
      py::module_::import("mpr_ceres._ros_node")
          .attr("next_run")(
              "arguments"_a = request.ros_arguments, "topic"_a = topics.topic,
              "color_topic"_a = topics.read_color ? topics.color_topic : "none",
              "info_topic"_a = topics.find_sensor ? topics.info_topic : "none",
              "imu_topic"_a = request.imu_topic,
              "fix_topic"_a = request.fix_topic, "has_map"_a = request.has_map,
              "has_own_frame"_a = request.has_own_frame,
              "should_end"_a = py::cpp_function(IsAskedToEnd),
              "note"_a = py::cpp_function(Note),
              "warn"_a = py::cpp_function(Warn)));
  Sequence sequence = SequenceOf(run);
  sequence.frames = {
      0,
      [frames = Share(py::iter(*run))] {
        return InPython([&] { return NextFrame(*frames); });
      },
      nullptr, true,
      [run] {
        return InPython([&] { return ToImuReadings(run->attr("take_imu")()); });
      }};
  sequence.live.take_guess = [run] {
    return InPython([&] { return ToPose(run->attr("take_guess")()); });
  };
  sequence.live.publish = [run](const Progression& step) {
    const OdometryResult& result = step.frame.result;
    InPython([&] {
      run->attr("publish")(FromMatrix(result.T_world_sensor.matrix()),
                           FromMatrix(step.T_odometry_sensor.matrix()),
                           FromMatrix(result.registration.covariance),
                           step.frame.timestamp,
                           ToString(result.registration.status), step.state);
    });
  };
  return sequence;
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_NODE_BINDINGS_H_
