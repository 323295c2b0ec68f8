#include "mpr_ceres/inertial/internal/imu_alignment.h"

#include <ceres/tiny_solver.h>
#include <ceres/tiny_solver_autodiff_function.h>
#include <glog/logging.h>

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <iomanip>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/inertial/internal/preintegration.h"
#include "mpr_ceres/inertial/internal/rate_match.h"

namespace mpr::internal {
namespace {

// The share of the changes that may be left when two signals agree.
constexpr double kMostMisfit = 0.3;

// A mean acceleration around a sighting: the sensor's in the world, and the
// IMU's in its own frame.
struct ForcePair {
  Eigen::Matrix3d R_world_sensor;
  Eigen::Vector3d seen;
  Eigen::Matrix3d seen_by_lever;
  Eigen::Vector3d felt;
};

std::vector<ForcePair> ForcePairs(const std::deque<Sighting>& path,
                                  const ImuLog& log, const ImuEstimate& imu) {
  // A second difference over a short time is mostly noise.
  const size_t span = std::clamp<size_t>(path.size() / 10, 2, 5);
  std::vector<ForcePair> pairs;
  for (size_t i = 2 * span, unbroken = 0; i < path.size(); ++i) {
    unbroken = i - 2 * span + 1;
    while (unbroken <= i && !path[unbroken].begins_anew) ++unbroken;
    const Sighting& a = path[i - 2 * span];
    const Sighting& b = path[i - span];
    const Sighting& c = path[i];
    const std::vector<ImuReading> early = Corrected(log, imu, a.time, b.time);
    const std::vector<ImuReading> late = Corrected(log, imu, b.time, c.time);
    if (unbroken <= i || early.empty() || late.empty()) continue;
    const double before = b.time - a.time;
    const double after = c.time - b.time;
    const Eigen::Matrix4d change =
        ((c.T_world_sensor.matrix() - b.T_world_sensor.matrix()) / after -
         (b.T_world_sensor.matrix() - a.T_world_sensor.matrix()) / before) *
        (2 / (before + after));
    const Kinematics<double> first = Integrate(early);
    pairs.push_back(
        {b.T_world_sensor.linear(), change.topRightCorner<3, 1>(),
         change.topLeftCorner<3, 3>(),
         (first.turn.conjugate() * (first.velocity - first.position / before) +
          Integrate(late).position / after) *
             (2 / (before + after))});
  }
  return pairs;
}

// How rates and accelerations disagree, with priors on all that is solved for:
// a turn of the mount, the lever arm, both biases, and gravity.
struct Disagreement {
  static constexpr int kParameters = 15;
  using Parameters = Eigen::Matrix<double, kParameters, 1>;

  int NumResiduals() const {
    return kParameters + 3 * static_cast<int>(rates.size() + forces.size());
  }

  template <typename T>
  bool operator()(const T* x, T* residuals) const {
    const double priors[] = {M_PI, 0.5, 5 * kGyroBias, kAccelBias, 100};
    for (int i = 0; i < kParameters; ++i) *residuals++ = x[i] / priors[i / 3];
    const Eigen::Matrix<T, 3, 3> mount =
        (TurnBy(Triple<T>(x)) * start.cast<T>()).toRotationMatrix();
    const auto add = [&](const Triple<T>& error, double weight) {
      for (int i = 0; i < 3; ++i) *residuals++ = error[i] * weight;
    };
    for (const RatePair& pair : rates) {
      add(pair.seen.cast<T>() -
              mount * (pair.felt.cast<T>() - Triple<T>(x + 6)),
          std::sqrt(pair.weight) / rate_sigma);
    }
    for (const ForcePair& pair : forces) {
      const Triple<T> error =
          pair.seen.cast<T>() +
          pair.seen_by_lever.cast<T>() * Triple<T>(x + 3) - Triple<T>(x + 12) -
          pair.R_world_sensor.cast<T>() *
              (mount *
               (signs.cwiseProduct(pair.felt).cast<T>() - Triple<T>(x + 9)));
      // Much like Huber's loss, as a few poses may be wrong.
      add(error / sqrt(sqrt(1.0 + error.squaredNorm() /
                                      (9 * force_sigma * force_sigma))),
          1 / force_sigma);
    }
    return true;
  }

  const std::vector<RatePair>& rates;
  const std::vector<ForcePair>& forces;
  double rate_sigma;
  double force_sigma;
  Quat<double> start;
  Eigen::Vector3d signs;  // Of the accelerometer's axes.
};

struct MountFit {
  using Function =
      ceres::TinySolverAutoDiffFunction<Disagreement, Eigen::Dynamic,
                                        Disagreement::kParameters>;

  explicit MountFit(const Disagreement& problem) : signs(problem.signs) {
    for (const ForcePair& pair : problem.forces) {
      x.tail<3>() +=
          (pair.seen - pair.R_world_sensor *
                           (problem.start * signs.cwiseProduct(pair.felt))) /
          problem.forces.size();
    }
    const Function function(problem);
    ceres::TinySolver<Function> solver;
    solver.options.max_num_iterations = 20;
    solver.options.function_tolerance = 0.1;
    solver.Solve(function, &x);
    mount = TurnBy<double>(x.head<3>()) * problem.start;
    Eigen::VectorXd residuals(problem.NumResiduals());
    Eigen::MatrixXd jacobian(residuals.size(), x.size());
    function(x.data(), residuals.data(), jacobian.data());
    cost = residuals.squaredNorm();
    const Eigen::MatrixXd information = jacobian.transpose() * jacobian;
    const Eigen::Matrix3d covariance =
        information.inverse().topLeftCorner<3, 3>();
    turn_sigmas = covariance.diagonal().cwiseSqrt();
    Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
    sorted_sigmas = axes.computeDirect(covariance).eigenvalues().cwiseSqrt();
    std::vector<double> errors;
    for (size_t i = 1; i <= problem.forces.size(); ++i)
      errors.push_back(residuals.segment<3>(residuals.size() - 3 * i).norm());
    force_error = problem.force_sigma * Median(errors);
    Eigen::Matrix3Xd seen(3, errors.size());
    for (size_t i = 0; i < errors.size(); ++i)
      seen.col(i) = problem.forces[i].seen;
    misfit = residuals.tail(seen.size()).squaredNorm() *
             std::pow(problem.force_sigma, 2) /
             (seen.colwise() - seen.rowwise().mean()).squaredNorm();
  }

  // About that axis, from the best known to the least.
  bool is_known(int axis) const { return sorted_sigmas[axis] < Radians(4); }
  // Whether the accelerations agree well enough to show gravity.
  bool is_close() const { return force_error < 1; }

  Disagreement::Parameters x = Disagreement::Parameters::Zero();
  Eigen::Vector3d signs;
  Quat<double> mount;
  Eigen::Vector3d turn_sigmas;  // About the sensor's axes, and its own.
  Eigen::Vector3d sorted_sigmas;
  double cost;
  double force_error;
  double misfit;  // The share of the changes in acceleration that is left.
};

// Eigen's Quaternion::FromTwoVectors() would compile an SVD for this.
Quat<double> ComputeShortestRotation(const Eigen::Vector3d& from,
                                     const Eigen::Vector3d& to) {
  const Eigen::Vector3d normal = from.cross(to);
  const Eigen::Vector3d axis =
      normal.norm() > 1e-9 ? normal.normalized() : to.unitOrthogonal();
  return Quat<double>(
      Eigen::AngleAxisd(std::atan2(normal.norm(), from.dot(to)), axis));
}

// Turning about one axis alone leaves the mount free about it, so there are
// several starts, and the first is as near to no turn at all as can be.
MountFit BestMountFit(const RateMatch& match,
                      const std::vector<RatePair>& rates,
                      const std::vector<ForcePair>& forces) {
  const Quat<double> least = ComputeShortestRotation(
      match.R_sensor_imu.transpose() * match.axis, match.axis);
  Disagreement problem = {rates,
                          forces,
                          std::sqrt(match.seen * match.misfit) + 1e-3,
                          /*force_sigma=*/1,
                          Quat<double>(match.R_sensor_imu),
                          {1, 1, 1}};
  problem.force_sigma = MountFit(problem).force_error + 0.1;
  problem.start = least;
  MountFit best(problem);
  // Neighbouring pairs share their errors, so a lead must be clear.
  const auto beats = [](const MountFit& a, const MountFit& b) {
    return a.cost < 0.8 * b.cost - 9;
  };
  for (const double angle : {120, 240}) {
    problem.start = TurnBy<double>(Radians(angle) * match.axis) * least;
    if (const MountFit rival(problem); beats(rival, best)) best = rival;
  }
  if (best.misfit < kMostMisfit / 3 || !best.is_known(1)) return best;
  problem.start = best.mount;
  std::vector<MountFit> rivals;
  for (int flips = 1; flips < 8; ++flips) {
    for (int i = 0; i < 3; ++i)
      problem.signs[i] = (flips >> i) % 2 == 0 ? 1 : -1;
    rivals.emplace_back(problem);
  }
  // All three reversed is a convention, and so likelier than a mirror.
  const MountFit* rival = &rivals.back();
  for (const MountFit& other : rivals) {
    if (beats(other, *rival)) rival = &other;
  }
  if (beats(*rival, best) && rival->is_close()) return *rival;
  return best;
}

// Empty if the rates agree.
std::string FaultOf(const RateMatch& match, double gyro_scale) {
  if (match.mirrored_misfit < std::min(kMostMisfit, match.misfit / 4)) {
    return "its axes are mirrored: no rotation turns them into the sensor's";
  }
  if (match.misfit > kMostMisfit) {
    return "its rates do not follow the sensor's turns, so it may be another "
           "recording's, or on another clock";
  }
  if (std::abs(std::log(match.scale / gyro_scale)) < 0.35) return "";
  return Concat(std::setprecision(3), "its gyro is in unknown units: it reads ",
                1 / match.scale, " times the sensor's turns in rad/s");
}

}  // namespace

double AccelUnit(const ImuLog& log, double time) {
  std::vector<double> sizes;
  for (const ImuReading& reading : log.Between(time - 0.02, time + 0.02))
    sizes.push_back(reading.acceleration.norm());
  const double size = Median(sizes);
  return size > 100 ? kStandardGravity / 1000 : size < 3 ? kStandardGravity : 1;
}

ImuAlignment AlignImu(const std::deque<Sighting>& path, const ImuLog& log,
                      double delay, double reach) {
  std::vector<RatePair> rates;
  std::vector<double> noises;
  std::vector<double> shakes;  // The noise of the path's accelerations.
  std::vector<double> units;
  for (size_t i = 1; i < path.size(); ++i) {
    const Sighting& a = path[i - 1];
    const Sighting& b = path[i];
    if (b.begins_anew) continue;
    const Vector6d step = Log(a.T_world_sensor.inverse() * b.T_world_sensor);
    rates.push_back({a.time, b.time, step.tail<3>() / (b.time - a.time)});
    noises.push_back(b.turn_sigma / (b.time - a.time));
    shakes.push_back(b.move_sigma / std::pow(b.time - a.time, 2));
    units.push_back(AccelUnit(log, b.time + delay));
  }
  constexpr size_t kFewestPairs = 10;
  if (rates.size() < kFewestPairs) return {};
  const RateMatch match = MatchRates(log, delay, reach, &rates);
  const double noise = Median(noises);
  VLOG(1) << "imu: " << match.pairs << " rates of " << std::sqrt(match.seen)
          << " +- " << noise << " leave " << match.misfit << " (mirrored "
          << match.mirrored_misfit << ") at a delay of " << match.delay
          << " +- " << match.delay_spread;

  ImuAlignment found;
  std::vector<double> differences;
  differences.reserve(rates.size());
  for (const RatePair& pair : rates)
    differences.push_back(std::abs(pair.seen.norm() - pair.felt.norm()));
  found.discrepancy = Quantile(differences, 0.8);
  ImuEstimate& imu = found.imu;
  imu.delay = match.delay;
  imu.delay_sigma = reach > 0 ? std::clamp(match.delay_spread, 0.003, 0.02) : 0;
  imu.gyro_scale = match.scale < 0.1 ? Radians(1) : 1;
  imu.accel_scale = Median(units);
  found.fault = FaultOf(match, imu.gyro_scale);
  if (!found.fault.empty()) {
    if (reach == 0) found.fault += "; or else the stated delay is wrong";
    // An IMU at rest agrees with nothing, and contradicts nothing either.
    // While a turn only gathers speed, a delay passes for a scale.
    const bool is_vague =
        match.misfit < kMostMisfit && match.delay_spread > 0.05;
    const bool has_turned = match.seen > std::pow(2 * noise, 2) + 1e-4;
    return {has_turned && match.pairs > 0 && !is_vague
                ? ImuAlignment::kContradiction
                : ImuAlignment::kUnknown,
            {},
            found.fault,
            found.discrepancy};
  }
  const std::vector<ForcePair> forces = ForcePairs(path, log, imu);
  if (forces.size() < kFewestPairs / 2) return found;
  for (RatePair& pair : rates) pair.felt *= imu.gyro_scale;
  const MountFit fit = BestMountFit(match, rates, forces);
  imu.T_sensor_imu = Pose(fit.mount.normalized());
  if (fit.is_close()) imu.gravity = fit.x.tail<3>();
  imu.accel_scale *= fit.signs[0];
  imu.mount_sigma.tail<3>() = fit.turn_sigmas;
  VLOG(1) << "imu: the mount is good to " << fit.sorted_sigmas.transpose()
          << ", gravity is " << fit.x.tail<3>().norm() << " +- "
          << fit.force_error << " leaving " << fit.misfit << " for "
          << Median(shakes);
  if (!fit.is_known(1) || (match.delay_spread > 0.05 && match.delay != delay))
    return found;
  const double gravity = fit.x.tail<3>().norm();
  if (std::abs(gravity - kStandardGravity) > 1.5 + 2 * fit.force_error) {
    return {ImuAlignment::kContradiction,
            {},
            Concat(std::setprecision(3),
                   "its accelerometer shows a gravity of ", gravity,
                   " m/s^2, so it has wrong units, or gravity was taken out")};
  }
  // Few pairs would fit anything, and for a while a mirror may fit as well.
  const size_t enough = match.mirrored_misfit > 4 * match.misfit ? 15 : 30;
  imu.is_proven = fit.misfit < kMostMisfit && forces.size() > enough;
  imu.gyro_bias = fit.x.segment<3>(6);
  if (fit.force_error > 1.5 + 2 * Median(shakes) ||
      std::abs(fit.signs.sum()) < 3) {
    return {ImuAlignment::kContradiction,
            {},
            "its accelerations do not follow the sensor's motion, so their "
            "axes may be mirrored or not the gyro's"};
  }
  found.outcome =
      fit.is_known(2) ? ImuAlignment::kFound : ImuAlignment::kPartial;
  return found;
}

}  // namespace mpr::internal
