#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/parallel.h"
#include "mpr_ceres/graph/internal/claims.h"
#include "mpr_ceres/graph/internal/packed_frame.h"
#include "mpr_ceres/place/internal/floor_plan.h"
#include "mpr_ceres/place/internal/glimpse.h"
#include "mpr_ceres/sensor/frame.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

using internal::Claims;
using internal::FrameData;
using internal::Glimpse;
using internal::PackedFrame;
using internal::PoseEdge;
using internal::PoseGraph;

PoseEdge EdgeOf(int target, int source, const Pose& pose, double sigma = 0.01) {
  return {target, source, pose, sigma * sigma * Matrix6d::Identity(), 1};
}

Pose Along(double x, double y = 0) { return LidarPose({x, y, 0}); }

// Adds steps along x, each a metre long by its link.
void Walk(int steps, PoseGraph* graph, double step = 1, double sigma = 0.01) {
  if (graph->size() == 0) graph->AddNode(EdgeOf(-1, 0, Pose::Identity()));
  for (int i = 0; i < steps; ++i)
    graph->AddNode(
        EdgeOf(graph->size() - 1, graph->size(), Along(step), sigma));
}

void Slide(PoseGraph* graph) {
  PoseEdge link = EdgeOf(graph->size() - 1, graph->size(), Along(1), 1e-3);
  link.covariance(0, 0) = 100;
  graph->AddNode(link);
}

void Lose(PoseEdge::Basis basis, PoseGraph* graph) {
  PoseEdge link = EdgeOf(graph->size() - 1, graph->size(), Along(1), 0.1);
  link.basis = basis;
  graph->AddNode(link);
}

void Close(const PoseEdge& closure, PoseGraph* graph) {
  graph->Use(graph->AddClosure(closure), true);
}

int Used(const PoseGraph& graph) {
  int count = 0;
  for (int i = 0; i < graph.closures(); ++i) count += graph.is_used(i);
  return count;
}

TEST(PoseGraph, SpreadsAnErrorByTheCovariances) {
  PoseGraph even;
  Walk(4, &even);
  PoseGraph uneven;
  Walk(2, &uneven);
  Slide(&uneven);
  Walk(1, &uneven);
  for (PoseGraph* graph : {&even, &uneven}) {
    Close(EdgeOf(0, 4, Along(4.12)), graph);
    EXPECT_TRUE(graph->Optimize().empty());
  }
  // The closure's variance is its own and a usual link's.
  for (int i = 0; i <= 4; ++i) {
    EXPECT_TRUE(IsNear(even.poses()[i], Along(1.02 * i), 1e-4, 1e-3));
    EXPECT_TRUE(
        IsNear(uneven.poses()[i], Along(i + (i > 2 ? 0.12 : 0)), 1e-4, 1e-3));
  }
}

TEST(PoseGraph, MovesAPieceThatIsJoinedAndBackWhenThatIsWithdrawn) {
  PoseGraph graph;
  Walk(1, &graph);
  Lose(PoseEdge::kAssumed, &graph);
  Walk(1, &graph);
  Lose(PoseEdge::kAssumed, &graph);
  EXPECT_EQ(graph.Pieces(), std::vector<int>({0, 0, 2, 2, 4}));

  const Pose about = LidarPose({0, 5, 0}, 180);
  Close(EdgeOf(3, 0, about.inverse()), &graph);
  graph.Optimize();
  EXPECT_TRUE(IsNear(graph.poses()[2], about * Along(-1), 1e-6, 1e-4));
  // The last node is still a piece of its own, and follows its parent.
  EXPECT_EQ(graph.Pieces(), std::vector<int>({0, 0, 0, 0, 4}));
  EXPECT_TRUE(IsNear(graph.poses()[4], about * Along(1), 1e-6, 1e-4));

  graph.Use(0, false);
  graph.Optimize();
  EXPECT_TRUE(IsNear(graph.poses()[4], Along(4), 1e-6, 1e-4));
}

TEST(PoseGraph, DoesNotTearAtALossThatTheMotionBridges) {
  PoseGraph graph;
  Walk(20, &graph, 1, 0.1);
  Lose(PoseEdge::kPredicted, &graph);
  Walk(20, &graph, 1, 0.1);
  Close(EdgeOf(0, 41, Along(43)), &graph);
  graph.Optimize();
  EXPECT_NEAR(graph.Between(20, 21).translation().x(), 1.05, 0.01);
}

TEST(PoseGraph, WithdrawsAClosureThatStretchesALink) {
  PoseGraph graph;
  Walk(6, &graph);
  Close(EdgeOf(0, 2, Along(2.01)), &graph);
  Close(EdgeOf(3, 5, Along(3)), &graph);
  EXPECT_EQ(graph.Optimize(), std::vector<int>({1}));
  EXPECT_TRUE(IsNear(graph.poses()[6], Along(6.005), 1e-3, 1e-3));
}

TEST(PoseGraph, MovesEarlierNodesRatherThanWithdrawATrueClosure) {
  PoseGraph graph;
  Walk(3, &graph);
  for (int piece = 0; piece < 2; ++piece) {
    Lose(PoseEdge::kAssumed, &graph);
    Walk(3, &graph);
  }
  Close(EdgeOf(1, 9, Along(0, 2)), &graph);
  graph.Optimize(2);
  Close(EdgeOf(5, 11, Along(0, 2)), &graph);
  EXPECT_TRUE(graph.Optimize(6).empty());
  EXPECT_TRUE(IsNear(graph.poses()[5], Along(3), 1e-6, 1e-4));
}

TEST(PoseGraph, KnowsTheChainWithoutWalkingIt) {
  PoseGraph graph;
  graph.AddNode(EdgeOf(-1, 0, LidarPose({5, 6, 7}, 30)));
  for (int i = 0; i < 30; ++i)
    graph.AddNode(EdgeOf(i, i + 1, Exp(Twist(2, 0, 0.1, 1, 2, i))));
  for (const auto& [start, end] : {std::pair(4, 27), {25, 3}}) {
    const internal::Route walked = graph.RouteBetween(start, end);
    const internal::Route chain = graph.ChainBetween(start, end);
    EXPECT_TRUE(IsNear(chain.T_start_end, walked.T_start_end, 1e-9, 1e-5));
    EXPECT_TRUE(chain.covariance.isApprox(walked.covariance, 1e-8));
    const Matrix6d at_end = internal::MoveCovariance(
        walked.T_start_end.inverse(), walked.covariance);
    EXPECT_NEAR(
        graph.Reach(start, end),
        std::sqrt(internal::kBeyondBelief * at_end.diagonal().head<3>().sum()),
        1e-6);
  }
}

TEST(Route, AllowsDriftAlongAFreeDirectionButNotAllTheWayBack) {
  const auto allows = [](bool slides, const Pose& end) {
    PoseGraph graph;
    Walk(slides ? 9 : 10, &graph, 1, 1e-3);
    if (slides) Slide(&graph);
    return graph.RouteBetween(0, 10).Allows(EdgeOf(0, 10, end));
  };
  EXPECT_TRUE(allows(false, Along(9.98, 0.05)));
  EXPECT_FALSE(allows(false, Along(9.8)));  // No share of the way is granted.
  EXPECT_TRUE(allows(true, Along(7)));
  EXPECT_FALSE(allows(true, Along(10, 3)));
  EXPECT_FALSE(allows(true, Along(0)));
}

// Along x for 20 metres, and back to the start.
class ClaimsTest : public testing::Test {
 protected:
  void ThereAndBack(double sigma) {
    Walk(20, &graph, 1, sigma);
    Walk(20, &graph, -1, sigma);
  }
  // Closures that put `count` nodes of the way back `off` to the side.
  void Claim(int first, int count, double off,
             Claims::Footing footing = Claims::kLookalike) {
    for (int source = first; source < first + count; ++source)
      claims.Add(EdgeOf(40 - source, source, Along(0, off), 1e-3), footing);
    claims.Settle(0);
  }
  double EndOffset() const { return graph.poses()[40].translation().y(); }

  PoseGraph graph;
  Claims claims{&graph};
};

TEST_F(ClaimsTest, ManyLookalikesDoNotOutvoteAGoodOdometry) {
  ThereAndBack(0.001);
  Claim(24, 17, 1);
  claims.Finish();
  EXPECT_EQ(Used(graph), 0);
  EXPECT_NEAR(EndOffset(), 0, 1e-9);
}

TEST_F(ClaimsTest, ALookalikeNeedsASecondClosure) {
  ThereAndBack(0.02);
  Claim(39, 1, 1);
  EXPECT_EQ(Used(graph), 0);
  Claim(40, 1, 1);
  EXPECT_EQ(Used(graph), 2);
  EXPECT_NEAR(EndOffset(), 1, 0.1);
}

TEST_F(ClaimsTest, AClaimIsWithdrawnForItsEqualAndReplacedByItsBetter) {
  ThereAndBack(0.02);
  Claim(35, 2, 1);
  EXPECT_EQ(Used(graph), 2);
  Claim(37, 2, -1);
  EXPECT_EQ(Used(graph), 0);
  EXPECT_NEAR(EndOffset(), 0, 1e-6);
  Claim(39, 2, -1);
  EXPECT_EQ(Used(graph), 4);
  EXPECT_NEAR(EndOffset(), -1, 0.1);
}

TEST_F(ClaimsTest, TwinsThatAreEachSeenTwiceStayATie) {
  Walk(3, &graph);
  Lose(PoseEdge::kAssumed, &graph);
  Walk(16, &graph);
  for (const double off : {5, -5}) {
    for (const int source : {5, 15})
      claims.Add(EdgeOf(1, source, Along(source, off)), Claims::kOnlyWay);
    claims.Add(EdgeOf(2, 6, Along(5, off)), Claims::kOnlyWay);
  }
  claims.Finish();
  EXPECT_EQ(Used(graph), 0);
}

TEST_F(ClaimsTest, ALongRunOfLookalikesDoesNotBeatWhatWasForeseen) {
  Walk(20, &graph, 1, 0.001);
  Lose(PoseEdge::kAssumed, &graph);
  Walk(19, &graph, -1, 0.001);
  claims.Add(EdgeOf(20, 21, Along(-1)), Claims::kForeseen);
  Claim(28, 13, 3);
  claims.Finish();
  EXPECT_EQ(Used(graph), 1);
  EXPECT_TRUE(IsNear(graph.poses()[40], Along(0), 1e-6, 1e-4));
}

TEST(FloorPlan, PlacesAScanInAnotherAtAnyHeadingAndATilt) {
  const auto frame = [](const Pose& pose) {
    return Frame(Lidar(), Render(Street(), Lidar(), pose, 1));
  };
  const Pose here = LidarPose({10, 0, 1.7}, 20);
  const Pose there = LidarPose({16, 2, 1.2}, 170, 6, -4);
  const Frame source = frame(there);
  const float cell = internal::FloorPlan::CellFor(DataOf(source));
  const std::vector<Pose> places =
      internal::FloorPlan(DataOf(frame(here)), cell)
          .PlacesFor(DataOf(source), 0.5);
  ASSERT_FALSE(places.empty());
  EXPECT_TRUE(IsNear(places[0], here.inverse() * there, 1.5 * cell, 4));
}

TEST(PackedFrame, KeepsAFrameInAboutAByteAValue) {
  for (const RenderedPair& pair : {RoomPair(), StreetPair()}) {
    const Frame frame(pair.sensor, pair.target);
    const PackedFrame packed(DataOf(frame));
    const FrameData unpacked = packed.Unpack();
    const Grid& before = DataOf(frame).levels[0];
    const Grid& after = unpacked.levels[0];
    const int pixels = before.width() * before.height();
    EXPECT_LT(packed.codes().size(),
              1.3 * pixels * (1 + unpacked.layout.size()));
    EXPECT_NEAR(unpacked.typical_distance / DataOf(frame).typical_distance, 1,
                0.01);
    int wrong = 0;
    for (int c = 0; c < before.channels(); ++c) {
      if (c != internal::kInverseDistance && c < internal::kGridValues)
        continue;
      for (int i = 0; i < pixels; ++i) {
        const float a = before.row(c, i / before.width())[i % before.width()];
        const float b = after.row(c, i / before.width())[i % before.width()];
        const float limit = c == internal::kInverseDistance ? a / 4000 : 1e-3F;
        wrong += std::isnan(a) != std::isnan(b) || std::abs(a - b) > limit;
      }
    }
    EXPECT_EQ(wrong, 0);
  }
}

TEST(Glimpse, RecognisesAPlaceAndTheTurnToIt) {
  const auto glimpse = [](const Scene& scene, const SensorDescription& sensor,
                          const Pose& pose) {
    return Glimpse(DataOf(Frame(sensor, Render(scene, sensor, pose, 1))));
  };
  const Glimpse here = glimpse(Street(), Lidar(), LidarPose({0, 0, 1.7}));
  const auto back =
      here.Compare(glimpse(Street(), Lidar(), LidarPose({0.5, 0.5, 1.7}, 130)));
  const auto other =
      here.Compare(glimpse(Street(), Lidar(), LidarPose({40, 0, 1.7})));
  EXPECT_LT(back.difference, 0.7 * other.difference);
  EXPECT_TRUE(IsNear(back.T_target_source, LidarPose({0, 0, 0}, 130), 1e-9, 6));

  const Pose ahead = CameraPose({0, 0, 1.3});
  const Pose aside = CameraPose({0, 0, 1.3}, 14);
  const Glimpse view = glimpse(Room(), Camera(160), ahead);
  EXPECT_TRUE(
      IsNear(view.Compare(glimpse(Room(), Camera(160), aside)).T_target_source,
             ahead.inverse() * aside, 1e-9, 3));
  EXPECT_NEAR(view.Overlap(view.sensor(), aside.inverse() * ahead), 0.75, 0.1);
}

TEST(ParallelFor, VisitsEachIndexOnceAndPassesOnTheFirstError) {
  std::vector<int> visits(100);
  internal::ParallelFor(visits.size(), 3,
                        [&](size_t i, int /*worker*/) { ++visits[i]; });
  EXPECT_EQ(visits, std::vector<int>(100, 1));
  EXPECT_TRUE(Refuses(
      [] {
        internal::ParallelFor(100, 3, [](size_t i, int /*worker*/) {
          if (i >= 40) internal::Fail("index ", i);
        });
      },
      "index 40"));
}

}  // namespace
}  // namespace mpr::test
