#include "mpr_ceres/io/map_file.h"

#include <string>
#include <vector>

#include "mpr_ceres/io/cloud_file.h"
#include "tests/io/test_files.h"

namespace mpr {
namespace {

class MapFileTest : public FileTest {
 protected:
  // An L of three squares of 0.2 m, in the plane z = 0.
  void ExpectTheL(const std::string& name, const std::string& bytes,
                  size_t faces) const {
    size_t found = 0;
    const PointCloud cloud = ReadMap(Write(name, bytes), &found);
    EXPECT_EQ(found, faces) << name;
    int counts[2][2] = {};
    for (size_t i = 0; i < cloud.points.size(); ++i) {
      const Eigen::Vector3d& p = cloud.points[i];
      ASSERT_LT((p - Eigen::Vector3d(0.2, 0.2, 0)).cwiseAbs().maxCoeff(),
                0.2001);
      ASSERT_NEAR(p.z(), 0, 1e-9);
      ASSERT_NEAR(cloud.normals[i].z(), 1, 1e-6);
      ++counts[p.x() > 0.2001][p.y() > 0.2001];
    }
    for (const int count : {counts[0][0], counts[0][1], counts[1][0]})
      EXPECT_NEAR(count, 400, 25) << name;
    EXPECT_EQ(counts[1][1], 0) << name;
  }

  void WriteTile(const std::string& name, double x, double y) const {
    PointCloud tile;
    tile.points = {{x + 1, y + 2, 3}, {x + 5, y + 6, 4}};
    WriteCloud(Path(name), tile);
  }

  // It starts at a corner from which a fan of triangles would leave it.
  const std::vector<Eigen::Vector2f> corners = {
      {0.4F, 0.2F}, {0.2F, 0.2F}, {0.2F, 0.4F}, {0, 0.4F}, {0, 0}, {0.4F, 0}};
  const std::string rows =
      "0.4 0.2 0\n0.2 0.2 0\n0.2 0.4 0\n0 0.4 0\n0 0 0\n0.4 0 0\n";
};

TEST_F(MapFileTest, AConcaveFaceIsFilledEvenlyInObjAndPly) {
  const std::string obj = "# An L\nmtllib none.mtl\no l\nv " +
                          Replace(rows, "\n", "\nv ") +
                          "9 9 9\nvn 0 0 1\nf 1/1/1 2//1 3 \\\n4 -3 -2\n";
  for (const std::string& form : Encodings(obj)) ExpectTheL("l.OBJ", form, 1);

  const auto header = [](const std::string& format) {
    return "ply\nformat " + format +
           " 1.0\nelement vertex 6\nproperty float x\nproperty float y\n"
           "property float z\nelement face 1\nproperty uchar flags\n"
           "property list uchar int vertex_index\nend_header\n";
  };
  ExpectTheL("a.ply", header("ascii") + rows + "7 6 0 1 2 3 4 5\n", 1);
  std::string binary = header("binary_little_endian");
  for (const Eigen::Vector2f& c : corners) binary += Bytes(c.x(), c.y(), 0.0F);
  ExpectTheL("b.ply", binary + "\7\6" + Bytes(0, 1, 2, 3, 4, 5), 1);
  EXPECT_EQ(ReadCloud(Path("b.ply")).points.size(), 5);
}

TEST_F(MapFileTest, StlIsTextOrBinaryWhateverItsFirstWord) {
  std::string text = "solid l\n";
  std::string binary = "solid" + std::string(75, ' ') + Bytes(4);
  for (int i = 2; i < 6; ++i) {
    text += "facet normal 0 0 0\n outer loop\n";
    binary += Bytes(0.0F, 0.0F, 0.0F);
    for (const int corner : {1, i, (i + 1) % 6}) {
      const Eigen::Vector2f& c = corners[corner];
      text += internal::Concat("  vertex ", c.x(), " ", c.y(), " 0\n");
      binary += Bytes(c.x(), c.y(), 0.0F);
    }
    text += " endloop\nendfacet\n";
    binary += Bytes(uint16_t{0});
  }
  for (const std::string& form : Encodings(text + "endsolid l\n"))
    ExpectTheL("text.stl", form, 4);
  ExpectTheL("binary.stl", binary, 4);
  for (const std::string& cut : {text, binary.substr(0, binary.size() - 9)}) {
    EXPECT_THAT(ErrorOf([&] { ReadMap(Write("cut.stl", cut)); }),
                testing::ContainsRegex("cut.stl: .*truncated"));
  }
}

TEST_F(MapFileTest, SamplesTakeTheColourOfTheNearestCorner) {
  const PointCloud cloud = ReadMap(Write(
      "c.obj", "v 0 0 0 255 0 0\nv .1 0 0 0 255 0\nv 0 .1 0 0 0 255\nf 1 2 3"));
  ASSERT_GT(cloud.points.size(), 30);
  for (size_t i = 0; i < cloud.points.size(); ++i)
    EXPECT_EQ(cloud.colors[i].y(), cloud.points[i].x() > 0.05 ? 1 : 0);
}

TEST_F(MapFileTest, ABadMeshIsRefusedWithItsCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4", "not among the 3 vertices"},
      {"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 -4", "not among the 3 vertices"},
      {"v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3", "no area"},
      {"v 0 0 0\nv 1 x 0", "line 2"},
      {"v 0 0 0\nf 1 1", "three corners"},
      {"hello", "no vertex"}};
  for (const auto& bad : cases) {
    const std::string error =
        ErrorOf([&] { ReadMap(Write("bad.obj", bad.first)); });
    EXPECT_THAT(error, testing::HasSubstr("bad.obj: "));
    EXPECT_THAT(error, testing::HasSubstr(bad.second));
  }
}

TEST_F(MapFileTest, TilesAreBoundedByTheirIndexOrTheirPoints) {
  WriteTile("m/pointcloud_map/a.pcd", -20, 40);
  WriteTile("m/pointcloud_map/b.ply", 0, 40);
  Write("m/pointcloud_map/readme.txt", "Not a cloud");
  std::vector<MapTile> tiles = ReadMapTiles(Path("m/pointcloud_map"));
  ASSERT_EQ(tiles.size(), 2);
  EXPECT_EQ(tiles[0].min, Eigen::Vector3d(-19, 42, 3));
  EXPECT_EQ(tiles[1].max, Eigen::Vector3d(5, 46, 4));

  const std::string index = "x_resolution: 20.0\ny_resolution: 30\n";
  Write("m/pointcloud_map_metadata.yaml", index + "a.pcd: [-20, 40]\n");
  for (const char* folder : {"m", "m/pointcloud_map/"}) {
    tiles = ReadMapTiles(Path(folder));
    EXPECT_EQ(tiles[0].max, Eigen::Vector3d(0, 70, INFINITY));
    EXPECT_EQ(tiles[1].max, Eigen::Vector3d(5, 46, 4));
    EXPECT_EQ(tiles[0].read().points.size(), 2);
  }

  const auto error_with = [&](const std::string& text) {
    Write("m/pointcloud_map_metadata.yaml", text);
    return ErrorOf([&] { ReadMapTiles(Path("m"))[0].read(); });
  };
  using testing::HasSubstr;
  EXPECT_THAT(error_with(index + "a.pcd: [500, 40]\n"),
              HasSubstr("a.pcd: it does not lie where its index says"));
  EXPECT_THAT(error_with(index + "c.pcd: [0, 0]\n"), HasSubstr("c.pcd"));
  std::string town = index;
  for (int i = 0; i < 16'000; ++i)
    town += "t" + std::to_string(i) + ".pcd: [0, 0]\n";
  EXPECT_THAT(error_with(town), HasSubstr("it lists 't0.pcd'"));
  EXPECT_THAT(error_with("a.pcd: [0, 0]\n"), HasSubstr("lacks x_resolution"));
  EXPECT_THAT(ErrorOf([&] { ReadMapTiles(Path("none/")); }),
              HasSubstr("no clouds"));
}

}  // namespace
}  // namespace mpr
