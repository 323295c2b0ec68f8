#include "mpr_ceres/inertial/internal/rate_match.h"

#include <Eigen/Geometry>
#include <Eigen/SVD>
#include <algorithm>
#include <cmath>

#include "mpr_ceres/base/statistics.h"

namespace mpr::internal {
namespace {

constexpr double kTick = 0.002;

// The integral of an IMU's rates at even times, and how many of those so far
// had no readings.
class RateTable {
 public:
  RateTable(const ImuLog& log, double from, double to)
      : from_(from), sums_(1, Eigen::Vector4d::Zero()) {
    constexpr int kBatch = 25;
    while (TimeAt(sums_.size() - 1) < to) {
      const size_t first = sums_.size() - 1;
      const std::vector<ImuReading> readings =
          log.Between(TimeAt(first), TimeAt(first + kBatch));
      for (size_t k = first, i = 1; k < first + kBatch; ++k) {
        Eigen::Vector4d step = Eigen::Vector4d::UnitW();
        const double time = TimeAt(k) + kTick / 2;
        while (i + 1 < readings.size() && readings[i].time < time) ++i;
        if (!readings.empty()) {
          step << kTick * Interpolated(readings[i - 1], readings[i], time)
                              .angular_velocity,
              0;
        }
        sums_.emplace_back(sums_.back() + step);
      }
    }
  }

  // Returns false if there are no readings for it.
  bool Fill(double delay, RatePair* pair) const {
    const Eigen::Vector4d sum = At(pair->to + delay) - At(pair->from + delay);
    pair->felt = sum.head<3>() / (pair->to - pair->from);
    return sum.w() == 0;
  }

 private:
  double TimeAt(size_t index) const { return from_ + kTick * index; }
  Eigen::Vector4d At(double time) const {
    const double place = (time - from_) / kTick;
    const size_t index = std::clamp<double>(place, 0, sums_.size() - 2);
    return sums_[index] + (place - index) * (sums_[index + 1] - sums_[index]);
  }

  double from_;
  std::vector<Eigen::Vector4d> sums_;
};

// Procrustes's solution. It leaves the pairs without their means.
RateMatch MatchAt(const RateTable& table, double delay,
                  std::vector<RatePair>* pairs) {
  RateMatch match = {delay};
  Eigen::Vector3d seen = Eigen::Vector3d::Zero();
  Eigen::Vector3d felt = Eigen::Vector3d::Zero();
  for (RatePair& pair : *pairs) {
    if (!table.Fill(delay, &pair)) pair.weight = 0;
    seen += pair.weight * pair.seen;
    felt += pair.weight * pair.felt;
    match.pairs += pair.weight;
  }
  if (match.pairs < 0.3 * pairs->size()) return {delay};
  Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
  for (RatePair& pair : *pairs) {
    pair.seen -= seen / match.pairs;
    pair.felt -= felt / match.pairs;
    const double share = pair.weight / match.pairs;
    moments += share * pair.seen * pair.felt.transpose();
    match.seen += share * pair.seen.squaredNorm();
    match.felt += share * pair.felt.squaredNorm();
  }
  if (!(match.seen * match.felt > 0) || !moments.allFinite()) return match;
  const Eigen::JacobiSVD<Eigen::Matrix3d> svd(
      moments, Eigen::ComputeFullU | Eigen::ComputeFullV);
  const double sign =
      (svd.matrixU() * svd.matrixV()).determinant() > 0 ? 1 : -1;
  const Eigen::Vector3d signs(1, 1, sign);
  match.R_sensor_imu =
      svd.matrixU() * signs.asDiagonal() * svd.matrixV().transpose();
  match.axis = svd.matrixU().col(0);
  const auto misfit = [&](double shared) {
    return 1 + 1e-9 - shared * shared / (match.seen * match.felt);
  };
  match.scale = svd.singularValues().dot(signs) / match.felt;
  match.misfit = misfit(svd.singularValues().dot(signs));
  match.mirrored_misfit =
      misfit(svd.singularValues().dot(Eigen::Vector3d(1, 1, -sign)));
  return match;
}

// Tracking without the IMU may have gone wrong in the quickest turns.
void Reweigh(const RateTable& table, const RateMatch& match,
             std::vector<RatePair>* pairs) {
  std::vector<RatePair> centred = *pairs;
  MatchAt(table, match.delay, &centred);
  std::vector<double> errors;
  errors.reserve(centred.size());
  for (const RatePair& pair : centred) {
    errors.push_back((pair.seen - match.scale * match.R_sensor_imu * pair.felt)
                         .squaredNorm());
  }
  std::vector<double> sorted = errors;
  const double gross = 9 * Median(sorted) + 1e-12;
  for (size_t i = 0; i < errors.size(); ++i)
    (*pairs)[i].weight = 1 / (1 + errors[i] / gross);
}

}  // namespace

RateMatch MatchRates(const ImuLog& log, double delay, double reach,
                     std::vector<RatePair>* pairs) {
  constexpr double kStep = 0.01;
  const RateTable table(log, pairs->front().from + delay - reach - kStep,
                        pairs->back().to + delay + reach + kStep);
  std::vector<RatePair> centred;
  std::vector<RateMatch> tried;
  const auto best_around = [&](double centre, double step, int steps) {
    for (int k = -steps; k <= steps; ++k) {
      tried.push_back(MatchAt(table, centre + k * step, &(centred = *pairs)));
    }
    return *std::min_element(tried.begin(), tried.end(),
                             [](const RateMatch& a, const RateMatch& b) {
                               return a.least_misfit() < b.least_misfit();
                             });
  };
  RateMatch best;
  for (int pass = 0; pass < 3; ++pass) {
    if (pass > 0) Reweigh(table, best, pairs);
    tried.clear();
    best = best_around(delay, kStep, reach / kStep);
    if (reach > 0) best = best_around(best.delay, kStep / 10, 5);
  }
  // Two sigmas, if each pair were one independent measurement.
  const double tie =
      best.least_misfit() * (1 + 4 / std::max(best.pairs - 4, 1.0));
  for (const RateMatch& rival : tried) {
    if (rival.least_misfit() > tie) continue;
    best.delay_spread =
        std::max(best.delay_spread, std::abs(rival.delay - best.delay));
  }
  // A delay that does not show stays where it was.
  if (reach > 0 && best.delay_spread > 0.05) {
    centred = *pairs;
    RateMatch at_initial_delay = MatchAt(table, delay, &centred);
    at_initial_delay.delay_spread = best.delay_spread;
    if (at_initial_delay.least_misfit() <= tie) best = at_initial_delay;
  }
  for (RatePair& pair : *pairs) {
    if (!table.Fill(best.delay, &pair)) pair.weight = 0;
  }
  return best;
}

}  // namespace mpr::internal
