#ifndef MPR_CERES_SLAM_INTERNAL_LOOP_CLOSER_H_
#define MPR_CERES_SLAM_INTERNAL_LOOP_CLOSER_H_

#include <functional>
#include <set>
#include <utility>
#include <vector>

#include "mpr_ceres/graph/internal/claims.h"
#include "mpr_ceres/registration/options.h"
#include "mpr_ceres/slam/internal/proposals.h"
#include "mpr_ceres/slam/internal/trail.h"

namespace mpr::internal {

// Builds an atlas, and finds the closures that close its loops and join its
// pieces. Claims decides which of them are believed.
class LoopCloser {
 public:
  LoopCloser(AtlasData earlier, RegistrationOptions options, int threads)
      : options_(std::move(options)),
        threads_(threads),
        atlas_(std::move(earlier)) {}
  LoopCloser(const LoopCloser&) = delete;
  LoopCloser& operator=(const LoopCloser&) = delete;

  // Adds a keyframe, and looks for its place.
  void Add(const Arrival& arrival);
  // Tries harder for the pieces that are still apart, while `go_on` allows, and
  // solves the whole graph.
  void Finish(const std::function<bool()>& go_on);

  const AtlasData& atlas() const { return atlas_; }

 private:
  void Link(const Arrival& arrival);
  void Close(int source, bool thorough);
  // Returns whether any gave a closure that the chain allows.
  bool Try(const std::vector<Proposal>& proposals);
  bool IsAlone(int node) const;
  bool IsKnown(int node, double share) const;

  RegistrationOptions options_;
  int threads_;
  AtlasData atlas_;
  int first_ = atlas_.graph.size();  // This recording's first node.
  Claims claims_{&atlas_.graph};
  std::set<std::pair<int, int>> tried_;  // From a loose guess.
  // A search that finds nothing takes as long as dozens of frames, so they are
  // rationed, by the frame rather than by the clock.
  double searches_left_ = 0;
  bool is_finishing_ = false;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_SLAM_INTERNAL_LOOP_CLOSER_H_
