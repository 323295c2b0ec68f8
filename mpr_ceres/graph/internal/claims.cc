#include "mpr_ceres/graph/internal/claims.h"

#include <glog/logging.h>

#include <algorithm>
#include <cstdlib>

namespace mpr::internal {
namespace {

// Lookalikes come in runs as true closures do, so a longer run says no more.
constexpr int kMostByNumber = 4;
constexpr int kVisitGap = 6;  // In nodes.

}  // namespace

Claims::Claims(PoseGraph* graph) : graph_(*graph) {
  for (int closure = 0; closure < graph_.closures(); ++closure) {
    const bool in_use = graph_.is_used(closure);
    claims_.push_back(
        {std::vector<int>(in_use ? 1 : 0, closure), kForeseen, -1, in_use});
    claim_of_.push_back(closure);
    was_used_.push_back(in_use);
  }
}

// Whether the cycle through both closes, and is short.
bool Claims::Continues(int claim, const PoseEdge& closure) const {
  // An earlier recording's claim is closed, and lends no footing.
  if (claims_[claim].closures.empty() || claims_[claim].grown < 0) return false;
  const PoseEdge& other = Newest(claim);
  const double own_length =
      closure.typical_distance *
      MotionOf(closure.T_target_source, closure.typical_distance);
  const auto closes = [&](int target, int source, bool forwards) {
    if (std::abs(source - closure.source) > kVisitGap) return false;
    Route cycle = graph_.RouteBetween(closure.target, target);
    cycle.Extend(other, forwards);
    const Route back = graph_.RouteBetween(source, closure.source);
    cycle.Extend({source, closure.source, back.T_start_end,
                  MoveCovariance(back.T_start_end.inverse(), back.covariance),
                  closure.typical_distance, back.basis},
                 true);
    return cycle.basis == PoseEdge::kMeasured && cycle.Allows(closure) &&
           cycle.length <
               kVisitGap * closure.typical_distance + 2 * own_length &&
           MotionOf(cycle.T_start_end.inverse() * closure.T_target_source,
                    closure.typical_distance) < kBasin;
  };
  return closes(other.target, other.source, true) ||
         closes(other.source, other.target, false);
}

bool Claims::Add(const PoseEdge& closure, Footing footing) {
  const Route chain = graph_.ChainBetween(closure.target, closure.source);
  if (!chain.Allows(closure)) {
    VLOG(1) << "drift does not explain the closure of keyframes "
            << closure.target << " and " << closure.source;
    return false;
  }
  if (chain.IsTight(closure.typical_distance)) footing = kForeseen;
  int claim = static_cast<int>(claims_.size()) - 1;
  while (claim >= 0 && !Continues(claim, closure)) --claim;
  if (claim < 0) {
    claim = static_cast<int>(claims_.size());
    claims_.push_back({{}, footing, 0});
  }
  Claim& home = claims_[claim];
  home.footing = std::max(home.footing, footing);
  home.grown = graph_.size() - 1;
  for (const int number : home.closures) {
    const PoseEdge& known = graph_.closure(number);
    // A pair counts once, however often it is found.
    if (std::minmax(known.target, known.source) ==
        std::minmax(closure.target, closure.source))
      return true;
  }
  home.closures.push_back(graph_.AddClosure(closure));
  claim_of_.push_back(claim);
  graph_.Use(home.closures.back(), home.in_use);
  VLOG(1) << "keyframes " << closure.target << " and " << closure.source
          << " support claim " << claim << ", of strength " << Strength(claim);
  return true;
}

int Claims::Strength(int claim) const {
  const Claim& own = claims_[claim];
  const int count = static_cast<int>(own.closures.size());
  if (count < (own.footing == kLookalike ? 2 : 1)) return 0;
  if (own.footing == kForeseen) return 2 * kMostByNumber;
  return std::min(count + (own.footing == kTracked ? 2 : 0), kMostByNumber);
}

void Claims::Use(int claim, bool in_use) {
  claims_[claim].in_use = in_use;
  for (const int closure : claims_[claim].closures) graph_.Use(closure, in_use);
}

int Claims::Strength(const std::vector<int>& side) const {
  int most = 0;
  int sum = 0;
  for (const int claim : side) {
    most = std::max(most, Strength(claim));
    sum += Strength(claim);
  }
  return std::max(most, std::min(sum, kMostByNumber));
}

Route Claims::RouteOf(int claim) const {
  return graph_.RouteBetween(Newest(claim).target, Newest(claim).source);
}

// The claims, from `suspect` on, that would have to go for this one to hold.
// None if they are clearly stronger than it and those `refused` that bear it
// out.
std::vector<int> Claims::Challenge(int claim, int suspect,
                                   const std::vector<int>& refused) {
  std::vector<int> rivals;
  for (bool is_contradicted = true; is_contradicted;) {
    Use(suspect, false);
    rivals.push_back(suspect);
    const Route route = RouteOf(claim);
    is_contradicted = !route.Allows(Newest(claim)) && !route.closures.empty();
    if (is_contradicted) suspect = claim_of_[route.closures[0]];
  }
  std::vector<int> allies = {claim};
  Use(claim, true);
  for (const int other : refused) {
    if (other == claim ||
        std::abs(Newest(other).source - Newest(claim).source) > kVisitGap)
      continue;
    const Route route = RouteOf(other);
    if (route.basis == PoseEdge::kMeasured && route.Allows(Newest(other)) &&
        std::ranges::any_of(route.closures, [&](int closure) {
          return claim_of_[closure] == claim;
        }))
      allies.push_back(other);
  }
  Use(claim, false);
  for (const int rival : rivals) Use(rival, true);
  if (Strength(rivals) >= 2 * Strength(allies)) rivals.clear();
  return rivals;
}

// In the second round the strongest come first, and stay if they are clearly
// so.
void Claims::Decide(int since) {
  for (int round = 0; round < 2; ++round) {
    std::vector<int> open;
    for (int claim = 0; claim < static_cast<int>(claims_.size()); ++claim) {
      if (!claims_[claim].in_use && Strength(claim) > 0 &&
          (claims_[claim].grown >= since || contested_.contains(claim)))
        open.push_back(claim);
    }
    std::stable_sort(open.begin(), open.end(),
                     [&](int a, int b) { return Strength(a) > Strength(b); });
    std::vector<int> refused;
    for (const int claim : open) {
      Use(claim, RouteOf(claim).Allows(Newest(claim)));
      if (!claims_[claim].in_use) refused.push_back(claim);
    }
    std::set<int> doubted;
    for (const int claim : refused) {
      // Any claim on the way that contradicts it may be the false one.
      for (const int closure : RouteOf(claim).closures) {
        for (const int rival : Challenge(claim, claim_of_[closure], refused)) {
          VLOG(1) << "claim " << claim << " contests claim " << rival;
          contested_.insert({claim, rival});
          doubted.insert(rival);
        }
      }
    }
    if (doubted.empty()) return;
    for (const int claim : doubted) Use(claim, false);
  }
}

void Claims::Solve(int first) {
  for (std::vector<int> out; !(out = graph_.Optimize(first)).empty();
       first = 1) {
    for (const int closure : out) {
      const int claim = claim_of_[closure];
      std::vector<int>& rest = claims_[claim].closures;
      rest.erase(std::find(rest.begin(), rest.end(), closure));
      if (Strength(claim) == 0) Use(claim, false);
    }
  }
}

void Claims::Settle(int since) {
  Decide(since);
  was_used_.resize(graph_.closures());
  int first = graph_.size();
  for (int closure = 0; closure < graph_.closures(); ++closure) {
    if (was_used_[closure] == graph_.is_used(closure)) continue;
    was_used_[closure] = graph_.is_used(closure);
    const PoseEdge& edge = graph_.closure(closure);
    // Only guesses go by the solved poses, so small changes can wait.
    constexpr double kWorthSolving = 0.05;
    if (!graph_.is_used(closure) ||
        MotionOf(
            graph_.Between(edge.source, edge.target) * edge.T_target_source,
            edge.typical_distance) > kWorthSolving)
      first = std::min({first, edge.target + 1, edge.source + 1});
  }
  if (first < graph_.size()) Solve(first);
}

void Claims::Finish() {
  Decide(0);
  Solve(1);
}

std::vector<PoseEdge> Claims::Open(int since) const {
  std::vector<PoseEdge> open;
  for (int claim = 0; claim < static_cast<int>(claims_.size()); ++claim) {
    if (claims_[claim].grown >= since && !claims_[claim].closures.empty() &&
        (!claims_[claim].in_use || Strength(claim) < 3))
      open.push_back(Newest(claim));
  }
  return open;
}

}  // namespace mpr::internal
