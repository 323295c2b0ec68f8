#ifndef MPR_CERES_TESTS_SUPPORT_SUPPORT_H_
#define MPR_CERES_TESTS_SUPPORT_SUPPORT_H_

#include <gtest/gtest.h>

#include <functional>
#include <string>
#include <vector>

#include "mpr_ceres/registration/register.h"
#include "tools/simulation/sensors.h"

// Rendered pairs and assertions that the tests of the solver share.
namespace mpr::test {

using namespace simulation;  // NOLINT(google-build-using-namespace)

Vector6d Twist(double x, double y, double z, double rx_deg = 0,
               double ry_deg = 0, double rz_deg = 0);

// An image or a scan, whichever `sensor` takes, with that kind's usual noise.
Measurement Render(const Scene& scene, const SensorDescription& sensor,
                   const Pose& T_world_sensor, uint64_t seed);

struct RenderedPair {
  RenderedPair(const Scene& scene, const SensorDescription& sensor,
               const Pose& T_world_target, const Pose& T_world_source,
               uint64_t seed = 1);

  RegistrationResult Register(const RegistrationOptions& options,
                              const Pose& guess = Pose::Identity()) const;

  SensorDescription sensor;
  Measurement target;
  Measurement source;
  Pose T_world_target;
  Pose T_world_source;
  Pose truth;  // T_target_source.
};

// About 10 cm and 6 degrees apart.
RenderedPair RoomPair(const SensorDescription& camera = Camera(),
                      const Scene& scene = Room());
// About a metre and 5 degrees apart.
RenderedPair StreetPair(const SensorDescription& lidar = Lidar(),
                        const Scene& scene = Street());

// The defaults on the packed engine, with these built-in cues if any are named.
RegistrationOptions Packed(const std::vector<std::string>& cues = {});

double MetresBetween(const Pose& a, const Pose& b);

testing::AssertionResult IsNear(const Pose& pose, const Pose& truth,
                                double metres, double degrees);
testing::AssertionResult ConvergedTo(const RegistrationResult& result,
                                     const Pose& truth, double metres,
                                     double degrees);
// Whether `call` throws an InputError with `words` in its message.
testing::AssertionResult Refuses(const std::function<void()>& call,
                                 const std::string& words);

}  // namespace mpr::test

namespace mpr {
// For GoogleTest's messages.
void PrintTo(Status status, std::ostream* out);
}  // namespace mpr

#endif  // MPR_CERES_TESTS_SUPPORT_SUPPORT_H_
