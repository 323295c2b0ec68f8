#ifndef MPR_CERES_SLAM_INTERNAL_PROPOSALS_H_
#define MPR_CERES_SLAM_INTERNAL_PROPOSALS_H_

#include <cstdlib>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "mpr_ceres/atlas/internal/atlas_data.h"

// Which keyframes are worth registering against each other. Each of these takes
// a source with a sight, and gives only targets with one.
namespace mpr::internal {

// Keyframes that are no further apart are neighbours in time.
inline constexpr int kNeighbours = 4;

inline bool AreNeighbours(const std::vector<Keyframe>& keyframes, int a,
                          int b) {
  return std::abs(a - b) <= kNeighbours &&
         keyframes[a].recording == keyframes[b].recording;
}

struct Proposal {
  // What speaks for the guess.
  enum Basis {
    kExpected,  // The solved graph, or the motion across a short loss.
    kGraph,     // Measured edges, which put it within the basin.
    kPosition,  // Edges or a prediction, which may be far off.
    kLook,
  };

  bool is_loose() const { return basis >= kPosition; }

  int target;
  int source;
  Pose T_target_source;
  Basis basis;
};

using TargetFilter = std::function<bool(int target)>;

// The `eligible` targets that share much of the view if the source is at
// `T_world_source`, most first, each with its share.
std::vector<std::pair<double, int>> TargetsInView(const AtlasData& atlas,
                                                  int source,
                                                  const Pose& T_world_source,
                                                  const TargetFilter& eligible);

// The keyframe that the source has come back to by the graph, and those of
// other `pieces` that it should see by a prediction.
std::vector<Proposal> ProposeByPosition(const AtlasData& atlas, int source,
                                        const std::vector<int>& pieces,
                                        const TargetFilter& eligible);

// The two places that look most alike, of those that drift can have hidden. The
// second shows whether the first is the only one that fits. Unless it is
// `thorough`, the first must stand out.
std::vector<Proposal> ProposeByLook(const AtlasData& atlas, int source,
                                    const std::vector<int>& pieces,
                                    const TargetFilter& eligible,
                                    bool thorough);

// A pair that must register if `closure` is true. Measured links lead from the
// closure's source to `source`.
std::optional<Proposal> ProposeWitness(const AtlasData& atlas,
                                       const PoseEdge& closure, int source);

}  // namespace mpr::internal

#endif  // MPR_CERES_SLAM_INTERNAL_PROPOSALS_H_
