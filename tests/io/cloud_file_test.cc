#include "mpr_ceres/io/cloud_file.h"

#include <liblzf/lzf.h>

#include <algorithm>
#include <locale>
#include <random>

#include "tests/io/test_files.h"

namespace mpr {
namespace {

using Eigen::Vector3d;
using Eigen::Vector3f;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class CloudFile : public FileTest {
 protected:
  PointCloud Read(const std::string& name, const std::string& bytes) {
    return ReadCloud(Write(name, bytes), &info_);
  }
  void ExpectRefused(const std::string& name, const std::string& bytes,
                     const std::string& cause) {
    EXPECT_THAT(ErrorOf([&] { Read(name, bytes); }),
                AllOf(HasSubstr(name), HasSubstr(cause)));
  }
  const CloudFileInfo& info() const { return info_; }

 private:
  CloudFileInfo info_;
};

std::string XyzPcd(const std::string& points, const std::string& encoding) {
  return "FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS " + points + "\nDATA " +
         encoding + "\n";
}

std::string XyzPly(const std::string& points, const std::string& encoding,
                   const std::string& more = "") {
  return "ply\nformat " + encoding + " 1.0\nelement vertex " + points +
         "\nproperty float x\nproperty float y\nproperty float z\n" + more +
         "end_header\n";
}

TEST_F(CloudFile, JoinsSecondsAndNanoseconds) {
  EXPECT_THAT(
      Read("a.csv", "x,y,z,time_nsec,time_sec\n1,2,3,250000000,7\n").times,
      testing::ElementsAre(7.25));
}

std::string Compress(const std::string& raw) {
  std::string packed(raw.size() + 64, '\0');
  const uint32_t size =
      lzf_compress(raw.data(), raw.size(), packed.data(), packed.size());
  return Bytes(size, static_cast<uint32_t>(raw.size())) +
         packed.substr(0, size);
}

TEST_F(CloudFile, PcdEncodingsAgreeOnMixedFields) {
  const std::string header =
      "# comment\nversion .7\nFields Time Z _ Intensity X Y Ring\n"
      "SIZE 8 8 1 2 4 2 1\nTYPE U f U U F I U\nCOUNT 1 1 2 2 1 1 1\n"
      "WIDTH 2\nHEIGHT 1\nVIEWPOINT 7 8 9 1 0 0 0\nPOINTS 2\nDATA ";
  constexpr uint64_t kTime = 1'700'000'000'000'000'001;
  const std::string time[] = {Bytes(kTime + 3), Bytes(kTime)};
  const std::string z[] = {Bytes(3.5), Bytes(6.0)};
  const std::string rest[2][4] = {{Bytes<uint16_t, uint16_t>(60000, 9),
                                   Bytes(1.5F), Bytes<int16_t>(-2), "\x07"},
                                  {Bytes<uint16_t, uint16_t>(5, 9), Bytes(4.0F),
                                   Bytes<int16_t>(5), "\x08"}};
  std::string rows;
  for (const int i : {0, 1}) {
    rows += time[i] + z[i] + "__" + rest[i][0] + rest[i][1] + rest[i][2] +
            rest[i][3];
  }
  const std::string front = time[0] + time[1] + z[0] + z[1];
  std::string back;
  for (int i = 0; i < 4; ++i) back += rest[0][i] + rest[1][i];
  const std::string ascii =
      "ascii\n1700000000000000004 3.5 _ _ 60000 9 1.5 -2 7\n"
      "1700000000000000001 6 _ _ 5 9 4 5 8\n";
  std::vector<std::string> files = Encodings(header + ascii);
  files.insert(
      files.end(),
      {header + Replace(ascii, "_ _ ", ""),
       header + "binary\n" + rows + "trailing",
       Replace(header + "binary\n", "\n", "\r\n") + rows,
       header + "binary_compressed\n" + Compress(front + back),
       header + "binary_compressed\n" + Compress(front + "____" + back)});
  for (const std::string& file : files) {
    const PointCloud cloud = Read("a \xC3\xA9.PCD", file);
    EXPECT_THAT(cloud.points,
                ElementsAre(Vector3d(1.5, -2, 3.5), Vector3d(4, 5, 6)));
    EXPECT_THAT(cloud.intensities, ElementsAre(60000, 5));
    EXPECT_THAT(cloud.rings, ElementsAre(7, 8));
    EXPECT_THAT(cloud.times, ElementsAre(3, 0));
    EXPECT_THAT(cloud.channels, IsEmpty());
    EXPECT_EQ(info().viewpoint.value_or(Pose::Identity()).translation(),
              Vector3d(7, 8, 9));
  }
}

TEST_F(CloudFile, DropsMissingReturnsButCountsZerosAndKeepsPixels) {
  const PointCloud cloud =
      Read("a.pcd", "WIDTH 2\nHEIGHT 2\n" + XyzPcd("4", "ascii") +
                        "nan nan nan\n3 6 9\n0 0 0\n0 0 -3\n");
  EXPECT_THAT(cloud.points, ElementsAre(Vector3d(3, 6, 9), Vector3d(0, 0, -3)));
  EXPECT_THAT(cloud.pixels, ElementsAre(1, 3));
  EXPECT_EQ(cloud.width, 2);
  EXPECT_EQ(info().records, 4);
  EXPECT_EQ(info().finite_points, 3);
  EXPECT_EQ(info().centroid, Vector3d(1, 2, 2));
  EXPECT_EQ(info().min, Vector3d(0, 0, -3));
  EXPECT_EQ(info().max, Vector3d(3, 6, 9));
  EXPECT_THAT(info().fields, ElementsAre("x", "y", "z"));
}

TEST_F(CloudFile, ReadsColourInEveryForm) {
  const std::string pcd = "FIELDS x y z rgb\nPOINTS 1\nDATA ";
  const std::string bytes =
      "property uchar red\nproperty uchar green\nproperty uchar blue\n";
  for (const auto& [name, file] :
       {std::pair{"a.pcd", pcd + "ascii\n1 2 3 16711731\n"},
        {"a.pcd", pcd + "ascii\n1 2 3 2.3418123e-38\n"},
        // Opaque red has the bits of a NaN.
        {"a.pcd", pcd + "binary\n" + Bytes(1.F, 2.F, 3.F, 0xFFFF0033U)},
        {"a.ply", XyzPly("1", "ascii", bytes) + "1 2 3 255 0 51\n"},
        {"a.csv", "x,y,z,r,g,b\n1,2,3,1,0,0.2\n"},
        {"a.csv", "x,y,z,Red,Green,Blue\n1,2,3,65535,0,13107\n"},
        {"a.xyz", "1 2 3 255 0 51\n"},
        {"a.pts", "1\n1 2 3 -900 255 0 51\n"}}) {
    EXPECT_THAT(Read(name, file).colors, ElementsAre(Vector3f(1, 0, 0.2)))
        << file;
  }
  EXPECT_THAT(Read("a.ply", XyzPly("1", "ascii", bytes) + "1 2 3 1 1 1").colors,
              ElementsAre(Vector3f::Ones() / 255));
}

TEST_F(CloudFile, PlyEncodingsAgreeWithListsAndFacesFirst) {
  const std::string header =
      " 1.0\nelement face 1\nproperty list ushort int vertex_indices\n"
      "element vertex 1\nproperty float64 z\nproperty list uchar short seen\n"
      "property float x\nproperty short y\nproperty float "
      "scalar_Intensity\nend_header\n";
  std::string little = "ply\nformat binary_little_endian" + header;
  std::string big = "ply\nformat binary_big_endian" + header;
  for (const std::string& value :
       {Bytes<uint16_t>(1), Bytes(0), Bytes(3.25), Bytes<uint8_t>(1),
        Bytes<int16_t>(9), Bytes(1.5F), Bytes<int16_t>(-2), Bytes(0.5F)}) {
    little += value;
    big.append(value.rbegin(), value.rend());
  }
  std::vector<std::string> files =
      Encodings("ply\nformat ascii" + header + "1 0\n3.25 1 9 1.5 -2 0.5\n");
  files.insert(files.end(), {little, big});
  for (const std::string& file : files) {
    const PointCloud cloud = Read("a.ply", file);
    EXPECT_THAT(cloud.points, ElementsAre(Vector3d(1.5, -2, 3.25)));
    EXPECT_THAT(cloud.intensities, ElementsAre(0.5));
  }
}

TEST_F(CloudFile, TellsKittiFromNuscenesScans) {
  std::string kitti;
  std::string nuscenes;
  for (int i = 0; i < 40; ++i) {
    kitti += Bytes(1.5F, 2.F, 3.F, 0.25F);
    nuscenes += Bytes(1.5F, 2.F, 3.F, 0.25F, static_cast<float>(i % 32));
  }
  for (const auto& [name, bytes] : {std::pair{"a.BIN", kitti},
                                    {"a.pcd.bin", nuscenes},
                                    {"renamed.bin", nuscenes}}) {
    const PointCloud cloud = Read(name, bytes);
    EXPECT_EQ(cloud.points, std::vector(40, Vector3d(1.5, 2, 3)));
    EXPECT_EQ(cloud.intensities, std::vector(40, 0.25F));
    EXPECT_EQ(cloud.rings.size(), bytes == kitti ? 0 : 40);
  }
}

TEST_F(CloudFile, IntensitiesFollowTheirPointsPastALateHole) {
  for (const int hole : {-1, 1500}) {
    std::string bytes;
    std::vector<float> kept;
    for (int i = 0; i < 2000; ++i) {
      const float value = 1 + i;
      bytes += Bytes(i == hole ? NAN : value, 2.F, 3.F, -value);
      if (i != hole) kept.push_back(-value);
    }
    const PointCloud cloud = Read("a.bin", bytes);
    ASSERT_EQ(cloud.points.size(), kept.size());
    EXPECT_EQ(cloud.intensities, kept);
    EXPECT_EQ(cloud.points[1700].x(), -kept[1700]);
  }
}

TEST_F(CloudFile, TextIsTheSameHoweverItWasSaved) {
  const std::string rows = "1.5 -2 3.25 7\n4 5.5 6e1 8\n";
  for (const std::string& table : {rows, "x y z intensity\n" + rows}) {
    for (const std::string& form : TableForms(table)) {
      const PointCloud cloud = Read("a.txt", form);
      EXPECT_THAT(cloud.points,
                  ElementsAre(Vector3d(1.5, -2, 3.25), Vector3d(4, 5.5, 60)))
          << form;
      EXPECT_THAT(cloud.intensities, ElementsAre(7, 8)) << form;
    }
  }
}

TEST_F(CloudFile, TextHeaderNamesColumns) {
  const PointCloud cloud =
      Read("a.csv",
           "//,Z [m],Y [m],X [m],Laser ID,GPS time,reflectivity,Intensity\n"
           "0,3,2,1,15,1700000000000000001,4,5\n1,3,2,,0,0,0,0\n"
           "2,6,5,4,14,1700000000000000002,6,7\n");
  EXPECT_THAT(cloud.points, ElementsAre(Vector3d(1, 2, 3), Vector3d(4, 5, 6)));
  EXPECT_THAT(cloud.rings, ElementsAre(15, 14));
  EXPECT_THAT(cloud.times, ElementsAre(0, 1));
  EXPECT_THAT(cloud.intensities, ElementsAre(5, 7));
  EXPECT_THAT(cloud.channels.at("reflectivity"), ElementsAre(4, 6));
  EXPECT_THAT(Read("a.xyz", "1 2 3 0 0.6 0.8\n").normals,
              ElementsAre(Vector3f(0, 0.6, 0.8)));
}

TEST_F(CloudFile, RefusesAmbiguousOrDamagedText) {
  ExpectRefused("a.csv", "1,5,2,5,3,5\n", "ambiguous");
  ExpectRefused("a.csv", "1.5;2;3\n1,234;2;3\n",
                "line 2: '1,234' is ambiguous");
  ExpectRefused("a.csv", "id,a,b,c\n1,2,3,4\n", "name them x, y and z");
  ExpectRefused("a.csv", ",0,1,2\n0,2.5,3,4\n", "name them x, y and z");
  ExpectRefused("a.csv", "x,y,z\n1,5,2,5,3,5\n", "line 2: expected 3 values");
  ExpectRefused("a.csv", "x,y,z\nabout 1.5,2,3\n4,5,6\n", "line 2");
  ExpectRefused("a.csv", "1,2,3\n#DIV/0!,2,3\n", "line 2: '#DIV/0!'");
  ExpectRefused("a.xyz", "1 2 3\n\n4 five 6\n", "line 3: 'five'");
  ExpectRefused("a.xyz", "1 2 3\n4 5", "truncated");
  ExpectRefused("a.xyz", "1 2\n", "needs x, y and z");
  ExpectRefused("a.pts", "2\n1 2 3\n", "promises 2");
  ExpectRefused("a.txt", "Dear reader\n", "no rows");
  ExpectRefused("a.las", "LASF", "extension");
  ExpectRefused("a.pcd", "", "empty");
  EXPECT_THAT(ErrorOf([&] { ReadCloud(Path("no.pcd")); }),
              HasSubstr("no.pcd: cannot open it"));
  EXPECT_THAT(ErrorOf([&] { ReadCloud(Path("")); }), HasSubstr("folder"));
}

TEST_F(CloudFile, RefusesLyingHeadersAndTruncation) {
  const std::string point = Bytes(1.F, 2.F, 3.F);
  const std::string many = "300000000";
  ExpectRefused("a.pcd", XyzPcd(many, "binary") + point, "promises " + many);
  ExpectRefused("a.pcd", XyzPcd(many, "ascii") + "1 2 3\n", "promises " + many);
  ExpectRefused(
      "a.pcd",
      XyzPcd(many, "binary_compressed") + Bytes(12, 3'600'000'000U) + point,
      "does not fit");
  ExpectRefused("a.pcd",
                XyzPcd("1", "binary_compressed") + Bytes(2, 12) + "\xFF\xFF",
                "corrupt");
  ExpectRefused("a.pcd", XyzPcd("600000000", "binary"), "the limit is");
  ExpectRefused("a.pcd", XyzPcd("-1", "binary"), "not a count");
  ExpectRefused("a.pcd", XyzPcd("1", "ascii") + "1 2 3\n4 5 6\n",
                "more points");
  ExpectRefused("a.pcd", XyzPcd("2", "ascii") + "1.00 2.00 3.00\n", "1 of 2");
  ExpectRefused("a.pcd", "WIDTH 2\n" + XyzPcd("1", "binary") + point, "WIDTH");
  ExpectRefused("a.pcd", "FIELDS x y\nPOINTS 0\nDATA binary\n", "x, y and z");
  ExpectRefused("a.ply", XyzPly(many, "binary_big_endian") + point,
                "promises " + many);
  ExpectRefused("a.ply", XyzPly(many, "ascii") + "1 2 3\n", "promises " + many);
  ExpectRefused("a.ply",
                XyzPly("1", "binary_little_endian",
                       "element face 1\nproperty list uchar int v\n") +
                    point + "\3",
                "truncated");
  ExpectRefused("a.bin", point + point, "truncated");
  ExpectRefused("a.bin", "some program's own binary format", "not coordinates");
}

// An organised cloud with holes and every attribute.
PointCloud RandomCloud(std::mt19937* random, double offset) {
  const auto value = [&] {
    return static_cast<float>((*random)() % 25600) / 256 - 50;
  };
  const auto shade = [&] {
    return static_cast<float>((*random)() % 256) / 255;
  };
  PointCloud cloud;
  cloud.width = 2 + (*random)() % 20;
  cloud.height = 2 + (*random)() % 20;
  for (int pixel = 0; pixel < cloud.width * cloud.height;
       pixel += 1 + (*random)() % 3) {
    cloud.pixels.push_back(pixel);
    cloud.points.emplace_back(offset + value(), value(), value());
    cloud.normals.emplace_back(value(), value(), value());
    cloud.colors.emplace_back(shade(), shade(), shade());
    cloud.intensities.push_back(value());
    cloud.rings.push_back(pixel / cloud.width);
    cloud.times.push_back(1.7e9 + value());
    cloud.channels["heat"].push_back(value());
  }
  return cloud;
}

TEST_F(CloudFile, RoundTripsExactlyAlsoInUtm) {
  std::mt19937 random(1);
  for (int i = 0; i < 40; ++i) {
    const bool utm = i % 4 >= 2;
    const PointCloud cloud = RandomCloud(&random, utm ? 5403707.123 : 0);
    const std::string name = i % 2 == 0 ? "a.ply" : "a.pcd";
    WriteCloud(Path(name), cloud);
    const PointCloud read = ReadCloud(Path(name));
    const auto all = [](const PointCloud& c) {
      return std::tie(c.points, c.normals, c.colors, c.intensities, c.rings,
                      c.times, c.channels, c.width, c.height, c.pixels);
    };
    EXPECT_TRUE(all(read) == all(cloud)) << i;
    EXPECT_THAT(Content(name),
                HasSubstr(name == "a.ply" ? (utm ? "double x" : "float x")
                                          : (utm ? "SIZE 8" : "SIZE 4")));
    const std::string warning = WriteCloudWarning(name, cloud).value_or("");
    EXPECT_EQ(warning.find("PLY") != std::string::npos, utm && name == "a.pcd");
  }
}

TEST_F(CloudFile, FailedWriteKeepsTheOlderFile) {
  PointCloud cloud;
  WriteCloud(Path("a.ply"), cloud);
  cloud.intensities = {1};
  EXPECT_THAT(ErrorOf([&] { WriteCloud(Path("a.ply"), cloud); }),
              HasSubstr("intensities"));
  EXPECT_THAT(ReadCloud(Path("a.ply")).points, IsEmpty());
  EXPECT_THAT(ErrorOf([&] { WriteCloud(Path("a.obj"), {}); }),
              HasSubstr(".ply or .pcd"));
}

TEST_F(CloudFile, IgnoresTheLocale) {
  struct German : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  const std::locale before =
      std::locale::global(std::locale(std::locale(), new German));
  PointCloud cloud;
  cloud.points.assign(1200, Read("a.xyz", "1.500 2 3\n").points.at(0));
  WriteCloud(Path("a.pcd"), cloud);
  std::locale::global(before);
  EXPECT_EQ(ReadCloud(Path("a.pcd")).points,
            std::vector(1200, Vector3d(1.5, 2, 3)));
}

}  // namespace
}  // namespace mpr
