#include "mpr_ceres/odometry/internal/level.h"

#include <ceres/tiny_solver.h>
#include <ceres/tiny_solver_autodiff_function.h>

#include <cmath>

#include "mpr_ceres/base/statistics.h"

namespace mpr::internal {
namespace {

// The angle at which a normal half counts as upright or as level.
constexpr double kSlack = Radians(4);

// How far each normal is from lying along or across a direction, bounded so
// that clutter does no harm.
struct Unevenness {
  int NumResiduals() const { return 2 * static_cast<int>(normals.size()) + 2; }

  template <typename T>
  bool operator()(const T* tilt, T* residuals) const {
    using std::sqrt;
    for (const Eigen::Vector3d& n : normals) {
      if (std::abs(n.z()) > M_SQRT1_2) {
        residuals[0] = n.x() - tilt[0] * n.z();
        residuals[1] = n.y() - tilt[1] * n.z();
      } else {
        residuals[0] = n.z() + tilt[0] * n.x() + tilt[1] * n.y();
        residuals[1] = T(0);
      }
      const T scale = 1.0 / sqrt(kSlack * kSlack + residuals[0] * residuals[0] +
                                 residuals[1] * residuals[1]);
      *residuals++ *= scale;
      *residuals++ *= scale;
    }
    // One wall leaves a tilt free.
    const double stiffness = std::sqrt(normals.size());
    residuals[0] = stiffness * tilt[0];
    residuals[1] = stiffness * tilt[1];
    return true;
  }

  std::vector<Eigen::Vector3d> normals;  // In a frame whose z is about up.
};

// The share of normals that agree. Chance puts many across any direction.
double Evenness(const std::vector<Eigen::Vector3d>& normals,
                const Eigen::Vector3d& up) {
  double sum = 0;
  for (const Eigen::Vector3d& normal : normals) {
    const double along = std::pow(normal.dot(up), 2) / (kSlack * kSlack);
    const double across = 1 / (kSlack * kSlack) - along;
    sum += 1 / (1 + across / 4) + 0.5 / (1 + along);
  }
  return sum / normals.size();
}

}  // namespace

std::optional<Eigen::Vector3d> FindUp(
    const std::vector<Eigen::Vector3f>& normals, const Eigen::Vector3d& guess) {
  std::vector<Eigen::Vector3d> sample;
  for (size_t i = 0; i < normals.size();
       i += SampleStep(normals.size(), 3000)) {
    if (std::abs(normals[i].norm() - 1) < 0.1F)
      sample.emplace_back(normals[i].cast<double>().normalized());
  }
  if (sample.size() < 50) return std::nullopt;
  Eigen::Vector3d best = guess;
  double best_score = 0;
  for (size_t i = 0; i < sample.size(); i += SampleStep(sample.size(), 150)) {
    // As the ground's, as one wall's, and as that of one of two walls.
    const Eigen::Vector3d& n = sample[i];
    for (const Eigen::Vector3d& direction :
         {n, n.cross(guess.cross(n)), n.cross(sample[i * i % sample.size()])}) {
      const Eigen::Vector3d up = direction.normalized();
      const double cosine = up.dot(guess);
      if (!(std::abs(cosine) > std::cos(Radians(55)))) continue;
      const double score = Evenness(sample, up) * cosine * cosine;
      if (score <= best_score) continue;
      best_score = score;
      best = cosine > 0 ? up : Eigen::Vector3d(-up);
    }
  }
  constexpr double kLeastEvenness = 0.12;  // Twice what chance gives.
  if (Evenness(sample, best) < kLeastEvenness) return std::nullopt;
  const Eigen::Matrix3d turn = Levelling(best, best.unitOrthogonal()).linear();
  for (Eigen::Vector3d& normal : sample) normal = turn * normal;
  const Unevenness unevenness = {sample};
  using Function =
      ceres::TinySolverAutoDiffFunction<Unevenness, Eigen::Dynamic, 2>;
  Eigen::Vector2d tilt = Eigen::Vector2d::Zero();
  ceres::TinySolver<Function>().Solve(Function(unevenness), &tilt);
  return turn.transpose() * tilt.homogeneous().normalized();
}

Eigen::Vector3d UsualUp(bool is_camera) {
  // A camera looks down more often than up.
  constexpr double kPitch = Radians(20);
  return is_camera ? Eigen::Vector3d(0, -std::cos(kPitch), -std::sin(kPitch))
                   : Eigen::Vector3d::UnitZ();
}

Pose Levelling(const Eigen::Vector3d& up, const Eigen::Vector3d& ahead) {
  const Eigen::Vector3d z = up.normalized();
  const Eigen::Vector3d left = z.cross(ahead);
  const Eigen::Vector3d y =
      left.norm() > 1e-3 ? left.normalized() : z.unitOrthogonal();
  Pose pose = Pose::Identity();
  pose.linear() << y.cross(z).transpose(), y.transpose(), z.transpose();
  return pose;
}

}  // namespace mpr::internal
