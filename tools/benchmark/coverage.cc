// How often the 95 % region of the reported covariance holds the truth.
//
// Over a short motion, real ground truth may be worse than the registration,
// which makes the region look too small. So the truth's own noise is estimated
// and added, and loops of three registrations are
// checked too. They need no truth, but the errors that a frame brings to both
// of its pairs cancel, which makes the region look too large.
//
// The same is then asked of the drift along the links of Slam's graph.

#include <ceres/normal_prior.h>
#include <ceres/numeric_diff_cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>
#include <gflags/gflags.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <memory>
#include <string>
#include <vector>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/io/imu_file.h"
#include "mpr_ceres/pipeline/run_odometry.h"
#include "mpr_ceres/registration/register.h"
#include "mpr_ceres/slam/internal/trail.h"
#include "tools/benchmark/program.h"
#include "tools/benchmark/sequence.h"

DEFINE_int32(pairs, 200, "How many pairs of frames to use.");
DEFINE_string(imu, "", "A file of IMU readings, for the drift.");
DEFINE_int32(gap, 1, "How many frames apart the two of a pair are.");

namespace mpr::benchmark {
namespace {

class Coverage {
 public:
  // `allowance` widens the region, but is no part of the sigmas.
  void Add(const Vector6d& error, const Matrix6d& covariance,
           const Matrix6d& allowance = Matrix6d::Zero()) {
    squared_.push_back(error.dot((covariance + allowance).ldlt().solve(error)));
    const Vector6d variance = covariance.diagonal();
    sizes_[0].push_back(1000 * error.head<3>().norm());
    sizes_[1].push_back(1000 * std::sqrt(variance.head<3>().sum()));
    sizes_[2].push_back(Degrees(error.tail<3>().norm()));
    sizes_[3].push_back(Degrees(std::sqrt(variance.tail<3>().sum())));
  }

  void Print(const char* name) {
    constexpr double kChiSquared95 = 12.592;  // With six degrees of freedom.
    std::printf("%-16s%7zu", name, squared_.size());
    if (!squared_.empty()) {
      const double inside =
          std::count_if(squared_.begin(), squared_.end(),
                        [](double s) { return s <= kChiSquared95; });
      std::printf(
          "%10.1f%10.2f", 100 * inside / squared_.size(),
          std::sqrt(internal::Quantile(squared_, 0.95) / kChiSquared95));
      for (auto& sizes : sizes_) std::printf("%11.3f", internal::Median(sizes));
    }
    std::printf("\n");
  }

 private:
  std::vector<double> squared_;  // Mahalanobis distances.
  std::vector<double> sizes_[4];
};

bool IsConverged(const RegistrationResult& result) {
  return result.status == Status::kConverged;
}

// The covariance of the reference's motion between two frames, from the
// reference alone. Smooth motion leaves nothing of its third differences, while
// white noise leaves 20 times its variance, and a pair has twice that variance.
Matrix6d ReferenceNoise(const Sequence& sequence) {
  const auto interval = [&](size_t i) {
    const Recording& recording = sequence.recording();
    return recording.timestamp(i + 1).value_or(1) -
           recording.timestamp(i).value_or(0);
  };
  std::vector<double> sizes[6];
  for (size_t i = 0; i + 3 < sequence.size(); ++i) {
    Vector6d difference = Vector6d::Zero();
    for (size_t k = 0; k < 3; ++k) {
      const std::optional<FramePair> step = sequence.Pair(i + k, i + k + 1);
      const double weight =
          (k == 1 ? -2 : 1) * interval(i + 1) / interval(i + k);
      difference += step ? Vector6d(weight * Log(step->T_target_source))
                         : Vector6d::Constant(NAN);
    }
    if (!difference.allFinite()) continue;
    for (int axis = 0; axis < 6; ++axis)
      sizes[axis].push_back(std::abs(difference[axis]));
  }
  constexpr double kSigmaOverMedian = 1.4826;
  Vector6d sigmas;
  for (int axis = 0; axis < 6; ++axis)
    sigmas[axis] = kSigmaOverMedian * internal::Median(sizes[axis]);
  return (sigmas.cwiseAbs2() / 10).asDiagonal();
}

// What the chain says of two keyframes, and what the truth does.
struct Span {
  // The reference may be that of another frame on the same body.
  Vector6d Error(const double* mount) const {
    const Pose T_reference_sensor = Exp(Vector6d(mount));
    return Log(T_start_end.inverse() * T_reference_sensor.inverse() * truth *
               T_reference_sensor);
  }
  bool operator()(const double* mount, double* residuals) const {
    Vector6d::Map(residuals) = covariance.llt().matrixL().solve(Error(mount));
    return true;
  }

  Pose T_start_end;
  Matrix6d covariance;
  Pose truth;
};

internal::AtlasData ChainOf(const Sequence& sequence) {
  RunOptions options;
  options.sensor = sequence.stated_sensor();
  if (!FLAGS_imu.empty()) options.imu = ReadImu(FLAGS_imu).readings;
  std::shared_ptr<Odometry> odometry;
  internal::Trail trail;
  internal::AtlasData atlas;
  const auto start = [&](const SensorDescription& sensor) {
    odometry = std::make_shared<Odometry>(sensor);
    trail = internal::Trail();
    return internal::TrackerOf(odometry, [&](OdometryResult step) {
      if (const auto arrival = trail.Add(step, CoreOf(*odometry))) {
        atlas.keyframes.emplace_back(arrival->keyframe).sight = nullptr;
        atlas.graph.AddNode(arrival->link);
      }
      return step;
    });
  };
  internal::RunTracker(FramesOf(sequence.recording()), options, start,
                       [&](const TrackedFrame& frame) {
                         return frame.index + 1 < sequence.size();
                       });
  return atlas;
}

std::vector<Span> SpansOf(const internal::AtlasData& atlas, int links,
                          const Sequence& sequence) {
  std::vector<Span> spans;
  for (int first = 0; first + links < atlas.graph.size(); ++first) {
    const internal::Keyframe& start = atlas.keyframes[first];
    const internal::Keyframe& end = atlas.keyframes[first + links];
    const internal::Route route =
        atlas.graph.RouteBetween(first, first + links);
    const std::optional<FramePair> truth =
        sequence.Pair(start.frame, end.frame);
    if (!truth || route.basis == internal::PoseEdge::kAssumed) continue;
    const Pose T_start_end = route.T_start_end * end.T_sensor_view.inverse();
    spans.push_back(
        {start.T_sensor_view * T_start_end,
         internal::MoveCovariance(T_start_end.inverse(), route.covariance),
         truth->T_target_source});
  }
  return spans;
}

void MeasureDrift(const Sequence& sequence, const Matrix6d& reference_noise) {
  const internal::AtlasData atlas = ChainOf(sequence);
  Vector6d mount = Vector6d::Zero();
  ceres::Problem problem;
  // Under a prior, since motion in a plane leaves some of it free.
  const Vector6d prior = {5, 5, 5, 30, 30, 30};
  problem.AddResidualBlock(
      new ceres::NormalPrior(prior.asDiagonal(), Vector6d::Zero()), nullptr,
      mount.data());
  for (Span span : SpansOf(atlas, 3, sequence)) {
    span.covariance += reference_noise;
    problem.AddResidualBlock(
        new ceres::NumericDiffCostFunction<Span, ceres::CENTRAL, 6, 6>(
            new Span(span)),
        nullptr, mount.data());
  }
  ceres::Solver::Summary summary;
  ceres::Solve({}, &problem, &summary);
  std::printf(
      "Drift, with the reference's noise. Its frame is %.3f m and %.2f degrees "
      "from the sensor's.\n",
      mount.head<3>().norm(), Degrees(mount.tail<3>().norm()));
  // The longest spans leave a little room, as the truth may have gaps.
  for (const int links : {10, 100, atlas.graph.size() * 19 / 20}) {
    Coverage drift;
    for (const Span& span : SpansOf(atlas, links, sequence))
      drift.Add(span.Error(mount.data()), span.covariance, reference_noise);
    drift.Print((std::to_string(links) + " keyframes").c_str());
  }
}

void MeasureCoverage(char** arguments) {
  const Sequence sequence(arguments[0]);
  const Sensor sensor(sequence.sensor());
  const auto read = [&](size_t i) {
    return Frame(sensor, sequence.recording().Read(i));
  };
  RegistrationOptions options;
  options.engine = ChosenEngine(Engine::kPerPoint);

  Coverage against_truth;
  Coverage with_its_noise;
  const Matrix6d reference_noise = ReferenceNoise(sequence);
  Coverage around_loops;
  const std::vector<FramePair> pairs = sequence.Pairs(FLAGS_gap, FLAGS_pairs);
  for (const FramePair& pair : pairs) {
    const Frame a = read(pair.target);
    const Frame b = read(pair.source);
    const RegistrationResult ab = Register(a, b, options);
    if (!IsConverged(ab)) continue;
    const Vector6d error =
        Log(ab.T_target_source.inverse() * pair.T_target_source);
    against_truth.Add(error, ab.covariance);
    with_its_noise.Add(error, ab.covariance + reference_noise);

    if (pair.source + FLAGS_gap >= sequence.size()) continue;
    const Frame c = read(pair.source + FLAGS_gap);
    const RegistrationResult bc = Register(b, c, options);
    const RegistrationResult ac = Register(a, c, options);
    if (!IsConverged(bc) || !IsConverged(ac)) continue;
    const Pose via_b = ab.T_target_source * bc.T_target_source;
    const Matrix6d c_from_b = Adjoint(bc.T_target_source.inverse());
    around_loops.Add(Log(via_b.inverse() * ac.T_target_source),
                     c_from_b * ab.covariance * c_from_b.transpose() +
                         bc.covariance + ac.covariance);
  }

  std::printf(
      "%zu pairs, each from the identity. Only converged results count.\n"
      "scale: the factor on sigma with which 95 %% would be inside. Errors and "
      "sigmas are medians.\n%-16s%7s%10s%10s%11s%11s%11s%11s\n",
      pairs.size(), "", "count", "inside %", "scale", "error mm", "sigma mm",
      "error deg", "sigma deg");
  against_truth.Print("ground truth");
  with_its_noise.Print("with its noise");
  around_loops.Print("loops of three");
  MeasureDrift(sequence, reference_noise);
}

}  // namespace
}  // namespace mpr::benchmark

int main(int argc, char** argv) {
  return mpr::benchmark::Main(argc, argv, "coverage RECORDING", 1,
                              mpr::benchmark::MeasureCoverage);
}
