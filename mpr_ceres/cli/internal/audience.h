#ifndef MPR_CERES_CLI_INTERNAL_AUDIENCE_H_
#define MPR_CERES_CLI_INTERNAL_AUDIENCE_H_

#include <memory>
#include <utility>
#include "mpr_ceres/cli/internal/inputs.h"

namespace mpr::internal {

FlagGroup ViewerFlags();

// Whoever watches a run as it goes: a viewer, ROS, or nobody.
class Audience {
 public:
  // Throws InputError if a viewer is wanted and cannot be had.
  explicit Audience(const ExtraReaders& readers);

  void Join(LiveLink live) { live_ = std::move(live); }

  void Add(const Progression& step);
  Viewer* viewer() { return viewer_.get(); }  // Null if there is none.
  // Unless the run is complete, an older file is kept too.
  void Finish(bool is_complete);

 private:
  LiveLink live_;
  std::unique_ptr<Viewer> viewer_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_AUDIENCE_H_
