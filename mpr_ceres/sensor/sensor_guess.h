#ifndef MPR_CERES_SENSOR_SENSOR_GUESS_H_
#define MPR_CERES_SENSOR_SENSOR_GUESS_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "mpr_ceres/measurement/measurement.h"
#include "mpr_ceres/measurement/sensor_description.h"

namespace mpr {
namespace internal {
class SensorInference;
}  // namespace internal

// The sensor of a sequence: what SensorFor() gives for the first measurement,
// revised when a later cloud is much fuller, spills over the image or has
// another origin. What is stated is never revised, but warned of.
class SensorGuess {
 public:
  // Throws InputError as SensorFor() does.
  explicit SensorGuess(const Measurement& first,
                       const std::optional<SensorDescription>& stated = {});
  SensorGuess(SensorGuess&& other) noexcept;
  SensorGuess& operator=(SensorGuess&& other) noexcept;
  ~SensorGuess();

  // Takes the next measurement, and returns whether sensor() has changed. If
  // so, pass that to Odometry::ChangeSensor() before tracking the measurement.
  bool Revise(const Measurement& measurement);

  const SensorDescription& sensor() const;
  // Sentences for the user that have not been taken yet.
  std::vector<std::string> TakeWarnings();

 private:
  void Check(const Measurement& measurement);

  std::unique_ptr<internal::SensorInference> inference_;
  bool is_unchallenged_;  // Something is stated, and has had no warning.
  size_t count_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace mpr

#endif  // MPR_CERES_SENSOR_SENSOR_GUESS_H_
