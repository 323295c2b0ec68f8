#include "mpr_ceres/pipeline/run_odometry.h"

#include <gtest/gtest.h>

#include <atomic>
#include <set>

#include "mpr_ceres/base/error.h"
#include "tools/simulation/sensors.h"

namespace mpr {
namespace {

namespace sim = simulation;

constexpr size_t kFrames = 12;

Pose TruePose(double frame) { return sim::LidarPose({0.05 * frame, 0, 1.2}); }

const std::vector<PointCloud>& Scans() {
  static const auto* const scans = [] {
    auto* scans = new std::vector<PointCloud>;
    for (size_t i = 0; i < kFrames; ++i) {
      scans->push_back(sim::RenderScan(sim::Room(), sim::Lidar(32, 256),
                                       TruePose(i), sim::LidarNoise(i)));
      scans->back().times.clear();
    }
    return scans;
  }();
  return *scans;
}

class RunOdometryTest : public testing::Test {
 protected:
  // Ten frames a second.
  FrameSource Source() {
    return {kFrames,
            [this, count = size_t{0}]() mutable -> std::optional<PendingFrame> {
              const size_t i = count++;
              if (i == kFrames) return std::nullopt;
              if (i == source_fails_at_) throw InputError("the source broke");
              return PendingFrame{std::to_string(i), 0.1 * i, [this, i] {
                                    ++reads_;
                                    if (corrupt_.contains(i)) {
                                      throw InputError("corrupt");
                                    }
                                    return Measurement(Scans()[i]);
                                  }};
            }};
  }

  RunSummary Track(size_t most_frames = kFrames) {
    poses_.clear();
    reads_ = 0;
    return RunOdometry(Source(), options_, [&](const TrackedFrame& frame) {
      EXPECT_EQ(frame.index, poses_.size());
      EXPECT_EQ(frame.name, std::to_string(frame.index));
      EXPECT_EQ(frame.error, corrupt_.contains(frame.index) ? "corrupt" : "");
      EXPECT_EQ(frame.measurement != nullptr, frame.error.empty());
      // What bounds the memory. To guess the sweep, it starts with a look
      // ahead.
      const bool is_stated = options_.sensor && options_.sensor->sweep;
      EXPECT_LE(reads_, std::max<size_t>(frame.index + 2, is_stated ? 0 : 7) +
                            options_.threads + corrupt_.size());
      poses_.push_back(frame.result.T_world_sensor);
      return poses_.size() < most_frames;
    });
  }

  RunOptions options_;
  std::set<size_t> corrupt_;
  size_t source_fails_at_ = kFrames;
  std::atomic<size_t> reads_ = 0;
  std::vector<Pose> poses_;
};

TEST_F(RunOdometryTest, GivesTheSameBitsForAnyNumberOfThreads) {
  corrupt_ = {5};
  options_.threads = 1;
  Track();
  const std::vector<Pose> alone = poses_;
  ASSERT_EQ(alone.size(), kFrames);
  EXPECT_NEAR(alone.back().translation().x(), 0.05 * (kFrames - 1), 0.03);
  for (const int threads : {2, 4, 100}) {
    options_.threads = threads;
    const RunSummary summary = Track();
    ASSERT_EQ(summary.frames, kFrames);
    EXPECT_EQ(summary.lost, 1);
    EXPECT_EQ(summary.skipped, 1);
    for (size_t i = 0; i < kFrames; ++i) {
      EXPECT_EQ(poses_[i].matrix(), alone[i].matrix());
    }
  }
}

TEST_F(RunOdometryTest, StartsAtTheFirstUsableFrame) {
  corrupt_ = {0, 1};
  EXPECT_EQ(Track().lost, 2);
  ASSERT_EQ(poses_.size(), kFrames);
  EXPECT_TRUE(poses_[2].isApprox(Pose::Identity()));
  for (size_t i = 0; i < kFrames; ++i) corrupt_.insert(i);
  EXPECT_THROW(Track(), InputError);
  EXPECT_TRUE(poses_.empty());
}

TEST_F(RunOdometryTest, StopsWhenAskedOrWhenTheSourceFails) {
  options_.threads = 3;
  options_.sensor.emplace().projection = ProjectionType::kInferred;
  options_.sensor->sweep = Sweep::kNone;
  EXPECT_EQ(Track(2).frames, 2);
  source_fails_at_ = 7;
  EXPECT_THROW(Track(), InputError);
  EXPECT_EQ(poses_.size(), 7);
}

TEST_F(RunOdometryTest, InterpolatesOutsidePosesByTime) {
  // A corrupt frame's pose is the guess alone.
  corrupt_ = {1};
  options_.outside_poses = {{TruePose(0), TruePose(5)}, {0, 0.5}};
  EXPECT_EQ(Track().guided, 6);
  EXPECT_NEAR(poses_[1].translation().x(), 0.05, 1e-9);
}

}  // namespace
}  // namespace mpr
