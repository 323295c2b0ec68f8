// Calibrates a projection of one's own from an ordinary recording, which is
// rendered here. For a built-in sensor, mpr::Calibrate() needs only the frames.

#include <cmath>
#include <cstdint>
#include <iostream>
#include <optional>
#include <string>

#include "mpr_ceres/calibration/calibrate_projection.h"
#include "tools/simulation/sensors.h"

namespace {

constexpr int kSize = 100;
constexpr double kFieldOfViewDeg = 200;

// The lens of custom_projection.cc, with its numbers as parameters.
struct Fisheye {
  static constexpr int kParameters = 3;

  template <typename T>
  mpr::Projected<T> operator()(const mpr::Vec3<T>& p, const T* lens) const {
    const T range = Norm(p);
    const T scale = lens[0] * sqrt(2.0 / (range * (range + p.z)));
    return {scale * p.x + lens[1], scale * p.y + lens[2], range};
  }
};

mpr::Measurement Render(int frame) {
  namespace sim = mpr::simulation;
  const double t = frame / 30.0;
  const mpr::Pose pose =
      sim::CameraPose({t - 0.5, 0.4 * std::sin(3 * t), 1.3}, 60 * t,
                      15 * std::sin(5 * t), 20 * std::sin(4 * t));
  mpr::SensorDescription image_size = sim::Camera(kSize);
  image_size.height = kSize;
  return sim::RenderImage(sim::Room(), image_size, pose,
                          {0.005, 0, 0, 0.01, static_cast<uint64_t>(frame)},
                          sim::FisheyeLens(kSize, kFieldOfViewDeg));
}

}  // namespace

int main() {
  // mpr::FramesOf(mpr::Recording("folder")) would give a real one.
  constexpr int kFrames = 30;
  int count = 0;
  const auto next = [&]() -> std::optional<mpr::PendingFrame> {
    if (count == kFrames) return std::nullopt;
    const int i = count++;
    return {{std::to_string(i), i / 30.0, [i] { return Render(i); }}};
  };

  mpr::SensorTraits traits;
  traits.width = traits.height = kSize;
  traits.depth_scale = 5000;
  traits.noise_constant = 0.005;
  traits.noise_quadratic = 0;
  mpr::CalibrationOptions options;
  options.tracking.odometry.registration.cues =
      mpr::BuiltInCues({"intensity", "range", "normal"});
  // Each has a name, a first guess and a tolerance.
  const mpr::ProjectionCalibration result = mpr::CalibrateProjection(
      {kFrames, next}, Fisheye(),
      {{{"focal_length", 34, 1}, {"cx", 48, 1}, {"cy", 51, 1}}}, traits,
      options);

  for (const mpr::CalibratedParameter& p : result.parameters) {
    std::cout << p.name << ": " << p.value << " +- " << p.standard_deviation
              << (p.determined ? "\n" : " (not determined)\n");
  }
  const double truth =
      kSize / (4 * std::sin(mpr::Radians(kFieldOfViewDeg) / 4));
  std::cout << "The true focal length is " << truth << ".\n";
  return std::abs(result.parameter("focal_length").value - truth) < 0.1 ? 0 : 1;
}
