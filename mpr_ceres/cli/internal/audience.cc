#include "mpr_ceres/cli/internal/audience.h"

#include <gflags/gflags.h>
#include "mpr_ceres/cli/internal/flags.h"
#include "mpr_ceres/cli/internal/odometry_outputs.h"

DEFINE_bool(view, false, "Show the run in Rerun's viewer.");
DEFINE_string(rrd, "", "FILE.rrd: Save what that would show.");

namespace mpr::internal {

FlagGroup ViewerFlags() {
  return {"Viewer (with the Python package)", {"view", "rrd"}};
}

Audience::Audience(const ExtraReaders& readers) {
  if (!FLAGS_view && FLAGS_rrd.empty()) return;
  if (!readers.open_viewer) {
    Fail(
        "--view and --rrd need the `mpr` command of the Python package. "
        "Install it with "
        "`pip install '.[view]'` in a checkout of mpr_ceres; it takes the same "
        "flags");
  }
  viewer_ =
      readers.open_viewer(FLAGS_view, FLAGS_rrd, RegistrationFromFlags({}));
}

void Audience::Add(const Progression& step) {
  if (live_.publish) live_.publish(step);
  if (viewer_) viewer_->AddFrame(step);
}

void Audience::Finish(bool is_complete) {
  if (viewer_) viewer_->Close(SparingOlder(FLAGS_rrd, is_complete));
}

}  // namespace mpr::internal
