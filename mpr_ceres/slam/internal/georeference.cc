#include "mpr_ceres/slam/internal/georeference.h"

#include <ceres/autodiff_cost_function.h>
#include <algorithm>
#include <cmath>
#include <utility>
#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/io/internal/text/text.h"
#include "mpr_ceres/solver/internal/rigid.h"

namespace mpr::internal {
namespace {

constexpr double kNoHeight = 1e3;  // As a sigma.

// Both take T_local_graph and a T_node_graph.
struct FixResidual {
  template <typename T>
  bool operator()(const T* world, const T* node, T* residuals) const {
    const Rigid<T> antenna = Rigid<T>::Of(world) *
                             Rigid<T>::Of(node).Inverse() *
                             Rigid<T>::Of(offset.data());
    for (int i = 0; i < 3; ++i)
      residuals[i] = weights[i] * (antenna.move()[i] - position[i]);
    return true;
  }

  PoseParameters offset;
  Eigen::Vector3d position;
  const Eigen::Vector3d& weights;
};

struct UpResidual {
  template <typename T>
  bool operator()(const T* world, const T* node, T* residuals) const {
    constexpr double kSigma = Radians(1.5);  // Ground is seldom more level.
    const Rigid<T> pose = Rigid<T>::Of(world) * Rigid<T>::Of(node).Inverse();
    const T own[3] = {T(up.x()), T(up.y()), T(up.z())};
    ceres::UnitQuaternionRotatePoint(pose.turn(), own, residuals);
    residuals[2] -= 1.0;
    for (int i = 0; i < 3; ++i) residuals[i] /= kSigma;
    return true;
  }

  Eigen::Vector3d up;
};

// How far most points are from their middle, whatever the outliers.
double ReachOf(const std::vector<Eigen::Vector3d>& points) {
  std::vector<double> values(points.size());
  Eigen::Vector3d middle;
  for (int axis = 0; axis < 3; ++axis) {
    for (size_t i = 0; i < points.size(); ++i) values[i] = points[i][axis];
    middle[axis] = Median(values);
  }
  for (size_t i = 0; i < points.size(); ++i)
    values[i] = (points[i] - middle).norm();
  return Quantile(values, 0.6);
}

// Degrees, feet or millimetres would be given a place all the same.
void RequireOneScale(const AtlasData& atlas, size_t first) {
  std::vector<Eigen::Vector3d> given;
  std::vector<Eigen::Vector3d> tracked;
  for (size_t i = first; i < atlas.fixes.size(); ++i) {
    const Fix& fix = atlas.fixes[i];
    given.push_back(fix.position);
    tracked.push_back(atlas.graph.poses()[fix.node] * fix.offset);
  }
  constexpr double kWorstNoise = 20;  // In metres.
  const double theirs = ReachOf(given);
  const double ours = ReachOf(tracked);
  if (theirs > 2 * ours + kWorstNoise || ours > 10 * theirs + 0.5) {
    Fail("the positions reach ", theirs,
         " from their middle, where the path reaches ", ours,
         " m: check their columns, their units and their clock");
  }
}

}  // namespace

void RequireCommonTime(const Positions& positions, double first, double last) {
  double earliest = INFINITY;
  double latest = -earliest;
  for (const TimedPosition& fix : positions.fixes) {
    if (fix.time >= first && fix.time <= last) return;
    earliest = std::min(earliest, fix.time);
    latest = std::max(latest, fix.time);
  }
  Fail("the positions' times, from ", FormatNumber(earliest), " to ",
       FormatNumber(latest), " s, have none among the frames', from ",
       FormatNumber(first), " to ", FormatNumber(last),
       " s: they must be on one clock");
}

void AttachFixes(const Positions& positions, const Trail& trail,
                 const SlamResult& result, AtlasData* atlas) {
  const std::vector<double>& times = result.trajectory.timestamps;
  if (times.size() < 2)
    Fail("positions need frames with timestamps that increase");
  RequireCommonTime(positions, times.front(), times.back());
  const double period = (times.back() - times.front()) / (times.size() - 1);
  const size_t before = atlas->fixes.size();
  for (const TimedPosition& fix : positions.fixes) {
    const std::optional<Pose> pose =
        InterpolatePose(result.trajectory, fix.time, 0);
    if (!pose) continue;
    const size_t next = std::clamp<size_t>(
        std::lower_bound(times.begin(), times.end(), fix.time) - times.begin(),
        1, times.size() - 1);
    const size_t near =
        times[next] - fix.time < fix.time - times[next - 1] ? next : next - 1;
    // Across a loss or a pause, the path between two frames is not known.
    const bool is_between = result.pieces[next - 1] == result.pieces[next] &&
                            times[next] - times[next - 1] < 5 * period;
    if (result.pieces[near] == SlamResult::kLost ||
        (!is_between && std::abs(times[near] - fix.time) > 0.01))
      continue;
    const int node = trail.steps()[near].keyframe;
    Fix& tied = atlas->fixes.emplace_back(Fix{
        node,
        atlas->graph.poses()[node].inverse() * (*pose * positions.lever_arm),
        fix.position, fix.sigma.cwiseMin(kNoHeight)});
    if (std::isfinite(tied.position.z())) continue;
    tied.position.z() = 0;
    tied.sigma.z() = kNoHeight;
  }
  if (atlas->fixes.size() == before)
    Fail("no position has the time of a frame that was tracked");
  RequireOneScale(*atlas, before);
  atlas->utm_zone = positions.utm_zone;
}

Georeference::Georeference(const AtlasData& atlas, std::vector<Fix> fixes,
                           int node, std::optional<Eigen::Vector3d> up)
    : atlas_(atlas),
      fixes_(std::move(fixes)),
      node_(node),
      up_(std::move(up)),
      weights_(fixes_.size()) {
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> values;
    for (const Fix& fix : fixes_) {
      if (fix.sigma[axis] < kNoHeight) values.push_back(fix.position[axis]);
    }
    origin_[axis] = Median(values);
  }
}

Pose Georeference::T_world_graph() const {
  return Pose(Eigen::Translation3d(origin_)) * ToPose(T_local_graph_.data());
}

Eigen::Vector3d Georeference::MissOf(const Fix& fix,
                                     const std::vector<Pose>& poses) const {
  Eigen::Vector3d miss =
      T_world_graph() * (poses[fix.node] * fix.offset) - fix.position;
  if (fix.sigma.z() >= kNoHeight) miss.z() = 0;
  return miss;
}

// A rigid fit, again and again to those that are not far off.
void Georeference::Start() {
  const std::vector<Pose>& poses = atlas_.graph.poses();
  const int count = fixes_.size();
  std::vector<double> misses(count);
  for (int i = 0; i < count; ++i)
    misses[i] = (fixes_[i].position - origin_).head<2>().norm();
  for (int round = 0; round < 6; ++round) {
    std::vector<double> sorted = misses;
    const double usual = Median(sorted);
    Eigen::Matrix3Xd from(3, count + 2);
    Eigen::Matrix3Xd to(3, count + 2);
    int used = 0;
    for (int i = 0; i < count; ++i) {
      const Fix& fix = fixes_[i];
      if (misses[i] > 3 * usual) continue;
      from.col(used) = poses[fix.node] * fix.offset;
      to.col(used) = fix.position - origin_;
      if (fix.sigma.z() >= kNoHeight) to(2, used) = 0;
      ++used;
    }
    // Two more points, above and below, for a path that is as straight as its
    // noise.
    const Eigen::Vector3d middles[] = {from.leftCols(used).rowwise().mean(),
                                       to.leftCols(used).rowwise().mean()};
    const double reach = up_ ? (usual + 1e-3) * std::sqrt(used) : 0;
    for (const double side : {-reach, reach}) {
      from.col(used) = middles[0] + side * poses[node_].linear() *
                                        up_.value_or(Eigen::Vector3d::Zero());
      to.col(used++) = middles[1] + side * Eigen::Vector3d::UnitZ();
    }
    Pose fit;
    fit.matrix() = Eigen::umeyama(Eigen::Matrix3Xd(from.leftCols(used)),
                                  Eigen::Matrix3Xd(to.leftCols(used)), false);
    T_local_graph_ = ToParameters(fit);
    for (int i = 0; i < count; ++i) misses[i] = MissOf(fixes_[i], poses).norm();
  }
}

// While the path has not yet been bent to them, that scatter is its drift, and
// no fix is an outlier for that. In the end it is their noise.
double Georeference::Weigh(const std::vector<Pose>& poses) {
  std::vector<double> across;
  std::vector<double> upwards;
  for (const Fix& fix : fixes_) {
    const Eigen::Vector3d miss = MissOf(fix, poses);
    across.push_back(miss.head<2>().norm());
    upwards.push_back(std::abs(miss.z()));
  }
  // From the median lengths of normal vectors in two dimensions, and in one.
  const double level = Median(across) / 1.18;
  const Eigen::Vector3d scatter(level, level, Median(upwards) / 0.67);
  constexpr double kFinest = 0.005;
  for (size_t i = 0; i < weights_.size(); ++i)
    weights_[i] =
        fixes_[i].sigma.cwiseMax(scatter).cwiseMax(kFinest).cwiseInverse();
  return scatter.norm();
}

void Georeference::AddTo(PoseProblem* problem) {
  Start();
  double* world = T_local_graph_.data();
  problem->problem().AddParameterBlock(world, kPoseParameters, PoseManifold());
  for (size_t i = 0; i < weights_.size(); ++i) {
    const Fix& fix = fixes_[i];
    problem->problem().AddResidualBlock(
        new ceres::AutoDiffCostFunction<FixResidual, 3, kPoseParameters,
                                        kPoseParameters>(new FixResidual{
            ToParameters(Pose(Eigen::Translation3d(fix.offset))),
            fix.position - origin_, weights_[i]}),
        &loss_, world, problem->ParametersOf(fix.node));
  }
  // It is robust too, as the z of a survey need not be up.
  if (up_) {
    problem->problem().AddResidualBlock(
        new ceres::AutoDiffCostFunction<UpResidual, 3, kPoseParameters,
                                        kPoseParameters>(new UpResidual{*up_}),
        &loss_, world, problem->ParametersOf(node_));
  }
  problem->Hold(0);
  ceres::Solver::Options options;
  options.initial_trust_region_radius = 1e12;
  options.function_tolerance = 1e-3;
  for (double last = INFINITY, scatter = Weigh(atlas_.graph.poses());
       scatter < 0.8 * last && scatter > 1e-3;) {
    last = scatter;
    scatter = Weigh(problem->Solve(options));
  }
}

PositionFit Georeference::Fit() const {
  const std::vector<Pose>& poses = atlas_.graph.poses();
  PositionFit fit;
  fit.utm_zone = atlas_.utm_zone;
  std::vector<double> misses;
  double leverage = 0;  // On the heading.
  for (size_t i = 0; i < weights_.size(); ++i) {
    const Fix& fix = fixes_[i];
    const Eigen::Vector3d miss = MissOf(fix, poses);
    misses.push_back(miss.norm());
    const bool is_outlier = miss.cwiseProduct(weights_[i]).norm() > kOutlying;
    ++(is_outlier ? fit.outliers : fit.used);
    if (!is_outlier)
      leverage += (fix.position + miss - origin_)
                      .cwiseProduct(weights_[i])
                      .head<2>()
                      .squaredNorm();
  }
  fit.median_error = Median(misses);
  // A receiver's errors last, so no more than ten count as independent.
  fit.heading_sigma =
      std::min(M_PI, std::sqrt(std::max(fit.used / 10.0, 1.0) / leverage));
  return fit;
}

}  // namespace mpr::internal
