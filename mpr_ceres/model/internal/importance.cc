#include "mpr_ceres/model/internal/importance.h"

#include <Eigen/Cholesky>
#include <cmath>

#include "mpr_ceres/model/internal/model_part.h"

namespace mpr::internal {

int LevelBudget(int max_points, int level) {
  constexpr int kEnoughForCoarseLevels = 500;
  constexpr double kShareOfFinerLevel = 0.4;
  return std::max<int>(max_points * std::pow(kShareOfFinerLevel, level),
                       std::min(max_points, kEnoughForCoarseLevels));
}

Leverage::Leverage(const std::vector<Surfel>& sample, const NoiseModel& noise)
    : noise_(noise) {
  if (sample.empty()) return;
  Matrix6d information = Matrix6d::Zero();
  for (const auto& [position, normal] : sample) {
    const Eigen::Vector3f along = normal / noise.At(position.norm());
    const Eigen::Vector3f lever = position.cross(along);
    const double row[6] = {along.x(), along.y(), along.z(),
                           lever.x(), lever.y(), lever.z()};
    // The factorisation reads the lower triangle alone.
    Unroll<6>([&](int r) {
      Unroll<6>([&](int c) {
        if (c <= r) information(r, c) += row[r] * row[c];
      });
    });
  }
  // Keeps noise along an unconstrained direction from taking the whole budget.
  for (const int first : {0, 3}) {
    auto diagonal = information.diagonal().segment<3>(first);
    diagonal.array() += 1e-3 * diagonal.sum() + 1e-12;
  }
  const Matrix6d inverse_root = (information * (6.0 / sample.size()))
                                    .llt()
                                    .matrixL()
                                    .solve(Matrix6d::Identity());
  for (int i = 0; i < 36; ++i) inverse_root_[i] = inverse_root(i / 6, i % 6);
}

double CertainScore(const float* scores, int count, int budget) {
  // A score above the step is one certain pick, so the rest can have more.
  double step = 0;
  for (int pass = 0; pass < 3 && budget > 0; ++pass) {
    const float cap = pass == 0 ? INFINITY : step;
    double certain = 0;
    double rest = 0;
    double candidates = 0;
    Dispatch([&](auto width) {
      using L = typename decltype(width)::Type;
      L sums[3] = {0, 0, 0};
      for (int i = 0; i < count; i += L::kCount) {
        const L score = Keep(L::Ramp() < count - i, L::Load(scores + i));
        sums[0] += Keep(score > cap, L(1));
        sums[1] += Keep(!(score > cap), score);
        sums[2] += Keep(score > 0, L(1));
      }
      certain = Sum(sums[0]);
      rest = Sum(sums[1]);
      candidates = Sum(sums[2]);
    });
    if (candidates <= budget) break;
    step = rest / std::max(budget - certain, 1.0);
  }
  return step;
}

std::vector<int> SampleByScore(const float* scores, int count, int budget,
                               double phase) {
  return SampleEvery(CertainScore(scores, count, budget), scores, count, budget,
                     phase);
}

std::vector<int> SampleEvery(double step, const float* scores, int count,
                             int budget, double start) {
  std::vector<int> picks;
  if (!(step > 0)) {
    for (int i = 0; i < count; ++i) {
      if (scores[i] > 0) picks.push_back(i);
    }
    return picks;
  }
  // A fixed-point phase picks a point each time that it carries.
  constexpr int kBits = 20;
  const float scale = (1 << kBits) / step;
  int64_t phase = start * (1 << kBits);
  picks.resize(budget + kBlockSize);
  for (int begin = 0; begin < count && phase >> kBits < budget;
       begin += kBlockSize) {
    const int size = std::min(kBlockSize, count - begin);
    alignas(64) int32_t advances[kBlockSize];
    ForEachLanes(size, [&](auto lanes, int i) {
      using L = decltype(lanes);
      StoreOffsets(L(0), 0,
                   Min(L::Load(scores + begin + i) * scale, 1 << kBits),
                   advances + i);
    });
    for (int i = 0; i < size; ++i) {
      picks[phase >> kBits] = begin + i;
      phase += advances[i];
    }
  }
  picks.resize(std::min<int64_t>(phase >> kBits, budget));
  return picks;
}

}  // namespace mpr::internal
