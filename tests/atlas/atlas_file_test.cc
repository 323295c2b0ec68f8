#include <gtest/gtest.h>
#include <sys/resource.h>

#include <csignal>
#include <filesystem>
#include <functional>
#include <nlohmann/json.hpp>
#include <string>

#include "mpr_ceres/atlas/atlas.h"
#include "mpr_ceres/atlas/internal/atlas_format.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/slam/slam.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

// Two pans across Room() by a camera of 120x90, the first from this pose. Users
// have such files, so it is never made anew.
constexpr char kVersion1[] = "tests/atlas/version_1.atlas";
Pose Version1Origin() { return CameraPose({0, 0, 1.3}, 0, 18); }

std::string ScratchAtlas() { return testing::TempDir() + "/saved.atlas"; }

testing::AssertionResult RefusesBytes(const std::string& bytes,
                                      const std::string& words) {
  internal::WriteFile(ScratchAtlas(), bytes);
  return Refuses([] { ReadAtlas(ScratchAtlas()); }, "saved.atlas: " + words);
}

TEST(AtlasFileTest, Version1OpensWholeAndCanBeGoneOnFrom) {
  const Atlas atlas = ReadAtlas(kVersion1);
  EXPECT_EQ(atlas.recordings(), 2);
  EXPECT_EQ(atlas.recordings_apart(), 0);
  EXPECT_EQ(atlas.keyframes(), 9);
  EXPECT_TRUE(atlas.is_camera());
  const PointCloud cloud = atlas.ToCloud(0.05);
  EXPECT_EQ(cloud.intensities.size(), cloud.points.size());
  int on_floor = 0;
  for (const Eigen::Vector3d& point : cloud.points) {
    const double height = (Version1Origin() * point).z();
    EXPECT_GT(height, -0.1);
    on_floor += height < 0.02;
  }
  EXPECT_GT(on_floor, 1000);

  Slam slam(atlas, Camera());
  const auto truth = [](int i) {
    return CameraPose({0.05, 0.03, 1.3}, 5 + 4 * i, 18);
  };
  for (int i = 0; i < 10; ++i)
    slam.Track(Render(Room(), Camera(), truth(i), i));
  EXPECT_TRUE(IsNear(slam.Finish().trajectory.poses[9],
                     Version1Origin().inverse() * truth(9), 0.03, 0.5));
}

TEST(AtlasFileTest, WritingChangesNothing) {
  const Atlas atlas = ReadAtlas(kVersion1);
  WriteAtlas(ScratchAtlas(), atlas);
  EXPECT_TRUE(IsAtlasFile(ScratchAtlas()));
  const Atlas again = ReadAtlas(ScratchAtlas());
  const internal::AtlasData& before = DataOf(atlas);
  const internal::AtlasData& after = DataOf(again);
  ASSERT_EQ(after.graph.size(), before.graph.size());
  EXPECT_EQ(after.graph.closures(), before.graph.closures());
  for (int node = 0; node < after.graph.size(); ++node) {
    EXPECT_TRUE(after.PoseOf(node).isApprox(before.PoseOf(node), 1e-12));
    EXPECT_EQ(after.graph.link(node).covariance,
              before.graph.link(node).covariance);
    EXPECT_EQ(after.graph.link(node).basis, before.graph.link(node).basis);
    if (!before.keyframes[node].sight) continue;
    EXPECT_EQ(after.keyframes[node].sight->image.codes(),
              before.keyframes[node].sight->image.codes());
  }
}

TEST(AtlasFileTest, SaysWhatIsWrongWithAFile) {
  const std::string good = internal::ReadFile(kVersion1);
  EXPECT_TRUE(RefusesBytes("ply\n", "it is not an atlas"));
  for (const size_t size :
       {size_t{3}, size_t{31}, size_t{500}, good.size() - 1})
    EXPECT_TRUE(RefusesBytes(good.substr(0, size), "the atlas is truncated"));
  for (const size_t at : {size_t{13}, size_t{100}, good.size() - 1}) {
    std::string flipped = good;
    flipped[at] ^= 4;
    EXPECT_TRUE(RefusesBytes(flipped, "the atlas is damaged"));
  }
  EXPECT_TRUE(RefusesBytes(good + "x", "the atlas is damaged"));
  std::string newer = good;
  newer[8] = 2;
  EXPECT_TRUE(RefusesBytes(newer, "the atlas is of version 2"));
  EXPECT_TRUE(
      RefusesBytes(internal::SealAtlas(std::string(1'000'000, '\x91'), ""),
                   "the atlas is damaged: its index"));
}

TEST(AtlasFileTest, ChecksWhatAGoodChecksumCovers) {
  const std::string good = internal::ReadFile(kVersion1);
  const auto refuses = [&](const char* field, const nlohmann::json& value) {
    nlohmann::json index;
    const std::string_view images = internal::UnsealAtlas(good, &index);
    index[nlohmann::json::json_pointer(field)] = value;
    std::string packed;
    nlohmann::json::to_msgpack(index, packed);
    return RefusesBytes(internal::SealAtlas(packed, images),
                        "the atlas is damaged");
  };
  EXPECT_TRUE(refuses("/keyframes/0/image/bytes", int64_t{1} << 40));
  EXPECT_TRUE(refuses("/keyframes/0/image/pixels", 90'000'000));
  EXPECT_TRUE(refuses("/keyframes/0/image/sensor", 7));
  EXPECT_TRUE(refuses("/keyframes/1/link/target", 1));
  EXPECT_TRUE(refuses("/keyframes/1/link/covariance/0", -1));
  EXPECT_TRUE(refuses("/keyframes/1/recording", 5));
  EXPECT_TRUE(refuses("/closures/0/source", 1000));
  EXPECT_TRUE(refuses("/closures", "none"));
}

TEST(AtlasFileTest, AFullDiskLeavesTheOlderFile) {
  const std::string good = internal::ReadFile(kVersion1);
  internal::WriteFile(ScratchAtlas(), good);
  const Atlas atlas = ReadAtlas(ScratchAtlas());
  rlimit limit = {};
  getrlimit(RLIMIT_FSIZE, &limit);
  const rlimit small = {good.size() / 2, limit.rlim_max};
  std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  const auto refusal =
      Refuses([&] { WriteAtlas(ScratchAtlas(), atlas); }, "cannot write");
  setrlimit(RLIMIT_FSIZE, &limit);
  EXPECT_TRUE(refusal);
  EXPECT_TRUE(Refuses([] { WriteAtlas(ScratchAtlas(), {}); }, "empty"));
  EXPECT_EQ(internal::ReadFile(ScratchAtlas()), good);
  for (const auto& file :
       std::filesystem::directory_iterator(testing::TempDir()))
    EXPECT_EQ(file.path().string().find(".partial"), std::string::npos);
}

}  // namespace
}  // namespace mpr::test
