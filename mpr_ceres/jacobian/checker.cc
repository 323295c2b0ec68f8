#include "mpr_ceres/jacobian/checker.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "mpr_ceres/base/error.h"

namespace mpr::internal {
namespace {

void Validate(const JacobianCheckOptions& options) {
  if (options.samples < 1) Fail("samples must be at least 1");
  if (!(options.step > 0)) Fail("step must be positive");
  if (!(options.tolerance > 0)) Fail("tolerance must be positive");
  if (!(options.min_position.array() <= options.max_position.array()).all()) {
    Fail("min_position must not exceed max_position");
  }
}

JacobianSample Draw(int values, const JacobianCheckOptions& options,
                    std::mt19937_64& engine) {
  // The standard distributions differ from one library to the next.
  const auto uniform = [&engine](double low, double high) {
    return low + (high - low) * static_cast<double>(engine() >> 11) * 0x1p-53;
  };
  JacobianSample sample;
  for (int i = 0; i < 3; ++i) {
    sample.position[i] =
        uniform(options.min_position[i], options.max_position[i]);
    sample.normal[i] = uniform(-1, 1);
  }
  sample.normal.normalize();
  if (sample.normal.dot(sample.position) > 0) sample.normal *= -1;
  for (int i = 0; i < values; ++i) sample.value.push_back(uniform(0.1, 1));
  return sample;
}

// Of the central difference and the two one-sided ones of the same order, how
// far the nearest is from `expected`. One of them misses any kink nearby, such
// as the edge of a pixel.
double FiniteDifferenceGap(const std::array<double, 5>& f, double step,
                           double expected) {
  double gap = INFINITY;
  for (const double difference :
       {f[3] - f[1], 4 * (f[3] - f[2]) - (f[4] - f[2]),
        4 * (f[2] - f[1]) - (f[2] - f[0])}) {
    gap = std::fmin(gap, std::abs(difference / (2 * step) - expected));
  }
  return gap;
}

// For each row, the function at -2 to 2 steps along one variable.
std::vector<std::array<double, 5>> Probe(const CheckedFunction& function,
                                         const JacobianSample& sample,
                                         int column, double step) {
  std::vector<std::array<double, 5>> probes(function.rows);
  std::vector<double> out(function.rows);
  for (int k = 0; k < 5; ++k) {
    double x[6] = {};
    x[column] = (k - 2) * step;
    function.evaluate(sample, x, out.data());
    for (int row = 0; row < function.rows; ++row) probes[row][k] = out[row];
  }
  return probes;
}

void Compare(const CheckedFunction& function, const JacobianSample& sample,
             double step, JacobianReport* report) {
  CheckJet x[6];
  for (int i = 0; i < 6; ++i) x[i] = CheckJet(0, i);
  std::vector<CheckJet> jets(function.rows);
  function.differentiate(sample, x, jets.data());
  const auto finite = [](const CheckJet& jet) { return std::isfinite(jet.a); };
  if (!std::all_of(jets.begin(), jets.end(), finite)) return;
  ++report->samples;

  std::vector<double> analytic(function.rows * function.columns);
  function.analytic(sample, analytic.data());
  for (int column = 0; column < function.columns; ++column) {
    const auto probes = Probe(function, sample, column, step);
    for (int row = 0; row < function.rows; ++row) {
      const CheckJet& jet = jets[row];
      // Rounding in the value limits what a difference can resolve.
      const double scale = std::max(
          {jet.v.cwiseAbs().maxCoeff(), 1e-2 * std::abs(jet.a), 1e-30});
      const auto record = [&](double gap, double* largest) {
        const double error = std::isfinite(gap) ? gap / scale : INFINITY;
        if (error > report->autodiff_error &&
            error > report->finite_difference_error) {
          report->worst_sample = sample;
          report->worst_row = row;
          report->worst_column = column;
        }
        *largest = std::max(*largest, error);
      };
      const double expected = analytic[row * function.columns + column];
      record(std::abs(jet.v[column] - expected), &report->autodiff_error);
      record(FiniteDifferenceGap(probes[row], step, expected),
             &report->finite_difference_error);
    }
  }
}

}  // namespace

JacobianReport Check(const CheckedFunction& function,
                     const JacobianCheckOptions& options) {
  Validate(options);
  std::mt19937_64 engine(options.seed);
  JacobianReport report;
  for (int i = 0; i < options.samples; ++i) {
    Compare(function, Draw(function.values, options, engine), options.step,
            &report);
  }
  report.passed = report.samples > 0 &&
                  report.autodiff_error <= options.tolerance &&
                  report.finite_difference_error <= options.tolerance;
  return report;
}

}  // namespace mpr::internal
