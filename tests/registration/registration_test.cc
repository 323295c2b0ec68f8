#include <gtest/gtest.h>

#include <opencv2/core.hpp>

#include "mpr_ceres/registration/pair.h"
#include "mpr_ceres/render/error_images.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

using Names = std::vector<std::string>;

const RenderedPair& TheRoom() {
  static const auto* const pair = new RenderedPair(RoomPair());
  return *pair;
}

const RenderedPair& TheStreet() {
  static const auto* const pair = new RenderedPair(StreetPair());
  return *pair;
}

Names CuesOf(const RegistrationResult& result) {
  Names names;
  for (const CueSummary& cue : result.levels[0].cues) names.push_back(cue.name);
  return names;
}

TEST(RegisterTest, TheDefaultCuesSuitTheSensor) {
  const RegistrationResult rgbd = TheRoom().Register({});
  EXPECT_TRUE(ConvergedTo(rgbd, TheRoom().truth, 0.002, 0.05));
  EXPECT_EQ(CuesOf(rgbd), Names({"intensity", "depth", "normal"}));

  RenderedPair colourless = TheRoom();
  std::get<DepthImage>(colourless.source).color = cv::Mat();
  const RegistrationResult depth = colourless.Register({});
  EXPECT_TRUE(ConvergedTo(depth, TheRoom().truth, 0.006, 0.15));
  EXPECT_EQ(CuesOf(depth), Names({"depth", "normal"}));

  const RegistrationResult lidar = TheStreet().Register({});
  EXPECT_TRUE(ConvergedTo(lidar, TheStreet().truth, 0.01, 0.05));
  EXPECT_EQ(CuesOf(lidar), Names({"range", "normal"}));
}

TEST(RegisterTest, AFrameAgainstItselfStaysPut) {
  for (const RenderedPair* pair : {&TheRoom(), &TheStreet()}) {
    const Frame frame(pair->sensor, pair->target);
    EXPECT_TRUE(
        ConvergedTo(Register(frame, frame), Pose::Identity(), 1e-4, 1e-3));
  }
}

TEST(RegisterTest, OneCueIsEnough) {
  for (const char* cue : {"intensity", "color", "depth", "range"}) {
    EXPECT_TRUE(ConvergedTo(TheRoom().Register(Packed({cue})), TheRoom().truth,
                            0.008, 0.2))
        << cue;
  }
}

TEST(RegisterTest, FixedWeightsAndTheCentralGradientWorkToo) {
  for (const auto weighting : {Weighting::kAdaptive, Weighting::kFixed}) {
    for (const auto gradient :
         {ImageGradient::kBilinear, ImageGradient::kCentral}) {
      SCOPED_TRACE(std::string(ToString(weighting)) + " " + ToString(gradient));
      RegistrationOptions options = Packed();
      options.weighting = weighting;
      options.gradient = gradient;
      options.search = false;
      EXPECT_TRUE(ConvergedTo(TheRoom().Register(options), TheRoom().truth,
                              0.005, 0.1));
      EXPECT_TRUE(ConvergedTo(TheStreet().Register(options), TheStreet().truth,
                              0.02, 0.1));
    }
  }
}

TEST(RegisterTest, FramesNeedNotShareASensor) {
  const RenderedPair sparse = StreetPair(Lidar(16, 900, -15, 15));
  const Frame target(sparse.sensor, sparse.target);
  const Frame source(TheStreet().sensor, TheStreet().source);
  EXPECT_TRUE(
      ConvergedTo(Register(target, source, Packed()), sparse.truth, 0.02, 0.1));
}

TEST(RegisterTest, ALidarMayTurnRoundThroughItsSeam) {
  const RenderedPair pair(Street(), Lidar(), LidarPose({20, 0, 1.8}),
                          LidarPose({20.5, 0.3, 1.8}, 175));
  RegistrationOptions options = Packed();
  EXPECT_TRUE(ConvergedTo(pair.Register(options), pair.truth, 0.02, 0.1));
  options.search = false;
  EXPECT_TRUE(ConvergedTo(pair.Register(options, LidarPose({0, 0, 0}, -178)),
                          pair.truth, 0.02, 0.1));
}

TEST(RegisterTest, WhereALidarFiresWithinItsColumnsDoesNotTurnThePose) {
  // On flat ground only intensity holds the yaw. A column is 0.7 degrees.
  Scene ground = Plane(true);
  ground.pattern_size = 4;
  for (uint64_t seed = 1; seed <= 5; ++seed) {
    const RenderedPair pair(ground, Lidar(), LidarPose({0, 0, 1.5}),
                            LidarPose({0.1, 0, 1.5}, 1), seed);
    EXPECT_TRUE(
        IsNear(pair.Register(Packed({"intensity", "range"})).T_target_source,
               pair.truth, 0.02, 0.15));
  }
}

TEST(RegisterTest, ReportsErrorAndInliersForEachCueAndLevel) {
  const RegistrationResult result = TheStreet().Register(Packed());
  ASSERT_EQ(result.levels.size(), Sensor(Lidar()).levels());
  EXPECT_EQ(result.levels[0].width, 512);
  EXPECT_EQ(result.levels[0].height, 32);
  int finer_pixels = 1 << 30;
  for (const LevelSummary& level : result.levels) {
    EXPECT_LT(level.width * level.height, finer_pixels);
    finer_pixels = level.width * level.height;
    EXPECT_GE(level.rounds, 1);
    EXPECT_GE(level.iterations, level.rounds);
    ASSERT_EQ(level.cues.size(), 2);
    for (const CueSummary& cue : level.cues) {
      EXPECT_GT(cue.inliers, level.visible_points / 3) << cue.name;
      EXPECT_LE(cue.inliers, level.visible_points) << cue.name;
      EXPECT_GT(cue.error, 0) << cue.name;
    }
  }
  // Errors are in the cue's units: here, the difference of two ranges that each
  // have 2 cm of noise, of which smoothing leaves two fifths.
  EXPECT_NEAR(result.levels[0].cues[0].error, 0.014, 0.006);
  EXPECT_GT(result.overlap, 0.7);
  EXPECT_GT(result.agreement, 0.7);
}

TEST(RegisterTest, ABudgetOfPointsLosesLittleAgainstEveryPoint) {
  RegistrationOptions options = Packed();
  options.max_points = 0;
  const RegistrationResult all = TheRoom().Register(options);
  EXPECT_GT(all.levels[0].visible_points, 0.7 * 320 * 240);
  EXPECT_TRUE(ConvergedTo(all, TheRoom().truth, 0.002, 0.05));
  options.max_points = 1000;
  const RegistrationResult few = TheRoom().Register(options);
  EXPECT_LE(few.levels[0].visible_points, 1000);
  EXPECT_TRUE(ConvergedTo(few, all.T_target_source, 0.004, 0.1));
}

void ExpectOutliersRejected(const RenderedPair& pair) {
  for (const auto weighting : {Weighting::kAdaptive, Weighting::kFixed}) {
    SCOPED_TRACE(ToString(weighting));
    RegistrationOptions options = Packed();
    options.weighting = weighting;
    const RegistrationResult result = pair.Register(options);
    // Huber's loss only limits their pull.
    const double scale = weighting == Weighting::kFixed ? 4 : 1;
    EXPECT_TRUE(ConvergedTo(result, pair.truth, 0.003 * scale, 0.07 * scale));
    EXPECT_LT(result.levels[0].cues[1].inliers,
              TheRoom().Register(options).levels[0].cues[1].inliers);
  }
}

TEST(OutlierTest, AnObjectThatOnlyOneFrameHas) {
  RenderedPair pair = TheRoom();
  Scene cluttered = Room();
  cluttered.objects.push_back(Box({1.8, 0.4, 0.9}, {0.3, 0.4, 0.9}));
  pair.source = Render(cluttered, pair.sensor, pair.T_world_source, 5);
  ExpectOutliersRejected(pair);
}

TEST(OutlierTest, WildReadingsInOnePixelOfFifty) {
  RenderedPair pair = RoomPair();
  cv::Mat1w depth = std::get<DepthImage>(pair.source).depth;
  for (size_t i = 0; i < depth.total(); i += 53) {
    depth(i) = 3000 + i * 7919 % 20000;
  }
  ExpectOutliersRejected(pair);
}

TEST(InformationTest, DecidesBetweenCuesThatDisagree) {
  // Depth says that the camera has not moved, and colour that it rose by 2 cm.
  const Pose low = CameraPose({0, 0, 1.2}, 0, 90);
  RenderedPair pair(Plane(true), Camera(), low, low);
  std::get<DepthImage>(pair.source).color =
      RenderImage(Plane(true), Camera(), CameraPose({0, 0, 1.22}, 0, 90)).color;
  for (const auto weighting : {Weighting::kAdaptive, Weighting::kFixed}) {
    SCOPED_TRACE(ToString(weighting));
    const double unit = weighting == Weighting::kFixed ? 1e4 : 1;
    const auto rise = [&](double intensity, double depth) {
      RegistrationOptions options = Packed();
      options.weighting = weighting;
      options.search = false;
      options.cues = {
          BuiltInCue("intensity").WithInformation({unit * intensity}),
          BuiltInCue("depth").WithInformation({unit * depth})};
      return -pair.Register(options).T_target_source.translation().z();
    };
    EXPECT_NEAR(rise(1, 1e-4), 0.02, 0.003);
    EXPECT_NEAR(rise(1e-2, 1), 0, 0.003);
  }
}

TEST(InformationTest, ASingularMatrixIgnoresPartOfACue) {
  // Only the green of the source is sound.
  RenderedPair pair = TheRoom();
  cv::Mat3b color = std::get<DepthImage>(pair.source).color.clone();
  for (cv::Vec3b& pixel : color) pixel[0] = pixel[2] = 255 - pixel[1];
  std::get<DepthImage>(pair.source).color = color;
  RegistrationOptions options = Packed();
  options.weighting = Weighting::kFixed;
  options.cues = {
      BuiltInCue("color").WithInformation({0, 0, 0, 0, 2500, 0, 0, 0, 0})};
  EXPECT_TRUE(ConvergedTo(pair.Register(options), pair.truth, 0.01, 0.2));
}

TEST(InformationTest, MustBeSquareSymmetricAndNotNegative) {
  const auto with = [](const std::vector<double>& information) {
    return [=] { BuiltInCue("normal").WithInformation(information); };
  };
  EXPECT_TRUE(Refuses(with({1}), "needs 9 entries"));
  EXPECT_TRUE(Refuses(with({1, 0.5, 0, 0, 1, 0, 0, 0, 1}), "symmetric"));
  EXPECT_TRUE(Refuses(with({1, 2, 0, 2, 1, 0, 0, 0, 1}), "semi-definite"));
  EXPECT_TRUE(Refuses(with({NAN, 0, 0, 0, 1, 0, 0, 0, 1}), "'normal'"));
}

TEST(BadInputTest, InvalidOptionsAreNamed) {
  const auto with = [](void (*change)(RegistrationOptions&)) {
    RegistrationOptions options;
    change(options);
    return [options] { TheStreet().Register(options); };
  };
  EXPECT_TRUE(Refuses(with([](auto& o) { o.max_points = -1; }), "max_points"));
  EXPECT_TRUE(Refuses(with([](auto& o) { o.max_rounds = 0; }), "max_rounds"));
  EXPECT_TRUE(
      Refuses(with([](auto& o) { o.cues = BuiltInCues({"range", "range"}); }),
              "twice"));
  EXPECT_TRUE(Refuses(with([](auto& o) { o.cues = {BuiltInCue("color")}; }),
                      "channel 'color'"));
  EXPECT_TRUE(
      Refuses(with([](auto& o) { o.cues = {ChannelCue("intensity", 1)}; }),
              "does not fit"));
  EXPECT_TRUE(Refuses([] { BuiltInCue("smell"); }, "intensity"));
  EXPECT_TRUE(Refuses([] { ParseEngine("fast"); }, "per_point"));
}

TEST(BadInputTest, AGuessMustBeRigid) {
  Pose guess = Pose::Identity();
  guess.linear() *= 2;
  EXPECT_TRUE(Refuses([&] { TheStreet().Register({}, guess); }, "not rigid"));
  guess(0, 3) = NAN;
  EXPECT_TRUE(Refuses([&] { TheStreet().Register({}, guess); }, "not finite"));
}

TEST(BadInputTest, EmptyAndMismatchedFramesAreNamed) {
  const auto as_source = [](const RenderedPair& pair, const Measurement& data) {
    return [&pair, data] { Register(pair.sensor, pair.target, data); };
  };
  const auto image = [&](const cv::Mat& depth, const cv::Mat& color = {}) {
    return as_source(TheRoom(), DepthImage{depth, color});
  };
  const cv::Mat1w depth(240, 320, 5000);
  EXPECT_TRUE(Refuses(image({}), "source: the frame is empty"));
  EXPECT_TRUE(Refuses(image(depth * 0), "source: the frame is empty"));
  EXPECT_TRUE(Refuses(image(depth.rowRange(0, 200)), "320x200"));
  EXPECT_TRUE(Refuses(image(depth, cv::Mat1b(120, 160)), "160x120"));
  EXPECT_TRUE(Refuses(image(cv::Mat1b(240, 320, 9)), "8-bit"));

  PointCloud cloud;
  EXPECT_TRUE(Refuses(as_source(TheStreet(), cloud), "empty"));
  cloud.points.assign(500, Eigen::Vector3d::Constant(NAN));
  EXPECT_TRUE(Refuses(as_source(TheStreet(), cloud), "empty"));
  cloud.intensities = {1};
  EXPECT_TRUE(Refuses(as_source(TheStreet(), cloud), "intensities"));
  EXPECT_TRUE(
      Refuses([] { Pair(TheRoom().target, TheRoom().source); }, "intrinsics"));
}

// The mean green of the pixels that compare something. It grows along the
// colour scale.
double Brightness(const cv::Mat& picture) {
  cv::Mat blank;
  cv::inRange(picture, picture.at<cv::Vec3b>(0, 0), picture.at<cv::Vec3b>(0, 0),
              blank);
  return cv::mean(picture, ~blank)[1];
}

TEST(ErrorImagesTest, DarkenWithRegistration) {
  for (const RenderedPair* data : {&TheRoom(), &TheStreet()}) {
    const Pair pair(data->target, data->source, data->sensor);
    const RegistrationResult result = pair.Register(Packed());
    Names cues;
    for (const ErrorImages& images :
         RenderErrorImages(pair, Pose::Identity(), result.T_target_source)) {
      cues.push_back(images.cue);
      ASSERT_EQ(images.before.type(), CV_8UC3);
      ASSERT_EQ(images.before.size(), images.after.size());
      // Much of a normal's error is noise, which stays.
      EXPECT_LT(
          Brightness(images.after),
          (images.cue == "normal" ? 0.95 : 0.5) * Brightness(images.before))
          << images.cue;
    }
    EXPECT_EQ(cues, CuesOf(result));
  }
}

}  // namespace
}  // namespace mpr::test
