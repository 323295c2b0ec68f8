#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/internal/images/png_inflater.h"

#include <opencv2/imgcodecs.hpp>

#include "tests/io/test_files.h"

namespace mpr {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class ImageFile : public FileTest {
 protected:
  // Seeded noise, written by OpenCV.
  std::string Noise(const std::string& name, int type,
                    cv::Size size = {40, 30}) {
    cv::Mat image(size, type);
    cv::RNG(1).fill(image, cv::RNG::UNIFORM, 0,
                    CV_MAT_DEPTH(type) == CV_8U ? 256 : 60000);
    cv::imwrite(Path(name), image);
    return Path(name);
  }
};

bool Same(const cv::Mat& a, const cv::Mat& b) {
  return a.type() == b.type() && a.size() == b.size() && cv::norm(a, b) == 0;
}

TEST_F(ImageFile, ReadsWhatOpenCvReads) {
  for (const auto& [name, type] : {std::pair{"d.png", CV_16UC1},
                                   {"d.pgm", CV_16UC1},
                                   {"d.tif", CV_16UC1},
                                   {"d.TIFF", CV_32FC1},
                                   {"d.pfm", CV_32FC1}}) {
    const cv::Mat depth = ReadDepthImage(Noise(name, type)).depth;
    EXPECT_TRUE(Same(depth, cv::imread(Path(name), cv::IMREAD_UNCHANGED)))
        << name;
    WriteImage(Path(name), depth);
    EXPECT_TRUE(Same(depth, ReadDepthImage(Path(name)).depth)) << name;
  }
  for (const auto& [name, type] : {std::pair{"c.png", CV_8UC3},
                                   {"c.png", CV_8UC1},
                                   {"c.png", CV_8UC4},
                                   {"c.png", CV_16UC3},
                                   {"c.jpg", CV_8UC3},
                                   {"c.jpg", CV_8UC1},
                                   {"c.webp", CV_8UC3},
                                   {"c.bmp", CV_8UC3}}) {
    const cv::Mat color =
        ReadDepthImage(Path("d.png"), Noise(name, type)).color;
    EXPECT_TRUE(Same(color, cv::imread(Path(name), cv::IMREAD_ANYDEPTH |
                                                       cv::IMREAD_ANYCOLOR)))
        << name;
  }
}

TEST_F(ImageFile, WritesWhatOpenCvWrites) {
  for (const auto& [name, type] : {std::pair{"a.png", CV_8UC1},
                                   {"a.png", CV_8UC3},
                                   {"a.png", CV_8UC4},
                                   {"a.png", CV_16UC1},
                                   {"a.png", CV_16UC4},
                                   {"a.jpg", CV_8UC1},
                                   {"a.jpeg", CV_8UC3},
                                   {"a.jpg", CV_8UC4},
                                   {"a.bmp", CV_8UC3}}) {
    // The rows of a part of an image have gaps between them.
    const cv::Mat image =
        cv::imread(Noise("whole.png", type, {90, 70}), cv::IMREAD_UNCHANGED)
            .colRange(3, 80);
    cv::imwrite(Path(name), image);
    const cv::Mat expected = cv::imread(Path(name), cv::IMREAD_UNCHANGED);
    WriteImage(Path(name), image);
    EXPECT_TRUE(Same(cv::imread(Path(name), cv::IMREAD_UNCHANGED), expected))
        << name << " " << cv::typeToString(type);
  }
  EXPECT_THAT(ErrorOf([&] {
                WriteImage(Path("b.png"), cv::Mat::zeros(2, 2, CV_8UC2));
              }),
              AllOf(HasSubstr("b.png: "), HasSubstr("channels")));
  for (const std::string name : {"wide.jpg", "wide.png"}) {
    EXPECT_THAT(ErrorOf([&] {
                  WriteImage(Path(name), cv::Mat::zeros(1, 1 << 20, CV_8U));
                }),
                HasSubstr(name + ": cannot encode it"));
  }
}

TEST_F(ImageFile, APngIsInflatedWholeAndItsChecksumsCount) {
  // Its rows fill several stored blocks, and several chunks.
  cv::Mat depth(300, 401, CV_16UC1);
  cv::randu(depth, 0, 3000);
  cv::imwrite(Path("large.png"), depth);
  std::string bytes = Content("large.png");
  const size_t size = 300 * (1 + 2 * 401);
  EXPECT_GT(internal::InflatedPng(bytes, size).bytes().size(), size);
  EXPECT_TRUE(internal::InflatedPng(bytes, size - 1).bytes().empty());
  EXPECT_TRUE(Same(ReadDepthImage(Path("large.png")).depth, depth));
  bytes[bytes.size() / 2] ^= 1;
  EXPECT_THAT(ErrorOf([&] { ReadDepthImage(Write("large.png", bytes)); }),
              HasSubstr("corrupt"));
}

TEST_F(ImageFile, ReadsNumpyArraysInBothOrders) {
  const auto read = [&](const std::string& order, const std::string& shape) {
    const std::string header = "{'descr': '<f8', 'fortran_order': " + order +
                               ", 'shape': (" + shape + "), }\n";
    return ReadDepthImage(
               Write("d.npy", "\x93NUMPY" +
                                  Bytes<uint16_t, uint16_t>(1, header.size()) +
                                  header + Bytes(1., 2., 3., 4., 5., 6.)))
        .depth;
  };
  EXPECT_TRUE(
      Same(read("False", "2, 3"), cv::Mat(cv::Matx23f(1, 2, 3, 4, 5, 6))));
  EXPECT_TRUE(
      Same(read("True", "2, 3, 1"), cv::Mat(cv::Matx23f(1, 3, 5, 2, 4, 6))));
  EXPECT_THAT(ErrorOf([&] { read("False", "9000, 9000"); }),
              HasSubstr("truncated"));
  EXPECT_THAT(ErrorOf([&] { read("False", "90000, 9000"); }),
              HasSubstr("the limit"));
}

TEST_F(ImageFile, RefusesWhatIsNotDepthByName) {
  EXPECT_THAT(ErrorOf([&] { ReadDepthImage(Noise("a.png", CV_8UC1)); }),
              HasSubstr("a.png: it is an 8-bit image"));
  EXPECT_THAT(ErrorOf([&] { ReadDepthImage(Noise("a.png", CV_8UC3)); }),
              HasSubstr("colourised"));
  EXPECT_THAT(ErrorOf([&] {
                ReadDepthImage(Noise("d.png", CV_16UC1),
                               Noise("c.png", CV_8UC3, {80, 60}));
              }),
              AllOf(HasSubstr("d.png is 40x30"), HasSubstr("c.png is 80x60")));
  EXPECT_THAT(
      ErrorOf([&] { WriteImage(Path("d.jpg"), cv::Mat::ones(2, 2, CV_16U)); }),
      HasSubstr("CV_16UC1"));
  cv::imwrite(Path("grey.png"), cv::Mat(2, 2, CV_16UC3, cv::Scalar::all(900)));
  EXPECT_TRUE(Same(ReadDepthImage(Path("grey.png")).depth,
                   900 * cv::Mat::ones(2, 2, CV_16U)));
}

TEST_F(ImageFile, RefusesDamageWithoutPrinting) {
  const std::string depth = Noise("d.png", CV_16UC1);
  const auto expect_refused = [&](const std::string& name,
                                  const std::string& bytes) {
    testing::internal::CaptureStderr();
    const std::string error =
        ErrorOf([&] { ReadDepthImage(depth, Write(name, bytes)); });
    EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
    EXPECT_THAT(error, HasSubstr(name + ": ")) << bytes.size();
  };
  for (const std::string name :
       {"c.png", "c.jpg", "c.tif", "c.ppm", "c.bmp", "c.webp"}) {
    Noise(name, CV_8UC3);
    std::string bytes = Content(name);
    for (const size_t size :
         {size_t{5}, size_t{40}, bytes.size() / 2, bytes.size() - 20}) {
      expect_refused(name, bytes.substr(0, size));
    }
    if (name != "c.png" && name != "c.jpg") continue;
    expect_refused(name, bytes.substr(0, bytes.size() - 1));
    expect_refused(name, bytes.erase(bytes.size() - 300, 200));
  }
}

TEST_F(ImageFile, AcceptsAWebcamsPaddedJpeg) {
  const std::string depth = Noise("d.png", CV_16UC1);
  const cv::Mat plain = ReadDepthImage(depth, Noise("c.jpg", CV_8UC3)).color;
  std::string bytes = Content("c.jpg");
  bytes.insert(bytes.size() - 2, 100, '\0');
  EXPECT_TRUE(Same(ReadDepthImage(depth, Write("c.jpg", bytes)).color, plain));
}

TEST(DepthScale, WarnsOfImplausibleScenes) {
  const DepthImage desk{cv::Mat(30, 40, CV_16UC1, cv::Scalar(5000))};
  desk.depth.rowRange(0, 20) = 65535;
  EXPECT_EQ(DepthScaleWarning(desk, 5000), std::nullopt);
  EXPECT_THAT(DepthScaleWarning(desk, 1000).value_or(""),
              HasSubstr("5 m, which is implausibly far"));
  EXPECT_THAT(DepthScaleWarning(desk, 1e5).value_or(""), HasSubstr("near"));
  const DepthImage floats{cv::Mat(30, 40, CV_32FC1, cv::Scalar(1500))};
  EXPECT_THAT(DepthScaleWarning(floats, 1000).value_or(""),
              HasSubstr("convert the images to metres"));
  EXPECT_EQ(DepthScaleWarning({floats.depth / 1000}, 1000), std::nullopt);
  EXPECT_EQ(DepthScaleWarning({cv::Mat::zeros(3, 3, CV_16U)}, 1000),
            std::nullopt);
}

}  // namespace
}  // namespace mpr
