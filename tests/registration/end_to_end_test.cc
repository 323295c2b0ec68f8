// The whole solver on small frames: light enough to run under the sanitizers.

#include <gtest/gtest.h>

#include <thread>

#include "mpr_ceres/odometry/odometry.h"
#include "mpr_ceres/registration/pair.h"
#include "tests/support/instruction_sets.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

// Everything that threads may share.
struct Inputs {
  explicit Inputs(const RenderedPair& rendered)
      : pair(rendered),
        sensor(pair.sensor),
        target(sensor, pair.target),
        source(sensor, pair.source) {}

  RenderedPair pair;
  Sensor sensor;
  Frame target;
  Frame source;
};

// The same pose, found in each way that the library offers.
std::vector<RegistrationResult> SolveEveryWay(const Inputs& inputs) {
  RegistrationOptions packed = Packed();
  packed.max_points = 1500;
  RegistrationOptions per_point = packed;
  per_point.engine = Engine::kPerPoint;
  per_point.gradient = ImageGradient::kCentral;
  Odometry odometry(inputs.sensor);
  odometry.Track(inputs.pair.target);
  std::optional<SensorDescription> stated;
  if (inputs.pair.sensor.is_camera()) stated = inputs.pair.sensor;
  return {Register(inputs.target, inputs.source, per_point),
          Register(inputs.target.ToCloud(), inputs.source, packed),
          Pair(inputs.pair.target, inputs.pair.source, stated).Register(packed),
          odometry.Track(inputs.pair.source).registration};
}

// Sizes that are no multiple of any number of lanes.
std::vector<Inputs> SmallInputs() {
  RenderedPair street = StreetPair(Lidar(31, 357));
  for (Measurement* scan : {&street.target, &street.source}) {
    std::get<PointCloud>(*scan).times.clear();  // They were taken at rest.
  }
  return {Inputs(RoomPair(Camera(150))), Inputs(street)};
}

TEST(EndToEndTest, EveryWayFindsThePoseWithEveryInstructionSet) {
  ForEachInstructionSet([] {
    for (const Inputs& inputs : SmallInputs()) {
      for (const RegistrationResult& result : SolveEveryWay(inputs)) {
        EXPECT_TRUE(ConvergedTo(result, inputs.pair.truth, 0.03, 0.3));
      }
    }
  });
}

TEST(EndToEndTest, ThreadsAndRerunsGiveTheSameBits) {
  for (const Inputs& inputs : SmallInputs()) {
    std::vector<std::vector<RegistrationResult>> runs(3);
    std::vector<std::thread> threads;
    threads.reserve(runs.size());
    for (auto& run : runs) {
      threads.emplace_back([&] { run = SolveEveryWay(inputs); });
    }
    for (std::thread& thread : threads) thread.join();
    const std::vector<RegistrationResult> alone = SolveEveryWay(inputs);
    for (const auto& run : runs) {
      for (size_t i = 0; i < alone.size(); ++i) {
        EXPECT_TRUE(run[i].T_target_source.matrix() ==
                    alone[i].T_target_source.matrix())
            << i;
        EXPECT_TRUE(run[i].covariance == alone[i].covariance) << i;
      }
    }
  }
}

TEST(EndToEndTest, ASearchGivesTheSameBitsOnAnyNumberOfThreads) {
  const Inputs street = SmallInputs().back();
  const Pose far_off = street.pair.truth * Exp(Twist(0, 0, 0, 0, 0, 90));
  RegistrationOptions options = Packed();
  options.max_points = 1500;
  const auto from_far_off = [&] {
    return Register(street.target, street.source, options, far_off);
  };
  const RegistrationResult alone = from_far_off();
  EXPECT_TRUE(ConvergedTo(alone, street.pair.truth, 0.03, 0.3));
  options.threads = 3;
  const RegistrationResult shared = from_far_off();
  EXPECT_TRUE(shared.T_target_source.matrix() ==
              alone.T_target_source.matrix());
  EXPECT_TRUE(shared.covariance == alone.covariance);
  options.search = false;
  EXPECT_NE(from_far_off().status, Status::kConverged);
  options.threads = 0;
  EXPECT_TRUE(Refuses(from_far_off, "threads"));
}

}  // namespace
}  // namespace mpr::test
