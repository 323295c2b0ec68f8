#ifndef MPR_CERES_TOOLS_SIMULATION_RANDOM_H_
#define MPR_CERES_TOOLS_SIMULATION_RANDOM_H_

#include <cmath>
#include <cstdint>
#include <random>

namespace mpr::simulation {

// Seeded random numbers that, unlike the standard distributions, are the same
// with every standard library.
class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  double Uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11) * 0x1p-53;
  }
  double Gaussian(double sigma) {
    if (sigma == 0) return 0;
    const double radius = std::sqrt(-2 * std::log(1 - Uniform(0, 1)));
    return sigma * radius * std::cos(Uniform(0, 2 * M_PI));
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace mpr::simulation

#endif  // MPR_CERES_TOOLS_SIMULATION_RANDOM_H_
