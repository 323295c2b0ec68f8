#include "mpr_ceres/solver/internal/normal_equations.h"

#include <numeric>

namespace mpr::internal {

void Accumulator::Add(const ResidualRow* rows, int size, const Column& stretch,
                      int begin, int count, const CueWeights& weights,
                      const Loss& loss, const Column* times) {
  Column weight;
  Dispatch([&](auto width) {
    using L = typename decltype(width)::Type;
    const Loss rho = loss;
    L cost = L::Load(sums_[0][kCost]);
    for (int i = 0; i < count; i += L::kCount) {
      const L scale = L::Load(weights.scale + begin + i);
      L squared = 0;
      for (int c = 0; c < size; ++c) {
        const L residual = scale * L::Load(rows[c].residual.at(i));
        squared += residual * residual;
      }
      const auto valid = IsFinite(squared + L::Load(stretch.at(i)));
      const auto [value, slope] = rho.Evaluate(
          Select(valid, squared, L::Load(weights.held + begin + i)));
      cost += 0.5F * rho.weight * value;
      Keep(valid, rho.weight * slope * scale * scale).Store(weight.at(i));
    }
    cost.Store(sums_[0][kCost]);
  });
  for (int c = 0; c < size; ++c) {
    AddWeighted(rows[c].residual, rows[c].jacobian, weight, count, times);
  }
}

void Accumulator::AddWeighted(const Column& residual, const Column* jacobian,
                              const Column& weight, int count,
                              const Column* times) {
  Dispatch([&](auto width) {
    using L = typename decltype(width)::Type;
    // Zeroes unused and invalid points, and folds the weight's root in.
    Column rows[7];
    for (int i = 0; i < count; i += L::kCount) {
      const L root = sqrt(L::Load(weight.at(i)));
      L row[7];
      row[6] = root * L::Load(residual.at(i));
      L any = row[6];
      Unroll<6>([&](int k) {
        row[k] = root * L::Load(jacobian[k].at(i));
        if (k >= 3) any += row[k];  // These depend on the first three.
      });
      const auto valid = IsFinite(any);
      Unroll<7>([&](int k) { Keep(valid, row[k]).Store(rows[k].at(i)); });
    }
    const auto multiply = [&](const Column* left, const Column* right,
                              int power) {
      // Three passes of nine sums each fit in the registers of any set.
      Unroll<3>([&](int pass) {
        auto* totals = sums_[power] + 9 * pass;
        L sums[9];
        Unroll<9>([&](int k) { sums[k] = L::Load(totals[k]); });
        for (int i = 0; i < count; i += L::kCount) {
          Unroll<9>([&](int k) {
            const auto [r, c] = kTerms[9 * pass + k];
            sums[k] += L::Load(left[r].at(i)) * L::Load(right[c].at(i));
          });
        }
        Unroll<9>([&](int k) { sums[k].Store(totals[k]); });
      });
    };
    multiply(rows, rows, 0);
    if (times == nullptr) return;
    Column timed[7];
    for (int i = 0; i < count; i += L::kCount) {
      const L time = Keep(L::Load(weight.at(i)) > 0, L::Load(times->at(i)));
      Unroll<7>([&](int k) {
        (time * L::Load(rows[k].at(i))).Store(timed[k].at(i));
      });
    }
    multiply(timed, rows, 1);
    multiply(timed, timed, 2);
  });
}

NormalEquations Accumulator::Take(int power) const {
  const auto total = [&](int k) {
    return std::accumulate(sums_[power][k], sums_[power][k] + kMaxLanes, 0.0);
  };
  NormalEquations equations;
  equations.cost = total(kCost);
  for (int k = 0; k < kCost; ++k) {
    const auto [r, c] = kTerms[k];
    if (c == 6) {
      equations.gradient[r] = total(k);
    } else {
      equations.hessian(r, c) = equations.hessian(c, r) = total(k);
    }
  }
  return equations;
}

void WhitenRows(const std::vector<float>& root, int size, int count,
                ResidualRow* rows) {
  if (root.empty()) return;
  for (int k = 0; k < 7; ++k) {
    const auto column = [&](int r) -> Column& {
      return k < 6 ? rows[r].jacobian[k] : rows[r].residual;
    };
    ForEachLanes(count, [&](auto lanes, int i) {
      using L = decltype(lanes);
      for (int r = 0; r < size; ++r) {
        L sum = 0;
        for (int c = r; c < size; ++c) {
          sum += root[r * size + c] * L::Load(column(c).at(i));
        }
        sum.Store(column(r).at(i));
      }
    });
  }
}

}  // namespace mpr::internal
