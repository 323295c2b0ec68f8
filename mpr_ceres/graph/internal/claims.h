#ifndef MPR_CERES_GRAPH_INTERNAL_CLAIMS_H_
#define MPR_CERES_GRAPH_INTERNAL_CLAIMS_H_

#include <set>
#include <vector>

#include "mpr_ceres/graph/internal/pose_graph.h"

namespace mpr::internal {

// Decides which closures a graph uses. Those of one visit to a place stand or
// fall together, as one claim. A claim is used while the graph's drift explains
// it, and no claim against it is half as strong.
class Claims {
 public:
  // What speaks for a claim besides its closures.
  enum Footing {
    kLookalike,  // Nothing, so it needs a second closure.
    kOnlyWay,    // It places what nothing else does, and can have no second.
    kTracked,    // Odometry found the same, in a search.
    kForeseen,   // It was expected just there.
  };

  // `graph` must outlive this, and get no more closures from elsewhere. Those
  // that it has in use count as foreseen.
  explicit Claims(PoseGraph* graph);

  // Adds a closure to the claim that it bears out, or starts one. Returns false
  // if the chain rules the closure out, however many others agree with it.
  bool Add(const PoseEdge& closure, Footing footing);

  // Decides anew on the claims that have grown since node `since`, and on their
  // rivals. Solves the graph if that shows.
  void Settle(int since);
  // The same for all, and solves it in any case.
  void Finish();

  // The newest closure of each claim that has grown since, and needs more.
  std::vector<PoseEdge> Open(int since) const;

 private:
  struct Claim {
    std::vector<int> closures;
    Footing footing;
    int grown;  // When the graph had this newest node, or -1 if before.
    bool in_use = false;
  };

  const PoseEdge& Newest(int claim) const {
    return graph_.closure(claims_[claim].closures.back());
  }
  bool Continues(int claim, const PoseEdge& closure) const;
  int Strength(int claim) const;
  int Strength(const std::vector<int>& side) const;
  Route RouteOf(int claim) const;
  void Use(int claim, bool in_use);
  std::vector<int> Challenge(int claim, int suspect,
                             const std::vector<int>& refused);
  void Decide(int since);
  void Solve(int first);

  PoseGraph& graph_;
  std::vector<Claim> claims_;
  std::vector<int> claim_of_;  // Each closure.
  std::set<int> contested_;
  std::vector<bool> was_used_;  // Of each closure, when it was last settled.
};

}  // namespace mpr::internal

#endif  // MPR_CERES_GRAPH_INTERNAL_CLAIMS_H_
