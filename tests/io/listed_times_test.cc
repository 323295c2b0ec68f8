// times.txt, depth.txt and the times in names.

#include <opencv2/core.hpp>
#include <string>
#include <vector>

#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/recording.h"
#include "tests/io/test_files.h"

namespace mpr {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pointwise;

class ListedTimes : public FileTest {
 protected:
  void Image(const std::string& name, int type = CV_16UC1, int value = 1) {
    WriteImage(Path(name), cv::Mat(3, 4, type, cv::Scalar::all(value)));
  }
  static std::vector<double> Times(const Recording& recording) {
    std::vector<double> times;
    for (size_t i = 0; i < recording.size(); ++i) {
      if (const auto time = recording.timestamp(i)) times.push_back(*time);
    }
    return times;
  }
  static std::string Order(const Recording& recording) {
    std::string stems;
    for (size_t i = 0; i < recording.size(); ++i) {
      stems += std::filesystem::path(recording.name(i)).stem().string() + " ";
    }
    return stems;
  }
};

TEST_F(ListedTimes, AreFoundAmongQuotesAndOtherColumns) {
  for (const char* name : {"c/0.xyz", "c/1.xyz", "c/2.xyz"}) {
    Write(name, "1 2 3\n");
  }
  const auto expect = [&](const std::string& text, double start) {
    Write("c/times.txt", text);
    const Recording recording(Path("c"));
    EXPECT_THAT(Times(recording),
                Pointwise(DoubleNear(1e-6), {start, start + 0.25, start + 0.5}))
        << text;
    EXPECT_THAT(recording.warnings(), IsEmpty()) << text;
  };
  for (const char* text :
       {"7.5\n7.75\n8\n", "\"7.5\"\n'7.75'\n\"8\"\n", "7.5,\n7.75,\n8,\n",
        "7,5\n7,75\n8\n", "0 7.5\n1 7.75\n2 8\n", "7.5,0\n7.75,1\n8.0,2\n",
        "100;7,5\n101;7,75\n102;8\n", "7.5 0.1\n7.75 0.1\n8 0.1\n",
        "Run 12\n7.5 ok\n7.75 ok # late\n8 ok\n",
        "name,time\na,7.5\nb,7.75\nc,8\n",
        "speed,time\n1.5,7.5\n2.5,7.75\n3.5,8\n",
        "2.xyz 8\n0.xyz 7.5\n1.xyz 7.75\n"}) {
    for (const std::string& form : Encodings(text)) expect(form, 7.5);
  }
  for (const char* text :
       {"0,1700000000500\n1,1700000000750\n2,1700000001000\n",
        "1700000000,5\n1700000000,75\n1700000001,0\n",
        "1700000000 500000000\n1700000000 750000000\n1700000001 0\n",
        "0,\"2023-11-14 22:13:20.5\"\n1,2023-11-14T22:13:20.75Z\n"
        "2,\"2023-11-14 22:13:21\"\n",
        "2023-11-14 22:13:20.5,\n2023-11-14 22:13:20.75,\n"
        "2023-11-14 22:13:21,\n"}) {
    expect(text, 1700000000.5);
  }
  for (const auto& [text, cause] : {std::pair{"1.5\n2.5x\n3\n", "line 2"},
                                    {"1.5x\n2.5\n3\n", "line 1"},
                                    {"frame,time\n0,\n1,\n2,\n", "empty"},
                                    {"1.5\n3.5\n3\n", "backwards at"}}) {
    Write("c/times.txt", text);
    const Recording recording(Path("c"));
    EXPECT_THAT(Times(recording), IsEmpty());
    EXPECT_THAT(recording.warnings(), ElementsAre(HasSubstr(cause)));
  }
}

TEST_F(ListedTimes, DoNotShuffleTheFiles) {
  for (const std::string name : {"1", "2", "3"}) {
    Image("t/depth/" + name + ".png");
  }
  const auto open = [&](const std::string& list) {
    Write("t/depth.txt", list);
    return Recording(Path("t"));
  };
  const Recording reset =
      open("5 depth/1.png\n6 depth/2.png\n0.5 depth/3.png\n");
  EXPECT_EQ(Order(reset), "1 2 3 ");
  EXPECT_THAT(Times(reset), IsEmpty());
  EXPECT_THAT(reset.warnings(),
              ElementsAre(AllOf(HasSubstr("depth.txt"), HasSubstr("3.png"))));

  const Recording sorted =
      open("0.5 depth/3.png\n5 depth/1.png\n6 depth/2.png\n");
  EXPECT_EQ(Order(sorted), "3 1 2 ");
  EXPECT_THAT(sorted.warnings(), ElementsAre(HasSubstr("against their names")));

  const Recording mixed = open("7 depth/3.png\n5 depth/1.png\n6 depth/2.png\n");
  EXPECT_EQ(Order(mixed), "1 2 3 ");
  EXPECT_THAT(Times(mixed), ElementsAre(5, 6, 7));
  EXPECT_THAT(mixed.warnings(), IsEmpty());

  Write("c/1_1700000009.xyz", "1 2 3\n");
  Write("c/2_1700000001.xyz", "1 2 3\n");
  const Recording named(Path("c"));
  EXPECT_EQ(Order(named), "1_1700000009 2_1700000001 ");
  EXPECT_THAT(named.notes(), Contains(HasSubstr("backwards")));
}

TEST_F(ListedTimes, ABadFirstRowIsNoTitle) {
  for (const std::string first : {"1.5x depth/1.png", "depth/1.png",
                                  "O.5,depth/1.png", "nan depth/1.png"}) {
    Write("t/depth.txt", "time file\n" + first + "\n2 depth/2.png\n");
    EXPECT_THAT(ErrorOf([&] { return Recording(Path("t")); }),
                HasSubstr("depth.txt: line 2"));
  }
}

TEST_F(ListedTimes, RedwoodNamesHoldMicroseconds) {
  Image("r/depth/0000002-000000033369.png");
  Image("r/depth/0000003-000000066739.png");
  Image("r/rgb/0000001-000000030000.png", CV_8UC1, 5);
  Image("r/rgb/0000002-000000063516.png", CV_8UC1, 6);
  const Recording recording(Path("r"));
  EXPECT_THAT(Times(recording), ElementsAre(0.033369, 0.066739));
  const auto first = std::get<DepthImage>(recording.Read(0));
  EXPECT_EQ(first.color.at<uchar>(0), 5);
  EXPECT_NEAR(first.color_delay, -0.003369, 1e-9);
}

}  // namespace
}  // namespace mpr
