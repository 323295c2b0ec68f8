#ifndef MPR_CERES_GRAPH_INTERNAL_POSE_GRAPH_H_
#define MPR_CERES_GRAPH_INTERNAL_POSE_GRAPH_H_

#include <functional>
#include <vector>

#include "mpr_ceres/graph/internal/route.h"

namespace mpr::internal {

class PoseProblem;

// Poses, and what is known between them. Each node is linked to an earlier one,
// so this chain is never broken. Closures are the other edges, and count only
// while they are in use. Node 0 stays where it is.
class PoseGraph {
 public:
  // The first node's link comes from the world, whose number is -1.
  int AddNode(const PoseEdge& link);
  // Puts a node where an earlier solve had it.
  void Place(int node, const Pose& pose) { poses_[node] = pose; }
  // Returns its number. It is not in use yet.
  int AddClosure(const PoseEdge& edge);
  void Use(int closure, bool in_use) { closures_[closure].in_use = in_use; }

  // The least uncertain way from one node to another. Its time grows with its
  // length, and not with the graph.
  Route RouteBetween(int start, int end) const;
  // These two take no time: the way along the chain alone, which is empty if it
  // is only assumed, and how many metres at most it can have misplaced `end`.
  Route ChainBetween(int start, int end) const;
  double Reach(int start, int end) const;

  // Solves for the nodes from `first` on. Closures that stretch a link beyond
  // belief are then taken out of use, and returned. `add` may add residuals.
  std::vector<int> Optimize(int first = 1,
                            const std::function<void(PoseProblem*)>& add = {});

  // The edges that a solve of the nodes from `first` on has, as it weighs them.
  std::vector<PoseEdge> Edges(int first = 1) const;

  // For each node, the first of those that measured edges connect it to.
  std::vector<int> Pieces() const;

  int size() const { return static_cast<int>(poses_.size()); }
  const std::vector<Pose>& poses() const { return poses_; }  // T_world_node.
  Pose Between(int target, int source) const {
    return poses_[target].inverse() * poses_[source];
  }
  const PoseEdge& link(int node) const { return nodes_[node].link; }
  int closures() const { return static_cast<int>(closures_.size()); }
  const PoseEdge& closure(int number) const { return closures_[number].edge; }
  bool is_used(int closure) const { return closures_[closure].in_use; }

 private:
  struct Node {
    PoseEdge link;
    // Links are numbered by their nodes, and closures from -1 down.
    std::vector<int> edges;
    // The chain alone, since the last link that was only assumed.
    int origin;
    Route chain;
    int predicted = 0;  // How many of its links are.
  };
  struct Closure {
    PoseEdge edge;
    bool in_use;
  };
  using Visitor = std::function<bool(int node, int edge)>;

  const PoseEdge& EdgeAt(int edge) const {
    return edge >= 0 ? link(edge) : closure(~edge);
  }
  // Calls `visit` with ever more uncertain nodes, and the edge that leads to
  // each, while it returns true. Nodes before `first` are left out.
  void Explore(const std::vector<int>& starts, int first,
               const Visitor& visit) const;
  double Roughness(int first) const;
  Matrix6d Widened(const PoseEdge& closure, double roughness) const;
  void Solve(int first, const std::function<void(PoseProblem*)>& add);
  double Strain(const PoseEdge& edge) const;

  std::vector<Node> nodes_;
  std::vector<Pose> poses_;
  std::vector<Closure> closures_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_GRAPH_INTERNAL_POSE_GRAPH_H_
