#include "mpr_ceres/sensor/internal/rings.h"

#include <ceres/tiny_solver.h>
#include <ceres/tiny_solver_autodiff_function.h>

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <utility>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/geometry/vec3.h"
#include "mpr_ceres/sensor/internal/nearest.h"
#include "mpr_ceres/sensor/internal/view.h"

namespace mpr::internal {
namespace {

// Enough to reach the next column where beams are four times as close.
constexpr size_t kRingNeighbours = 12;
// The slope at which a chord half counts as level: for a rough and a close
// look.
constexpr float kRoughSlope = 0.1F;
constexpr float kCloseSlope = 0.015F;
// Sharpness is about 0.05 by chance, and above 0.5 for one LiDAR.
constexpr double kLeastSharpness = 0.3;
// Beams that do not quite meet in one point, or that were deskewed, keep more
// than this share of their best sharpness at the nominal origin.
constexpr double kGoodEnough = 0.75;
constexpr double kGoodEnoughIfFitted = 0.9;
// No side minimum of the fit is as sharp, so a search can stop here.
constexpr double kSurelySharp = 0.45;

// The share of chords that are level as seen from `origin`. Any plane through
// the origin looks so, and therefore the horizon does not count.
template <typename Chords>
double LevelShare(const Chords& chords, const Eigen::Vector3f& origin,
                  float slope) {
  double sum = 0;
  for (const auto& [middle, t] : chords) {
    const Eigen::Vector3f p = middle - origin;
    const float squared = p.squaredNorm();
    const float flat = squared - p.z() * p.z();
    if (p.z() * p.z() <= 2e-4F * squared || !(flat > 0)) continue;
    const float rise = t.z() * squared - p.z() * p.dot(t);
    sum += 1 / (1 + rise * rise / (slope * slope * squared * flat));
  }
  return sum / std::max<size_t>(chords.size(), 1);
}

}  // namespace

// How steeply each chord climbs in elevation, bounded so that those which join
// two rings do no harm. The parameters are the origin and the axis's tilt.
struct Rings::Misfit {
  int NumResiduals() const { return static_cast<int>(chords.size()); }

  template <typename T>
  bool operator()(const T* x, T* residuals) const {
    using std::sqrt;
    const T tilt_x = x[3] * freedom;
    const T tilt_y = x[4] * freedom;
    const T scale = 1.0 / sqrt(1.0 + tilt_x * tilt_x + tilt_y * tilt_y);
    const Vec3<T> axis = {tilt_x * scale, tilt_y * scale, scale};
    for (size_t i = 0; i < chords.size(); ++i) {
      const Eigen::Vector3d m = chords[i].middle.cast<double>();
      const Eigen::Vector3d t = chords[i].direction.cast<double>();
      const auto along = [&](const Vec3<T>& v) {
        return v.x * t.x() + v.y * t.y() + v.z * t.z();
      };
      const Vec3<T> p = {m.x() - x[0], m.y() - x[1], m.z() - x[2]};
      const T squared = Dot(p, p);
      const T height = Dot(p, axis);
      const T rise = along(axis) * squared - height * along(p);
      residuals[i] =
          rise / sqrt(rise * rise + 1e-20 +
                      slope * slope * squared * (squared - height * height));
    }
    return true;
  }

  const std::vector<Chord>& chords;
  double slope;
  double freedom;  // 1 if the axis may tilt, and otherwise 0.
};

Rings::Rings(const PointCloud& cloud, double cloud_scale) {
  const std::vector<Eigen::Vector3d> sample = SampleReturns(cloud, 500);
  std::vector<double> values(sample.size());
  const auto median = [&](const auto& of) {
    std::transform(sample.begin(), sample.end(), values.begin(), of);
    return Median(values);
  };
  for (int axis = 0; axis < 3; ++axis) {
    centre_[axis] = median([&](const Eigen::Vector3d& p) { return p[axis]; });
  }
  const double radius =
      median([&](const Eigen::Vector3d& p) { return (p - centre_).norm(); });
  if (!(radius > 0) || !std::isfinite(radius)) return;
  // Whole cubes are kept or dropped, so that points keep their neighbours.
  const double share = 8000.0 / cloud.points.size();
  const double scale = 1 / radius;
  for (const Eigen::Vector3d& point : cloud.points) {
    const Eigen::Vector3f p = ((point - centre_) * scale).cast<float>();
    if (!(p.squaredNorm() < 1e4F)) continue;
    const Eigen::Array3i cube = (16 * p.array() + 2000.5F).cast<int>();
    const uint32_t key = (cube.x() * 4099U + cube.y()) * 4099U + cube.z();
    if (IsSampled(key, share) && !point.isZero(0)) points_.push_back(p);
  }
  centre_ /= cloud_scale;
  radius_ = radius / cloud_scale;
  if (points_.size() < kRingNeighbours) return;
  step_ = SampleStep(points_.size(), 500);
  neighbours_ = NearestPoints(points_, step_, kRingNeighbours);
}

std::vector<Rings::Chord> Rings::Chords(const Eigen::Matrix3d& rotation,
                                        size_t every) const {
  const Eigen::Matrix3f turn = rotation.transpose().cast<float>();
  std::vector<Chord> chords;
  for (size_t n = 0; n < neighbours_.size(); n += every * kRingNeighbours) {
    const Eigen::Vector3f& point = points_[n / kRingNeighbours * step_];
    // Without a neighbour beside it, it gets a chord that fits no ring.
    Chord chord = {turn * point, Eigen::Vector3f::UnitZ()};
    for (size_t k = 0; k < kRingNeighbours; ++k) {
      const Eigen::Vector3f step = turn * (points_[neighbours_[n + k]] - point);
      if (!(2 * std::abs(step.z()) < step.norm())) continue;
      chord = {chord.middle + step / 2, step.normalized()};
      break;
    }
    chords.push_back(chord);
  }
  return chords;
}

double Rings::Sharpness(const Pose& pose) const {
  const Eigen::Vector3d origin = pose.linear().transpose() * pose.translation();
  return LevelShare(Chords(pose.linear(), 1), origin.cast<float>(),
                    kCloseSlope);
}

Rings::Candidate Rings::Refine(const Pose& start, bool may_turn) const {
  using Function = ceres::TinySolverAutoDiffFunction<Misfit, Eigen::Dynamic, 5>;
  Pose pose = start;
  for (const double slope : {kRoughSlope, kCloseSlope}) {
    const Eigen::Matrix3d rotation = pose.linear();
    const std::vector<Chord> chords =
        Chords(rotation, slope == kRoughSlope ? 2 : 1);
    const Misfit misfit = {chords, slope, may_turn ? 1.0 : 0.0};
    Eigen::Matrix<double, 5, 1> x;
    x << rotation.transpose() * pose.translation(), 0, 0;
    ceres::TinySolver<Function> solver;
    solver.options.max_num_iterations = may_turn ? 20 : 6;
    solver.options.parameter_tolerance = 1e-3;
    solver.Solve(Function(misfit), &x);
    if (!x.allFinite()) break;
    pose.translation() = rotation * x.head<3>();
    if (may_turn) pose.linear() = rotation * TurnZTo({x[3], x[4], 1});
  }
  // From far outside a cloud, all that is level looks like rings.
  constexpr double kFarthest = 3;
  return {pose, pose.translation().norm() < kFarthest ? Sharpness(pose) : 0};
}

// The fit has side minima, so it starts from the best places of a grid.
Rings::Candidate Rings::Search(const Pose& start, bool may_turn) const {
  const std::vector<Chord> chords = Chords(start.linear(), 3);
  std::vector<std::pair<double, Eigen::Vector3f>> grid;
  const auto add = [&](const Eigen::Vector3f& origin) {
    grid.emplace_back(LevelShare(chords, origin, kRoughSlope / 2), origin);
  };
  add((start.linear().transpose() * start.translation()).cast<float>());
  for (int x = -4; x <= 4; ++x) {
    for (int y = -4; y <= 4; ++y) {
      for (const float z : {-0.4F, -0.15F, 0.0F, 0.15F, 0.4F}) {
        add({0.25F * x, 0.25F * y, z});
      }
    }
  }
  std::stable_sort(grid.begin(), grid.end(), [](const auto& a, const auto& b) {
    return a.first > b.first;
  });
  Candidate best = {start, Sharpness(start)};
  for (int i = 0; i < 4 && (i == 0 || best.sharpness < kSurelySharp); ++i) {
    Pose pose = start;
    pose.translation() = start.linear() * grid[i].second.cast<double>();
    const Candidate rival = Refine(pose, may_turn);
    if (rival.sharpness > best.sharpness) best = rival;
  }
  return best;
}

// Nearest neighbours lie mostly along the rings, or else mostly across them.
std::vector<Eigen::Vector3d> Rings::LikelyAxes() const {
  Eigen::Matrix3d scatter = Eigen::Matrix3d::Zero();
  for (size_t n = 0; n < neighbours_.size(); n += kRingNeighbours) {
    const Eigen::Vector3f& point = points_[n / kRingNeighbours * step_];
    for (size_t k = 1; k < kRingNeighbours; ++k) {
      const Eigen::Vector3d step =
          (points_[neighbours_[n + k]] - point).cast<double>();
      if (step.isZero(0)) continue;
      scatter += step * step.transpose() / step.squaredNorm();
      break;
    }
  }
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
  const Eigen::Matrix3d axes = solver.computeDirect(scatter).eigenvectors();
  return {axes.col(0), axes.col(1), axes.col(2)};
}

Pose Rings::FromMetres(Pose pose) const {
  pose.translation() = (pose.translation() - centre_) / radius_;
  return pose;
}

Pose Rings::ToMetres(Pose pose) const {
  pose.translation() = pose.translation() * radius_ + centre_;
  return pose;
}

bool Rings::AreAbout(const Pose& T_cloud_sensor) const {
  return Sharpness(FromMetres(T_cloud_sensor)) > kLeastSharpness;
}

std::optional<Pose> Rings::Contradict(const Pose& assumed, bool may_turn,
                                      bool is_fitted) const {
  const double enough = is_fitted ? kGoodEnoughIfFitted : kGoodEnough;
  const Pose start = FromMetres(assumed);
  const double given = Sharpness(start);
  if (neighbours_.empty() || given > enough) return std::nullopt;
  Candidate best = Search(start, false);
  if (may_turn) {
    // A tilt has to earn its place, or noise would give every sensor one.
    const double upright = 1.05 * best.sharpness;
    const auto consider = [&](const Candidate& rival) {
      if (rival.sharpness > std::max(upright, best.sharpness)) best = rival;
    };
    consider(Refine(best.pose, true));
    for (const Eigen::Vector3d& axis : LikelyAxes()) {
      if (best.sharpness > kSurelySharp) break;
      Pose turned = start;
      turned.linear() = TurnZTo(axis);
      consider(Search(turned, true));
    }
    const Eigen::Vector3d axis = best.pose.linear().col(2);
    best.pose.linear() = TurnZTo(axis.z() < 0 ? Eigen::Vector3d(-axis) : axis);
  }
  if (best.sharpness < std::max(kLeastSharpness, given / enough)) return {};
  return ToMetres(best.pose);
}

Pose Rings::Locate(const Pose& nominal) const {
  if (neighbours_.empty()) return nominal;
  return ToMetres(Search(FromMetres(nominal), false).pose);
}

Eigen::Matrix3d TurnZTo(const Eigen::Vector3d& axis) {
  const double level = axis.head<2>().norm();
  const Eigen::Vector3d hinge =
      level > 0 ? Eigen::Vector3d(-axis.y() / level, axis.x() / level, 0)
                : Eigen::Vector3d::UnitX();
  return Eigen::AngleAxisd(std::atan2(level, axis.z()), hinge).matrix();
}

}  // namespace mpr::internal
