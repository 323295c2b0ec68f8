#include "mpr_ceres/slam/internal/loop_closer.h"

#include <algorithm>
#include <cstdlib>

#include "mpr_ceres/base/parallel.h"
#include "mpr_ceres/slam/internal/verification.h"
#include "mpr_ceres/trust/internal/uncertainty.h"

namespace mpr::internal {
namespace {

constexpr double kSearchesAFrame = 0.005;
constexpr double kMostSavedSearches = 4;
// For this many keyframes a claim is followed up, and a sight is kept.
constexpr int kRecent = 3;

}  // namespace

void LoopCloser::Add(const Arrival& arrival) {
  const int node = atlas_.graph.size();
  is_finishing_ = false;
  atlas_.keyframes.push_back(arrival.keyframe);
  Link(arrival);
  if (node == 0) return;
  const bool is_adrift = atlas_.graph.link(node).basis != PoseEdge::kMeasured;
  if (arrival.skews_first && !is_adrift)
    atlas_.keyframes[first_].sight = nullptr;
  const size_t frames = node == first_ ? 0
                                       : arrival.keyframe.frame -
                                             atlas_.keyframes[node - 1].frame;
  searches_left_ =
      std::min(kMostSavedSearches,
               searches_left_ + kSearchesAFrame * frames + (is_adrift ? 1 : 0));
  const int recording = arrival.keyframe.recording;
  Close(node, is_adrift ||
                  (recording > 0 && atlas_.Groups()[recording] == recording));
  // So memory grows with the ground that is covered, and not with time.
  if (node > first_ + kRecent && IsKnown(node - kRecent, (1 + kSameView) / 2))
    atlas_.keyframes[node - kRecent].sight = nullptr;
}

// What odometry found in a search is a closure like any other, beside a link
// that only the motion gives. A short step stays a link.
void LoopCloser::Link(const Arrival& arrival) {
  PoseEdge tracked = arrival.link;
  if (tracked.target < 0 && first_ > 0) {
    // Nothing is known, so it is put where the first recording began.
    tracked.target = 0;
    tracked.T_target_source =
        atlas_.graph.poses()[0].inverse() * tracked.T_target_source;
    tracked.covariance = 1e4 * Ignorance(tracked.typical_distance);
    tracked.basis = PoseEdge::kAssumed;
  }
  const bool is_short =
      MotionOf(tracked.T_target_source, tracked.typical_distance) < 2 * kBasin;
  const bool is_measured = tracked.basis == PoseEdge::kMeasured;
  const bool stays = !arrival.leap || (is_measured && is_short);
  atlas_.graph.AddNode(stays ? tracked : *arrival.leap);
  if (stays || !is_measured) return;
  claims_.Add(tracked, Claims::kTracked);
  tried_.emplace(tracked.target, tracked.source);
  claims_.Settle(tracked.source);
}

void LoopCloser::Close(int source, bool thorough) {
  const PoseGraph& graph = atlas_.graph;
  const int latest = graph.size() - 1;
  const auto is_new = [&](int target) {
    return !tried_.contains(std::minmax(target, source));
  };
  std::vector<Proposal> proposals;
  // Claims that were made nearby are tested from here.
  for (const PoseEdge& closure : claims_.Open(latest - kRecent)) {
    if (closure.source == source ||
        std::abs(closure.source - source) > kRecent ||
        graph.ChainBetween(closure.source, source).basis != PoseEdge::kMeasured)
      continue;
    if (const auto witness = ProposeWitness(atlas_, closure, source))
      proposals.push_back(*witness);
  }
  const std::vector<int> pieces = graph.Pieces();
  for (const Proposal& proposal :
       ProposeByPosition(atlas_, source, pieces, is_new)) {
    const auto same = [&](const Proposal& other) {
      return other.target == proposal.target && !other.is_loose() &&
             IsSameFit(other.T_target_source, proposal.T_target_source,
                       graph.link(source).typical_distance);
    };
    if (proposal.basis == Proposal::kExpected ||
        std::ranges::none_of(proposals, same))
      proposals.push_back(proposal);
  }
  const auto first_loose =
      std::stable_partition(proposals.begin(), proposals.end(),
                            [](const Proposal& p) { return !p.is_loose(); });
  Try({proposals.begin(), first_loose});
  const bool is_found = Try({first_loose, proposals.end()});
  if (is_found || !IsKnown(source, kSameView))
    Try(ProposeByLook(atlas_, source, pieces, is_new, thorough || is_found));
  claims_.Settle(latest - kRecent);
}

bool LoopCloser::Try(const std::vector<Proposal>& proposals) {
  std::vector<bool> may_search;
  double searches = options_.search ? searches_left_ : 0;
  for (const Proposal& proposal : proposals) {
    may_search.push_back(proposal.is_loose() && searches >= 1);
    if (may_search.back()) searches -= 1;
  }
  std::vector<std::vector<PoseEdge>> outcomes(proposals.size());
  // Threads that get no proposal of their own help the others to search.
  RegistrationOptions shared = options_;
  shared.threads = 1 + (threads_ - 1) / std::max<int>(proposals.size(), 1);
  ParallelFor(proposals.size(), threads_, [&](size_t i, int /*worker*/) {
    outcomes[i] = Verify(atlas_.keyframes, proposals[i], shared, may_search[i]);
  });
  bool found = false;
  for (size_t i = 0; i < proposals.size(); ++i) {
    const Proposal& proposal = proposals[i];
    if (may_search[i] && outcomes[i].empty()) searches_left_ -= 1;
    if (proposal.is_loose())
      tried_.insert(std::minmax(proposal.target, proposal.source));
    if (outcomes[i].empty()) continue;
    const Claims::Footing footing =
        proposal.basis == Proposal::kExpected ? Claims::kForeseen
        : AreNeighbours(atlas_.keyframes, proposal.target, proposal.source) ||
                IsAlone(proposal.source) || IsAlone(proposal.target)
            ? Claims::kOnlyWay
            : Claims::kLookalike;
    for (const PoseEdge& closure : outcomes[i]) {
      if (claims_.Add(closure, footing)) found = true;
    }
  }
  return found;
}

// Whether nothing is tied to it, and no later frame will be tracked from it.
bool LoopCloser::IsAlone(int node) const {
  const std::vector<int> pieces = atlas_.graph.Pieces();
  return std::count(pieces.begin(), pieces.end(), pieces[node]) == 1 &&
         (node + 1 < atlas_.graph.size() || is_finishing_);
}

// Whether a closure in use ties a recent keyframe to one that shows this
// share of its view.
bool LoopCloser::IsKnown(int node, double share) const {
  const PoseGraph& graph = atlas_.graph;
  const Snapshot* own = atlas_.keyframes[node].sight.get();
  for (int number = graph.closures() - 1;
       number >= 0 && graph.closure(number).source >= node - kRecent;
       --number) {
    const PoseEdge& edge = graph.closure(number);
    const Snapshot* other = atlas_.keyframes[edge.target].sight.get();
    if (edge.source == node && graph.is_used(number) && own && other &&
        own->glimpse.Overlap(other->glimpse.sensor(), edge.T_target_source) >
            share)
      return true;
  }
  return false;
}

void LoopCloser::Finish(const std::function<bool()>& go_on) {
  const PoseGraph& graph = atlas_.graph;
  is_finishing_ = true;
  searches_left_ = kMostSavedSearches;
  // Each turn tries pairs that the turns before did not, with later keyframes
  // too. Long runs get more tries.
  constexpr size_t kLastTries = 30;
  const size_t most_tries = tried_.size() + kLastTries + graph.size() / 4;
  for (size_t before = most_tries; before != tried_.size();) {
    before = tried_.size();
    const std::vector<int> pieces = graph.Pieces();
    std::vector<int> sizes(pieces.size());
    for (const int piece : pieces) ++sizes[piece];
    const int largest =
        std::max_element(sizes.begin(), sizes.end()) - sizes.begin();
    for (int node = 0; node < graph.size() && tried_.size() < most_tries;
         ++node) {
      if (pieces[node] != largest && atlas_.keyframes[node].sight && go_on())
        Close(node, true);
    }
  }
  claims_.Finish();
}

}  // namespace mpr::internal
