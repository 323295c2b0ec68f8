#include "tests/support/support.h"

#include "mpr_ceres/base/error.h"

namespace mpr::test {

using testing::AssertionFailure;
using testing::AssertionResult;
using testing::AssertionSuccess;

Vector6d Twist(double x, double y, double z, double rx_deg, double ry_deg,
               double rz_deg) {
  return Vector6d(x, y, z, Radians(rx_deg), Radians(ry_deg), Radians(rz_deg));
}

Measurement Render(const Scene& scene, const SensorDescription& sensor,
                   const Pose& T_world_sensor, uint64_t seed) {
  if (sensor.is_camera()) {
    return RenderImage(scene, sensor, T_world_sensor, KinectNoise(seed));
  }
  return RenderScan(scene, sensor, T_world_sensor, LidarNoise(seed));
}

RenderedPair::RenderedPair(const Scene& scene, const SensorDescription& sensor,
                           const Pose& T_world_target,
                           const Pose& T_world_source, uint64_t seed)
    : sensor(sensor),
      target(Render(scene, sensor, T_world_target, 2 * seed)),
      source(Render(scene, sensor, T_world_source, 2 * seed + 1)),
      T_world_target(T_world_target),
      T_world_source(T_world_source),
      truth(T_world_target.inverse() * T_world_source) {}

RegistrationResult RenderedPair::Register(const RegistrationOptions& options,
                                          const Pose& guess) const {
  return mpr::Register(sensor, target, source, options, guess);
}

RenderedPair RoomPair(const SensorDescription& camera, const Scene& scene) {
  return {scene, camera, CameraPose({0.4, 0, 1.4}, 0, 12),
          CameraPose({0.47, -0.05, 1.44}, 5, 10, 3)};
}

RenderedPair StreetPair(const SensorDescription& lidar, const Scene& scene) {
  return {scene, lidar, LidarPose({20, 0, 1.8}),
          LidarPose({21, 0.3, 1.82}, 5, 0.5, -1)};
}

RegistrationOptions Packed(const std::vector<std::string>& cues) {
  RegistrationOptions options;
  options.engine = Engine::kPacked;
  options.cues = BuiltInCues(cues);
  return options;
}

double MetresBetween(const Pose& a, const Pose& b) {
  return (a.translation() - b.translation()).norm();
}

AssertionResult IsNear(const Pose& pose, const Pose& truth, double metres,
                       double degrees) {
  const double distance = MetresBetween(pose, truth);
  const double angle = Degrees(RotationAngle(truth.inverse() * pose));
  return AssertionResult(distance < metres && angle < degrees)
         << "off by " << distance << " m and " << angle << " degrees";
}

AssertionResult ConvergedTo(const RegistrationResult& result, const Pose& truth,
                            double metres, double degrees) {
  const AssertionResult near =
      IsNear(result.T_target_source, truth, metres, degrees);
  return AssertionResult(near && result.status == Status::kConverged)
         << ToString(result.status) << ", " << near.message() << ", overlap "
         << result.overlap << ", agreement " << result.agreement;
}

AssertionResult Refuses(const std::function<void()>& call,
                        const std::string& words) {
  try {
    call();
  } catch (const InputError& error) {
    const std::string message = error.what();
    if (message.find(words) != std::string::npos) return AssertionSuccess();
    return AssertionFailure() << "the message is: " << message;
  }
  return AssertionFailure() << "nothing was thrown";
}

}  // namespace mpr::test

void mpr::PrintTo(Status status, std::ostream* out) {
  *out << ToString(status);
}
