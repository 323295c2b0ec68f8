#include "mpr_ceres/calibration/calibrate.h"

#include <glog/logging.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/calibration/calibrate_projection.h"
#include "mpr_ceres/calibration/internal/adjustment.h"
#include "mpr_ceres/calibration/internal/built_in_models.h"
#include "mpr_ceres/calibration/internal/imu_calibration.h"
#include "mpr_ceres/calibration/internal/survey.h"

namespace mpr {
namespace {

using internal::Adjustment;
using internal::Concat;
using internal::Fail;
using internal::SensorModel;

constexpr double kUnknown = std::numeric_limits<double>::infinity();

template <typename Parameter>
size_t IndexOfParameter(const std::vector<Parameter>& parameters,
                        const std::string& name) {
  std::string names;
  for (size_t k = 0; k < parameters.size(); ++k) {
    if (parameters[k].name == name) return k;
    names += (k == 0 ? "" : ", ") + parameters[k].name;
  }
  Fail("the sensor has no parameter '", name, "', only ", names);
}

std::vector<double> ValuesOf(const CalibrationSummary& summary) {
  std::vector<double> values;
  values.reserve(summary.parameters.size());
  for (const CalibratedParameter& parameter : summary.parameters) {
    values.push_back(parameter.value);
  }
  return values;
}

// Whether the values that every other keyframe gives fit the keyframes between
// better than the initial values do.
bool HoldsOnOtherFrames(const internal::Survey& survey,
                        const SensorModel& model,
                        const std::vector<bool>& is_held,
                        const RunOptions& options) {
  const auto half = [&](Adjustment::Keyframes keyframes) {
    return Adjustment(survey.clips, keyframes, model,
                      options.odometry.registration, options.threads);
  };
  Adjustment finder = half(Adjustment::Keyframes::kOdd);
  if (finder.Solve(model.initial_values(), is_held) !=
      Adjustment::Outcome::kSolved)
    return false;
  Adjustment judge = half(Adjustment::Keyframes::kEven);
  const std::vector<double> before = judge.Misfits(model.initial_values());
  const std::vector<double> after = judge.Misfits(finder.values());
  double gain = 0;
  for (size_t i = 0; i < before.size(); ++i) {
    if (!std::isnan(before[i] - after[i])) gain += before[i] - after[i];
  }
  VLOG(1) << "calibration gains " << gain / before.size() << " on other frames";
  return gain > 0;
}

// The initial values stay, and are as good as they are near the estimates.
void GoBack(const SensorModel& model, CalibrationSummary* summary) {
  std::string names;
  for (int k = 0; k < model.size(); ++k) {
    CalibratedParameter& p = summary->parameters[k];
    p.standard_deviation =
        std::hypot(p.standard_deviation, p.value - p.initial);
    p.value = p.initial;
    if (!p.determined || p.standard_deviation < model.parameters[k].tolerance)
      continue;
    p.determined = false;
    names += (names.empty() ? "" : ", ") + p.name;
  }
  if (names.empty()) return;
  summary->warnings.push_back(
      Concat("the frames suggest another ", names,
             ", but what half of them suggest fits the other half no better, "
             "so nothing is changed"));
}

// Solves for all parameters. If some prove undetermined, they go back to their
// initial values, and the others are solved for again.
CalibrationSummary EstimateParameters(const internal::Survey& survey,
                                      const SensorModel& model,
                                      const CalibrationOptions& options) {
  std::vector<bool> known(model.size());
  for (const std::string& name : options.keep) {
    known[IndexOfParameter(model.parameters, name)] = true;
  }
  CalibrationSummary summary = survey.counts;
  for (const SensorParameter& parameter : model.parameters) {
    summary.parameters.push_back(
        {parameter.name, parameter.value, parameter.value, kUnknown});
  }
  using Outcome = Adjustment::Outcome;
  Adjustment adjustment(survey.clips, Adjustment::Keyframes::kAll, model,
                        options.tracking.odometry.registration,
                        options.tracking.threads);
  std::vector<bool> is_held = known;
  for (bool again = true; again;) {
    const Outcome outcome =
        adjustment.Solve(model.initial_values(), is_held, &known);
    const std::vector<double> deviations =
        outcome != Outcome::kFailed
            ? adjustment.StandardDeviations(known)
            : std::vector<double>(model.size(), kUnknown);
    summary.pairs = adjustment.pairs();
    // An unfinished solution only rules out the hopeless ones.
    again = outcome == Outcome::kAdrift;
    const double limit = again ? Adjustment::kHopeless : 1;
    for (int k = 0; k < model.size(); ++k) {
      if (is_held[k]) continue;
      CalibratedParameter& parameter = summary.parameters[k];
      const double tolerance = model.parameters[k].tolerance;
      const double estimate = adjustment.values()[k];
      const bool is_readout = model.is_timed && k == model.readout_time();
      parameter.value = is_readout ? std::max(estimate, 0.0) : estimate;
      parameter.standard_deviation =
          std::hypot(deviations[k], estimate - parameter.value);
      parameter.determined = parameter.standard_deviation < limit * tolerance;
      if (parameter.determined) continue;
      is_held[k] = true;
      parameter.value = parameter.initial;
      again = again || estimate != parameter.initial;
    }
    again = again && std::count(is_held.begin(), is_held.end(), false) > 0;
  }
  if (std::count(is_held.begin(), is_held.end(), false) == 0 ||
      HoldsOnOtherFrames(survey, model, is_held, options.tracking))
    return summary;
  GoBack(model, &summary);
  return summary;
}

}  // namespace

const CalibratedParameter& CalibrationSummary::parameter(
    const std::string& name) const {
  return parameters[IndexOfParameter(parameters, name)];
}

Calibration Calibrate(FrameSource frames, const CalibrationOptions& options) {
  const std::function<FrameSource()> again = frames.again;
  const bool has_imu = !options.tracking.imu.empty();
  if (has_imu && !again)
    Fail("an IMU is calibrated on frames that can be read again");
  CalibrationOptions own = options;
  own.tracking.imu.clear();
  for (const char* name : {"imu_mount", "imu_delay"}) {
    if (has_imu) std::erase(own.keep, name);
  }
  const internal::Survey survey =
      internal::SurveyRecording(std::move(frames), own, std::nullopt);
  const CalibrationSummary summary =
      EstimateParameters(survey, internal::ModelOf(survey.sensor), own);
  SensorDescription sensor =
      internal::WithValues(survey.sensor, ValuesOf(summary));
  // A sweep that was guessed holds for this recording, and not for the sensor.
  const SensorDescription stated =
      options.tracking.sensor.value_or(SensorDescription());
  sensor.sweep = stated.sweep;
  sensor.sweep_start_deg = stated.sweep_start_deg;
  sensor.sweep_share = stated.sweep_share;
  Calibration calibration = {summary, sensor};
  if (has_imu) internal::CalibrateImu(again, options, &calibration);
  return calibration;
}

ProjectionCalibration internal::CalibrateModel(
    FrameSource frames, const SensorModel& model,
    const CalibrationOptions& options) {
  for (size_t k = 0; k < model.parameters.size(); ++k) {
    const auto& [name, value, tolerance] = model.parameters[k];
    if (!std::isfinite(value + tolerance) || tolerance <= 0) {
      Fail("the parameter '", name,
           "' needs a finite value and a positive tolerance");
    }
    if (IndexOfParameter(model.parameters, name) != k) {
      Fail("two parameters are named '", name, "'");
    }
  }
  const Survey survey = SurveyRecording(
      std::move(frames), options, model.sensor_at(model.initial_values()));
  const CalibrationSummary summary = EstimateParameters(survey, model, options);
  return {summary, model.sensor_at(ValuesOf(summary))};
}

}  // namespace mpr
