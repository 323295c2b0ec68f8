// The two engines must show Ceres the same problem.

#include <ceres/crs_matrix.h>
#include <gtest/gtest.h>

#include <opencv2/core.hpp>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/cue/make_cue.h"
#include "mpr_ceres/jacobian/analytic.h"
#include "mpr_ceres/model/internal/frame_points.h"
#include "mpr_ceres/sensor/make_sensor.h"
#include "mpr_ceres/solver/internal/engine.h"
#include "mpr_ceres/solver/internal/pose_manifold.h"
#include "tests/support/instruction_sets.h"
#include "tests/support/sensors.h"
#include "tests/support/support.h"

namespace mpr::test {
namespace {

using Eigen::Vector3d;
using internal::NormalEquations;

// Reads everything that a cue can: position, normal and a channel that turns.
struct OwnCue {
  static constexpr char kName[] = "own";
  static constexpr char kChannel[] = "field";
  static constexpr bool kChannelRotates = true;
  static constexpr int kChannelSize = 3;
  static constexpr int kSize = 2;

  template <typename T>
  void operator()(const CuePoint<T>& point, T* mapped) const {
    const Vec3<T> field = {point.value[0], point.value[1], point.value[2]};
    mapped[0] = Dot(field, point.position) / Norm(point.position);
    mapped[1] = log(Norm(point.position)) + 0.1 * Dot(field, point.normal);
  }
};

struct OwnFisheye {
  template <typename T>
  Projected<T> operator()(const Vec3<T>& p) const {
    const T range = Norm(p);
    const T scale = kFocalLength * sqrt(2.0 / (range * (range + p.z)));
    return {scale * p.x + 99.5, scale * p.y + 99.5, range};
  }
  static constexpr double kFocalLength = 100 / M_SQRT2;  // 180 degrees across.
};

// Adds what OwnCue reads: a vector that is fixed in the world, and for a scan,
// which has none, colours.
void AddChannels(const Pose& T_world_sensor, Measurement* measurement) {
  const Eigen::Vector3f field =
      (T_world_sensor.linear().transpose() * Vector3d(0.6, 0, 0.8))
          .cast<float>();
  if (auto* image = std::get_if<DepthImage>(measurement)) {
    image->channels["field"] =
        cv::Mat3f(image->depth.size(), cv::Vec3f(field.data()));
    return;
  }
  PointCloud& scan = std::get<PointCloud>(*measurement);
  for (const float grey : scan.intensities) {
    scan.colors.emplace_back(grey, 1 - grey, grey * grey);
    std::copy_n(field.data(), 3, std::back_inserter(scan.channels["field"]));
  }
}

struct Frames {
  Frame target;
  Frame source;
  Pose truth;
};

Frames FramesOf(const Sensor& sensor, RenderedPair pair) {
  AddChannels(pair.T_world_target, &pair.target);
  AddChannels(pair.T_world_source, &pair.source);
  return {Frame(sensor, pair.target), Frame(sensor, pair.source), pair.truth};
}

Frames FramesOf(const SensorDescription& sensor) {
  if (!sensor.is_camera()) return FramesOf(sensor, StreetPair(sensor));
  if (sensor.name != "own_fisheye") return FramesOf(sensor, RoomPair(sensor));
  RenderedPair pair = RoomPair(sensor);
  const Lens lens = FisheyeLens(200, 180);
  pair.target =
      RenderImage(Room(), sensor, pair.T_world_target, KinectNoise(1), lens);
  pair.source =
      RenderImage(Room(), sensor, pair.T_world_source, KinectNoise(2), lens);
  return FramesOf(
      MakeSensor(OwnFisheye(), {200, 200, false, true, sensor.depth_scale}),
      pair);
}

std::vector<SensorDescription> EveryProjection() {
  std::vector<SensorDescription> sensors = EveryBuiltInProjection();
  SensorDescription& own = sensors.emplace_back(Camera());
  own.name = "own_fisheye";
  own.width = own.height = 200;
  return sensors;
}

std::vector<Cue> EveryCue() {
  std::vector<Cue> cues = BuiltInCues(BuiltInCueNames());
  cues.push_back(MakeCue<OwnCue>());
  cues.push_back(ChannelCue("color", 1));
  return cues;
}

// One round of the outer loop, a little way from the true pose.
class Round {
 public:
  Round(const Frames& frames, const RegistrationOptions& options, int level)
      : model_({internal::SelectPoints(DataOf(frames.target),
                                       DataOf(frames.source.sensor()), 1000)}),
        objective_(options.cues, options.weighting, options.gradient) {
    objective_.Prepare(
        {model_, DataOf(frames.source)}, level,
        Exp(Twist(0.01, -0.02, 0.01, 0.3, -0.2, 0.4)) * frames.truth.inverse(),
        1);
  }

  // What Ceres finds when it evaluates the engine's blocks after `motion`.
  NormalEquations Evaluate(Engine engine, const Pose& motion) {
    const auto blocks = engine == Engine::kPacked
                            ? internal::MakePackedEngine(&objective_)
                            : internal::MakePerPointEngine(&objective_);
    internal::PoseParameters parameters = internal::ToParameters(motion);
    ceres::Problem problem(internal::BorrowingProblem());
    problem.AddParameterBlock(parameters.data(), parameters.size(),
                              internal::PoseManifold());
    blocks->AddTo(&problem, parameters.data(), nullptr);
    if (engine == Engine::kPacked) {
      EXPECT_EQ(problem.NumResidualBlocks(), 1);
    } else {
      EXPECT_GE(problem.NumResidualBlocks(), objective_.inliers());
    }
    NormalEquations equations;
    std::vector<double> gradient;
    ceres::CRSMatrix rows;
    EXPECT_TRUE(
        problem.Evaluate({}, &equations.cost, nullptr, &gradient, &rows));
    equations.gradient = Vector6d(gradient.data());
    for (int r = 0; r < rows.num_rows; ++r) {
      const Vector6d row(&rows.values[rows.rows[r]]);
      equations.hessian += row * row.transpose();
    }
    return equations;
  }

  const internal::Objective& objective() const { return objective_; }

 private:
  std::vector<internal::ModelPart> model_;
  internal::Objective objective_;
};

// The relative difference in cost, gradient or matrix, whichever is largest.
double Difference(const NormalEquations& a, const NormalEquations& b) {
  EXPECT_GT(a.cost, 0);
  EXPECT_GT(a.hessian.trace(), 0);
  const Vector6d scale = a.hessian.diagonal().cwiseSqrt().cwiseMax(1e-9);
  const Matrix6d scales = scale * scale.transpose();
  const Eigen::Vector3d parts(
      b.cost / a.cost - 1,
      (b.gradient - a.gradient).cwiseQuotient(scale).norm() /
          std::sqrt(2 * a.cost),
      (b.hessian - a.hessian).cwiseQuotient(scales).norm() / 6);
  return parts.allFinite() ? parts.cwiseAbs().maxCoeff() : INFINITY;
}

void ExpectSameProblem(const Frames& frames, const RegistrationOptions& options,
                       int level = 0) {
  ForEachInstructionSet([&] {
    Round round(frames, options, level);
    std::vector<double> differences;
    // The motions take some points out of the image.
    for (const double size : {0.0, 1.0, -0.7, 0.3, -0.1}) {
      const Pose motion = Exp(size * Twist(0.02, 0.01, -0.03, 1, -1.5, 0.5));
      differences.push_back(
          Difference(round.Evaluate(Engine::kPerPoint, motion),
                     round.Evaluate(Engine::kPacked, motion)));
    }
    // Now and then, floats and doubles put one point on different sides of a
    // pixel's edge, where the gradient jumps.
    EXPECT_LT(internal::Median(differences), 1e-4);
    EXPECT_LT(internal::Quantile(differences, 1), 5e-2);
  });
}

class EnginesTest : public testing::TestWithParam<SensorDescription> {
 protected:
  const Frames frames_ = FramesOf(GetParam());
};

TEST_P(EnginesTest, EachCueHasOneCostGradientAndMatrix) {
  for (const Cue& cue : EveryCue()) {
    SCOPED_TRACE(cue.name());
    RegistrationOptions options;
    options.cues = {cue};
    ExpectSameProblem(frames_, options);
  }
}

TEST_P(EnginesTest, SoHaveAllTogetherWithEveryOption) {
  RegistrationOptions options;
  options.cues = EveryCue();
  options.cues[5] = options.cues[5].WithInformation({2, -0.7, -0.7, 0.5});
  for (const auto weighting : {Weighting::kAdaptive, Weighting::kFixed}) {
    for (const auto gradient :
         {ImageGradient::kBilinear, ImageGradient::kCentral}) {
      SCOPED_TRACE(std::string(ToString(weighting)) + " " + ToString(gradient));
      options.weighting = weighting;
      options.gradient = gradient;
      ExpectSameProblem(frames_, options, 0);
      ExpectSameProblem(frames_, options, 1);
    }
  }
}

TEST_P(EnginesTest, EachCueLeadsToOnePose) {
  const double scene = GetParam().is_camera() ? 1 : 3;
  ForEachInstructionSet([&] {
    std::vector<double> gaps;
    for (const Cue& cue : EveryCue()) {
      SCOPED_TRACE(cue.name());
      // Few cues fix all six directions alone.
      RegistrationOptions options = Packed({"range"});
      if (cue.name() != "range") options.cues.push_back(cue);
      options.max_points = 1500;
      const RegistrationResult packed =
          Register(frames_.target, frames_.source, options);
      options.engine = Engine::kPerPoint;
      const RegistrationResult reference =
          Register(frames_.target, frames_.source, options);
      EXPECT_TRUE(ConvergedTo(reference, frames_.truth, 0.015 * scene, 0.3));
      // Rounding can change what a round sees, or when it stops.
      EXPECT_TRUE(
          ConvergedTo(packed, reference.T_target_source, 2e-3 * scene, 0.05));
      gaps.push_back(
          MetresBetween(packed.T_target_source, reference.T_target_source));
    }
    EXPECT_LT(internal::Median(gaps), 2e-4 * scene);
  });
}

INSTANTIATE_TEST_SUITE_P(All, EnginesTest, testing::ValuesIn(EveryProjection()),
                         SensorName);

TEST(GradientTest, IsTheDerivativeOfTheCost) {
  // Without noise the cost is smooth enough to take differences of.
  const Pose pose = CameraPose({0, 0, 1.5}, 0, 70);
  const Frame frame(Camera(), RenderImage(Plane(true), Camera(), pose));
  RegistrationOptions options = Packed({"intensity", "depth"});
  options.cues[0] = options.cues[0].WithInformation({9});
  Round round({frame, frame, Pose::Identity()}, options, 0);
  const Vector6d gradient =
      round.Evaluate(Engine::kPerPoint, Pose::Identity()).gradient;
  for (int k = 0; k < 6; ++k) {
    const auto cost = [&](double step) {
      return round.Evaluate(Engine::kPerPoint, Exp(step * Vector6d::Unit(k)))
          .cost;
    };
    EXPECT_NEAR((cost(1e-8) - cost(-1e-8)) / 2e-8, gradient[k],
                1e-4 * gradient.norm());
  }
}

TEST(GradientTest, TheSolversRowsAreThoseOfThePapersAppendix) {
  const SensorDescription camera = Camera();
  const PinholeProjection pinhole = {camera.fx, camera.fy, camera.cx,
                                     camera.cy};
  RegistrationOptions options = Packed({"normal"});
  options.gradient = ImageGradient::kCentral;
  const Frames frames = FramesOf(camera);
  const Round round(frames, options, 0);
  const internal::CueTerm& term = round.objective().terms()[0];
  const internal::Planes& points = round.objective().points().planes;
  int compared = 0;
  for (int i = 0; i < internal::kBlockSize; ++i) {
    if (term.weights().scale[i] == 0) continue;
    const Vector3d p = VectorsOf(points, internal::kPosition)[i].cast<double>();
    const Vector3d n =
        VectorsOf(points, internal::kPointNormal)[i].cast<double>();
    const Projected<double> pixel = pinhole(Vec3<double>{p.x(), p.y(), p.z()});
    for (int c = 0; c < 3; ++c, ++compared) {
      const Jacobian<1, 6> expected = ResidualJacobian(
          NormalMapJacobian(n).row(c),
          ImageJacobian(DataOf(frames.source).levels[0],
                        internal::kGridNormal + c, pixel.u, pixel.v,
                        options.gradient),
          ProjectionJacobian(pinhole, p), TransformJacobian(p));
      for (int k = 0; k < 6; ++k) {
        EXPECT_NEAR(*term.rows(0)[c].jacobian[k].at(i), expected[k],
                    0.01 + 1e-3 * expected.norm());
      }
    }
  }
  EXPECT_GT(compared, 100);
}

}  // namespace
}  // namespace mpr::test
