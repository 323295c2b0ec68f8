// One linearisation of the packed engine on a rendered pair, for each
// instruction set: against the hand-derived kernel, with a user's own cues, and
// for more and more cues. It fails if they give different normal equations.

#include <gflags/gflags.h>

#include <algorithm>
#include <cstdio>
#include <stdexcept>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/cue/make_cue.h"
#include "mpr_ceres/model/internal/frame_points.h"
#include "mpr_ceres/sensor/frame.h"
#include "tools/benchmark/hand_kernel.h"
#include "tools/benchmark/program.h"
#include "tools/simulation/sensors.h"

DEFINE_int32(repeats, 2000, "Each time is the best of this many.");
DEFINE_int32(points, mpr::RegistrationOptions().max_points, "The budget.");

namespace mpr::benchmark {
namespace {

using internal::NormalEquations;
using internal::Objective;

// Two built-in cues, written again as a user would.
struct UserIntensity {
  static constexpr char kName[] = "user_intensity";
  static constexpr char kChannel[] = "intensity";
  static constexpr int kSize = 1;
  static constexpr CueKind kKind = CueKind::kBrightness;

  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped) const {
    mapped[0] = point.value[0];
  }
};

struct UserNormal {
  static constexpr char kName[] = "user_normal";
  static constexpr int kSize = 3;
  static constexpr CueKind kKind = CueKind::kDirection;

  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped) const {
    mapped[0] = point.normal.x;
    mapped[1] = point.normal.y;
    mapped[2] = point.normal.z;
  }
};

// The largest difference, with each entry relative to the most that the cost
// and the diagonal allow it to be. Throws unless rounding explains it.
double CheckSame(const char* name, const NormalEquations& a,
                 const NormalEquations& b) {
  const Vector6d unit = a.hessian.diagonal().cwiseSqrt().cwiseInverse();
  Eigen::Matrix<double, 6, 8> difference;
  difference << unit.asDiagonal() * (a.hessian - b.hessian) * unit.asDiagonal(),
      unit.cwiseProduct(a.gradient - b.gradient) / std::sqrt(2 * a.cost),
      Vector6d::Constant(1 - b.cost / a.cost);
  const double largest = difference.cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
  if (largest < 1e-3) return largest;
  throw std::logic_error(internal::Concat(
      name, " gives other normal equations: they differ by ", largest));
}

void CompareKernels(char** /*arguments*/) {
  const SensorDescription camera = simulation::Camera(640);
  const Sensor sensor(camera);
  const Pose first = simulation::CameraPose({0, 0, 1.3}, 30, 15);
  const Pose second = simulation::CameraPose({0.05, 0.02, 1.31}, 32, 16);
  const auto render = [&](const Pose& pose, uint64_t seed) {
    return Frame(sensor, RenderImage(simulation::Room(), camera, pose,
                                     simulation::KinectNoise(seed)));
  };
  const std::vector<internal::ModelPart> model = {internal::SelectPoints(
      DataOf(render(first, 1)), DataOf(sensor), FLAGS_points)};
  const Frame source = render(second, 2);
  const PinholeProjection pinhole = {camera.fx, camera.fy, camera.cx,
                                     camera.cy};
  // A step of about a pixel, which takes some points off their surface.
  const Pose step = Exp(Vector6d(3e-3, -2e-3, 4e-3, 2e-3, -3e-3, 1e-3));

  const std::vector<std::vector<Cue>> cue_sets = {
      BuiltInCues({"intensity", "depth", "normal"}),
      {MakeCue<UserIntensity>(), BuiltInCue("depth"), MakeCue<UserNormal>()},
      BuiltInCues({"depth"}),
      BuiltInCues({"intensity", "depth"}),
      BuiltInCues({"intensity", "depth", "normal", "color"})};
  std::printf(
      "Nanoseconds a point. Three cues are intensity, depth and normal.\n"
      "%-9s%7s |%8s%8s%7s%11s |%8s%7s |%7s%11s%8s%8s\n",
      "", "points", "packed", "by hand", "ratio", "difference", "user's",
      "ratio", "depth", "+intensity", "+normal", "+color");
  for (const auto set : internal::SupportedInstructionSets()) {
    internal::SetActiveInstructionSet(set);
    std::vector<Objective> objectives;
    objectives.reserve(cue_sets.size());
    std::vector<NormalEquations> results(cue_sets.size() + 1);
    std::vector<std::function<void()>> jobs;
    for (size_t i = 0; i < cue_sets.size(); ++i) {
      objectives
          .emplace_back(cue_sets[i], Weighting::kAdaptive,
                        ImageGradient::kBilinear)
          .Prepare({model, DataOf(source)}, 0, second.inverse() * first, 1);
      jobs.emplace_back([&, i] { results[i] = objectives[i].Linearize(step); });
    }
    jobs.emplace_back([&] {
      results.back() = LinearizeByHand(objectives[0], pinhole, step);
    });

    const int points = objectives[0].points().size;
    std::vector<double> ns = BestMilliseconds(jobs, FLAGS_repeats);
    for (double& time : ns) time *= 1e6 / points;
    CheckSame("a user's cue", results[0], results[1]);
    std::printf(
        "%-9s%7d |%8.2f%8.2f%7.2f%11.1e |%8.2f%7.2f |%7.2f%11.2f%8.2f%8.2f\n",
        internal::Name(set), points, ns[0], ns.back(), ns[0] / ns.back(),
        CheckSame("the hand kernel", results[0], results.back()), ns[1],
        ns[1] / ns[0], ns[2], ns[3], ns[0], ns[4]);
  }
}

}  // namespace
}  // namespace mpr::benchmark

int main(int argc, char** argv) {
  return mpr::benchmark::Main(argc, argv, "kernel", 0,
                              mpr::benchmark::CompareKernels);
}
