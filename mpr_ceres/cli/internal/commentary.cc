#include "mpr_ceres/cli/internal/commentary.h"

#include <algorithm>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/cli/internal/inputs.h"
#include "mpr_ceres/cli/internal/report.h"
#include "mpr_ceres/io/internal/text/text.h"
#include "mpr_ceres/io/sensor_file.h"
#include "mpr_ceres/sensor/infer_sensor.h"

namespace mpr::internal {
namespace {

bool CuesShunTexture() {
  const std::vector<Cue> cues = RegistrationFromFlags({}).cues;
  return !cues.empty() &&
         std::all_of(cues.begin(), cues.end(), [](const Cue& cue) {
           return IsOneOf(cue.name(), {"depth", "range", "normal"});
         });
}

}  // namespace

Commentary::Commentary(size_t total)
    : progress_(total),
      doubts_({CuesShunTexture(), IsGiven("outside_poses")}) {}

Commentary::~Commentary() {
  if (const auto warning = doubts_.Finish()) Warn(*warning);
}

void Commentary::Add(const TrackedFrame& frame) {
  sensor_ = frame.sensor;
  if (frame.measurement != nullptr && !introduced_) {
    introduced_ = true;
    Note("sensor " + Describe(frame.sensor));
    ExplainDepthScale(*frame.measurement, frame.sensor.depth_scale);
    if (const auto warning = IntrinsicsWarning(frame.sensor)) Warn(*warning);
  }
  for (const std::string& note : frame.notes) Note(note);
  for (const std::string& warning : frame.warnings) Warn(warning);
  if (!frame.result.tracked()) AddLoss(frame);
  if (const auto warning =
          doubts_.Add(frame.result, frame.sensor, frame.measurement))
    Warn(*warning);
  progress_.Update(frame.index + 1, lost_);
}

void Commentary::AddLoss(const TrackedFrame& frame) {
  constexpr size_t kMostNotes = 20;
  ++lost_;
  if (!frame.error.empty()) {
    Warn(Concat("skipped frame ", frame.index, ": ", frame.error));
  } else if (++failures_ <= kMostNotes) {
    Note(Concat("lost frame ", frame.index, " (", frame.name,
                "): ", ToString(frame.result.registration.status),
                failures_ == kMostNotes ? "; --log lists any more" : ""));
  }
}

}  // namespace mpr::internal
