#include "mpr_ceres/cli/internal/position_input.h"

#include <gflags/gflags.h>
#include <algorithm>
#include <filesystem>
#include "mpr_ceres/cli/internal/arguments.h"
#include "mpr_ceres/geo/positions_file.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/slam/internal/georeference.h"

DEFINE_string(positions, "",
              "FILE|TOPIC: Timed positions, whose frame the poses and maps are "
              "then in: a table, KITTI's oxts folder, or a topic of NavSatFix. "
              "Latitude and longitude become UTM.");
DEFINE_string(lever_arm, "",
              "X,Y,Z: The antenna in the sensor's frame, in metres.");

namespace mpr::internal {
namespace {

// So that a wrong clock shows before the work and not after it.
void CheckClock(const Positions& positions, const FrameSource& frames) {
  double first = INFINITY;
  double last = -first;
  while (const std::optional<PendingFrame> frame = frames.next()) {
    if (!frame->timestamp) continue;
    first = std::min(first, *frame->timestamp);
    last = std::max(last, *frame->timestamp);
  }
  if (first > last) Fail("the frames have no timestamps to match them by");
  RequireCommonTime(positions, first, last);
}

Eigen::Vector3d LeverArmFlag() {
  const std::vector<double> arm =
      At("--lever_arm", [] { return ParseNumberList(FLAGS_lever_arm, ','); });
  if (arm.size() != 3 || !std::isfinite(arm[0] + arm[1] + arm[2]))
    Fail("--lever_arm takes x,y,z, as three finite numbers");
  return Eigen::Vector3d(arm.data());
}

}  // namespace

void CheckPositionFlags() {
  if (!IsGiven("lever_arm")) return;
  if (FLAGS_positions.empty()) Fail("--lever_arm needs --positions");
  LeverArmFlag();
}

FlagGroup PositionFlags() {
  return {"Georeferencing", {"positions", "lever_arm"}};
}

const std::string& PositionsFlag() { return FLAGS_positions; }

std::optional<Positions> LoadPositions(const Sequence& sequence,
                                       const std::string& utm_zone) {
  if (FLAGS_positions.empty()) return std::nullopt;
  std::error_code ignored;
  const bool is_topic =
      sequence.read_fixes && !std::filesystem::exists(FLAGS_positions, ignored);
  Positions positions = At("--positions", [&] {
    Positions read = is_topic
                         ? ToUtm(sequence.read_fixes(FLAGS_positions), utm_zone)
                         : ReadPositions(FLAGS_positions, utm_zone);
    if (sequence.frames.again)
      At(FLAGS_positions, [&] { CheckClock(read, sequence.frames.again()); });
    return read;
  });
  Note(Concat(
      FLAGS_positions, ": ", positions.fixes.size(), " positions",
      positions.utm_zone.empty() ? "" : " in UTM zone " + positions.utm_zone));
  for (const std::string& note : positions.notes) Note(note);
  for (const std::string& warning : positions.warnings) Warn(warning);
  if (IsGiven("lever_arm")) {
    positions.lever_arm = LeverArmFlag();
  } else if (positions.lever_arm.isZero(0)) {
    Note(
        "the positions are taken as the sensor's own; --lever_arm states "
        "otherwise");
  }
  return positions;
}

void ReportPositions(const SlamResult& result, Report* report) {
  if (!result.positions) return;
  const PositionFit& fit = *result.positions;
  report->AddCount("positions", fit.used);
  report->AddCount("position_outliers", fit.outliers);
  report->Add("position_error_m", fit.median_error);
  if (const std::string& zone = fit.utm_zone; !zone.empty()) {
    report->Add("utm_zone", zone);
    report->AddCount("epsg", EpsgOfUtmZone(zone));
  }
  constexpr double kPoorReceiver = 5;  // In metres.
  if (fit.median_error > kPoorReceiver) {
    Warn(Concat("the positions lie ", fit.median_error,
                " m from the path: check their units and their clock"));
  }
  if (fit.heading_sigma > Radians(3)) {
    Warn(Concat("the positions leave the heading uncertain by ",
                std::round(Degrees(fit.heading_sigma)),
                " degrees: they are few, or ", fit.median_error,
                " m off a path that is not much longer"));
  }
}

}  // namespace mpr::internal
