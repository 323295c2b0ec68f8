#include "mpr_ceres/graph/internal/pose_graph.h"

#include <glog/logging.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <queue>
#include <tuple>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/graph/internal/pose_problem.h"
#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {
namespace {

int OtherEnd(const PoseEdge& edge, int node) {
  return edge.target == node ? edge.source : edge.target;
}

// Its variance, but any measured way is to be taken before a predicted one.
double DoubtOf(const PoseEdge& edge) {
  constexpr double kByBasis[] = {0, 1e3, 1e6};
  return kByBasis[edge.basis] +
         std::pow(SpreadOf(edge.covariance, edge.typical_distance), 2);
}

}  // namespace

int PoseGraph::AddNode(const PoseEdge& link) {
  const int node = size();
  nodes_.push_back({link, {}, node, {}});
  nodes_[node].link.source = node;
  if (node == 0) {
    poses_.push_back(link.T_target_source);
    return node;
  }
  poses_.push_back(poses_[link.target] * link.T_target_source);
  nodes_[link.target].edges.push_back(node);
  nodes_[node].edges.push_back(node);
  if (link.basis != PoseEdge::kAssumed) {
    nodes_[node].origin = nodes_[link.target].origin;
    nodes_[node].chain = nodes_[link.target].chain;
    nodes_[node].chain.Extend(link, true);
    nodes_[node].predicted = nodes_[link.target].predicted +
                             (link.basis == PoseEdge::kPredicted ? 1 : 0);
  }
  return node;
}

int PoseGraph::AddClosure(const PoseEdge& edge) {
  nodes_[edge.target].edges.push_back(~closures());
  nodes_[edge.source].edges.push_back(~closures());
  closures_.push_back({edge, false});
  return closures() - 1;
}

// Dijkstra's algorithm.
void PoseGraph::Explore(const std::vector<int>& starts, int first,
                        const Visitor& visit) const {
  using Step = std::tuple<double, int, int>;  // The doubt, a node and its edge.
  std::priority_queue<Step, std::vector<Step>, std::greater<>> queue;
  std::unordered_set<int> done;
  for (const int start : starts) queue.emplace(-1, start, 0);
  while (!queue.empty()) {
    const auto [doubt, node, way] = queue.top();
    queue.pop();
    if (!done.insert(node).second) continue;
    if (doubt >= 0 && !visit(node, way)) return;
    for (const int edge : nodes_[node].edges) {
      if (edge < 0 && !is_used(~edge)) continue;
      const int next = OtherEnd(EdgeAt(edge), node);
      if (next < first || done.contains(next)) continue;
      queue.emplace(std::max(doubt, 0.0) + DoubtOf(EdgeAt(edge)), next, edge);
    }
  }
}

Route PoseGraph::RouteBetween(int start, int end) const {
  Route route;
  if (start == end) return route;
  std::unordered_map<int, int> way_on;
  Explore({end}, 0, [&](int node, int edge) {
    way_on[node] = edge;
    return node != start;
  });
  for (int node = start; node != end;) {
    const int edge = way_on.at(node);
    route.Extend(EdgeAt(edge), EdgeAt(edge).target == node);
    if (edge < 0) route.closures.push_back(~edge);
    node = OtherEnd(EdgeAt(edge), node);
  }
  return route;
}

Route PoseGraph::ChainBetween(int start, int end) const {
  const Node& from = nodes_[start];
  const Node& to = nodes_[end];
  Route route;
  route.basis = from.origin != to.origin         ? PoseEdge::kAssumed
                : from.predicted != to.predicted ? PoseEdge::kPredicted
                                                 : PoseEdge::kMeasured;
  if (route.basis == PoseEdge::kAssumed) return route;
  const Pose back = from.chain.T_start_end.inverse();
  const double sign = start < end ? 1 : -1;
  route.T_start_end = back * to.chain.T_start_end;
  route.covariance = MoveCovariance(
      back, sign * (to.chain.covariance - from.chain.covariance));
  route.length = sign * (to.chain.length - from.chain.length);
  return route;
}

double PoseGraph::Reach(int start, int end) const {
  if (nodes_[start].origin != nodes_[end].origin) return INFINITY;
  const Route& to_end = nodes_[end].chain;
  const Matrix6d between = to_end.covariance - nodes_[start].chain.covariance;
  // A turn about the origin moves the end by this.
  const Eigen::Matrix3d lever = Skew(-to_end.T_start_end.translation());
  const double variance = between.topLeftCorner<3, 3>().trace() +
                          (2 * between.topRightCorner<3, 3>() +
                           lever.lazyProduct(between.bottomRightCorner<3, 3>()))
                              .cwiseProduct(lever)
                              .sum();
  return std::sqrt(kBeyondBelief * std::abs(variance));
}

double PoseGraph::Strain(const PoseEdge& edge) const {
  return Route{Between(edge.target, edge.source)}.Surprise(edge);
}

// The variance of a usual link from `first` on, in views and as a mean over its
// axes.
double PoseGraph::Roughness(int first) const {
  std::vector<double> variances;
  for (int node = first; node < size(); ++node) {
    const PoseEdge& edge = link(node);
    if (edge.basis != PoseEdge::kMeasured) continue;
    variances.push_back(
        edge.covariance.diagonal()
            .cwiseQuotient(Ignorance(edge.typical_distance).diagonal())
            .mean());
  }
  return Median(variances);
}

// A keyframe has errors that no fit shows, and that all of its closures share.
// They are as large as a link's, and must count once.
Matrix6d PoseGraph::Widened(const PoseEdge& closure, double roughness) const {
  double sharers = 0;
  for (const int node : {closure.target, closure.source}) {
    for (const int edge : nodes_[node].edges)
      sharers += edge < 0 && is_used(~edge) ? 0.5 : 0;
  }
  return sharers *
         (closure.covariance + roughness * Ignorance(closure.typical_distance));
}

std::vector<PoseEdge> PoseGraph::Edges(int first) const {
  const double roughness = Roughness(first);
  std::vector<PoseEdge> edges;
  for (int node = first; node < size(); ++node) {
    for (const int number : nodes_[node].edges) {
      const PoseEdge& edge = EdgeAt(number);
      const bool counts = number < 0 ? is_used(~number)
                                     : edge.basis != PoseEdge::kAssumed ||
                                           Strain(edge) < kBeyondBelief;
      if (!counts || OtherEnd(edge, node) > node) continue;
      edges.push_back(edge);
      if (number < 0) edges.back().covariance = Widened(edge, roughness);
    }
  }
  return edges;
}

void PoseGraph::Solve(int first, const std::function<void(PoseProblem*)>& add) {
  // It starts from the firmest edges, so a piece that is joined moves as one,
  // and a closure that is withdrawn leaves no trace.
  std::vector<int> held;
  for (int node = first; node < size(); ++node) {
    for (const int edge : nodes_[node].edges) {
      const int other = OtherEnd(EdgeAt(edge), node);
      if (other < first) held.push_back(other);
    }
  }
  Explore(held, first, [&](int node, int way) {
    const PoseEdge& edge = EdgeAt(way);
    const Pose pose =
        edge.source == node
            ? poses_[edge.target] * edge.T_target_source
            : poses_[edge.source] * edge.T_target_source.inverse();
    poses_[node] = ToPose(ToParameters(pose).data());  // Or rounding adds up.
    return true;
  });

  std::vector<std::unique_ptr<ceres::CostFunction>> blocks;
  PoseProblem problem(poses_);
  for (const int node : held) problem.Hold(node);
  for (const PoseEdge& edge : Edges(first)) {
    const Matrix6d lower = edge.covariance.llt().matrixL();
    blocks.push_back(MakePriorBlock(Pose::Identity(), lower.inverse()));
    problem.Add(edge.target, edge.source, edge.T_target_source,
                blocks.back().get(), nullptr);
  }
  if (add) add(&problem);
  ceres::Solver::Options options;
  // A long chain bends so easily that any damping would stop it.
  options.initial_trust_region_radius = 1e12;
  options.function_tolerance = 1e-4;
  poses_ = problem.Solve(options);
}

std::vector<int> PoseGraph::Optimize(
    int first, const std::function<void(PoseProblem*)>& add) {
  const auto is_stretched = [&](int node) {
    return link(node).basis != PoseEdge::kAssumed &&
           Strain(link(node)) > kBeyondBelief;
  };
  if (first > 1) {
    Solve(first, add);
    int node = first;
    while (node < size() && !is_stretched(node)) ++node;
    // Otherwise it may be the nodes that were held that have to move.
    if (node == size()) return {};
  }
  std::vector<int> withdrawn;
  for (size_t before = 1; before != withdrawn.size();) {
    before = withdrawn.size();
    Solve(1, add);
    for (int node = 1; node < size(); ++node) {
      if (!is_stretched(node)) continue;
      // Of those that pull on it, the one that the others bear out least.
      std::pair<double, int> worst = {-1, -1};
      for (int c = 0; c < closures(); ++c) {
        if (is_used(c) &&
            (closure(c).target < node) != (closure(c).source < node))
          worst = std::max(worst, {Strain(closure(c)), c});
      }
      if (worst.second < 0) continue;
      VLOG(1) << "closure " << worst.second << " stretches link " << node;
      Use(worst.second, false);
      withdrawn.push_back(worst.second);
      // It may be what stretches its other links too.
      node =
          std::max(closure(worst.second).target, closure(worst.second).source);
    }
  }
  return withdrawn;
}

std::vector<int> PoseGraph::Pieces() const {
  std::vector<int> pieces(size());
  std::iota(pieces.begin(), pieces.end(), 0);
  const auto root = [&](int node) {
    while (pieces[node] != node) node = pieces[node] = pieces[pieces[node]];
    return node;
  };
  const auto join = [&](const PoseEdge& edge) {
    const int a = root(edge.target);
    const int b = root(edge.source);
    pieces[std::max(a, b)] = std::min(a, b);
  };
  for (int node = 1; node < size(); ++node) {
    if (link(node).basis == PoseEdge::kMeasured) join(link(node));
  }
  for (const Closure& closure : closures_) {
    if (closure.in_use) join(closure.edge);
  }
  for (int node = 0; node < size(); ++node) pieces[node] = root(node);
  return pieces;
}

}  // namespace mpr::internal
