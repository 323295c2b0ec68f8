#include "mpr_ceres/jacobian/appendix.h"

#include <cmath>

#include "mpr_ceres/cue/color.h"
#include "mpr_ceres/cue/depth.h"
#include "mpr_ceres/cue/intensity.h"
#include "mpr_ceres/cue/normal.h"
#include "mpr_ceres/cue/range.h"

namespace mpr {
namespace {

using Eigen::Vector3d;
using Reports = std::vector<NamedJacobianReport>;

constexpr int kWidth = 128;
constexpr int kHeight = 96;
constexpr PinholeProjection kPinhole = {52, 49, 62.5, 48.25};
constexpr SphericalProjection kSpherical = {-kWidth / (2 * M_PI), -35, 64, 45};

Jacobian<1, 6> MapJacobian(IntensityCue /*cue*/,
                           const JacobianSample& /*sample*/) {
  return IntensityMapJacobian();
}
Jacobian<3, 6> MapJacobian(ColorCue /*cue*/, const JacobianSample& /*sample*/) {
  return ColorMapJacobian();
}
Jacobian<1, 6> MapJacobian(DepthCue /*cue*/, const JacobianSample& sample) {
  return DepthMapJacobian(sample.position);
}
Jacobian<1, 6> MapJacobian(RangeCue /*cue*/, const JacobianSample& sample) {
  return RangeMapJacobian(sample.position);
}
Jacobian<3, 6> MapJacobian(NormalCue /*cue*/, const JacobianSample& sample) {
  return NormalMapJacobian(sample.normal);
}

double Waves(int channel, int u, int v) {
  return std::sin(0.4 * u + channel) * std::cos(0.3 * v - 0.1 * u * channel);
}

// The only kind of image whose central differences are its true derivative.
// Floats hold these values exactly.
double Saddle(int channel, int u, int v) {
  return (u - 40 * channel + 0.5) * (v - 30 * channel + 0.5) / 1024;
}

Grid Paint(double (*pattern)(int, int, int), bool wraps) {
  Grid image(kWidth, kHeight, 3, wraps);
  for (int channel = 0; channel < image.channels(); ++channel) {
    for (int v = 0; v < kHeight; ++v) {
      for (int u = 0; u < kWidth; ++u) {
        image.row(channel, v)[u] = pattern(channel, u, v);
      }
    }
    image.FillBorder(channel);
  }
  return image;
}

double ValueOf(double x) { return x; }
double ValueOf(const internal::CheckJet& x) { return x.a; }

// A lookup as the solver differentiates it.
template <typename T>
T Lookup(const Grid& image, int channel, const T& u, const T& v,
         ImageGradient gradient) {
  return internal::ChainSample(
      image.Lookup(channel, ValueOf(u), ValueOf(v), gradient), u, v);
}

JacobianReport CheckTransform(const JacobianCheckOptions& options) {
  return CheckJacobian<3, 6>(
      [](const JacobianSample& sample, const auto* delta, auto* out) {
        const auto moved = internal::Move(delta, sample.position);
        out[0] = moved.x;
        out[1] = moved.y;
        out[2] = moved.z;
      },
      [](const JacobianSample& s) { return TransformJacobian(s.position); },
      options);
}

template <typename Cue>
NamedJacobianReport CheckMap(Cue cue, const JacobianCheckOptions& options) {
  const auto analytic = [cue](const JacobianSample& sample) {
    return MapJacobian(cue, sample);
  };
  return {std::string("map: ") + Cue::kName,
          CheckMapJacobian(cue, analytic, options)};
}

JacobianReport CheckImage(ImageGradient gradient,
                          JacobianCheckOptions options) {
  const Grid image = Paint(Waves, true);
  options.min_position = {-4, 3, 0};  // Across the seam.
  options.max_position = {40, kHeight - 4, 0};
  // The paper's gradient is the finite difference with a step of one pixel.
  if (gradient == ImageGradient::kCentral) options.step = 1;
  return CheckJacobian<1, 2>(
      [&](const JacobianSample& sample, const auto* x, auto* out) {
        out[0] = Lookup(image, 1, sample.position.x() + x[0],
                        sample.position.y() + x[1], gradient);
      },
      [&](const JacobianSample& sample) {
        return ImageJacobian(image, 1, sample.position.x(), sample.position.y(),
                             gradient);
      },
      options);
}

template <typename Projection>
JacobianReport CheckProjection(const Projection& projection,
                               const JacobianCheckOptions& options) {
  return CheckProjectionJacobian(
      projection,
      [&](const Vector3d& p) { return ProjectionJacobian(projection, p); },
      options);
}

template <typename Cue, typename Projection>
JacobianReport CheckResidual(Cue cue, const Projection& projection,
                             const Grid& image, ImageGradient gradient,
                             const JacobianCheckOptions& options) {
  return CheckJacobian<Cue::kSize, 6, 3>(
      [&](const JacobianSample& sample, const auto* delta, auto* residual) {
        internal::MapPerturbed(cue, sample, delta, residual);
        const auto pixel = projection(internal::Move(delta, sample.position));
        for (int c = 0; c < Cue::kSize; ++c) {
          residual[c] -= Lookup(image, c, pixel.u, pixel.v, gradient);
        }
      },
      [&](const JacobianSample& sample) {
        const Vector3d& p = sample.position;
        const auto pixel = projection(Vec3<double>{p.x(), p.y(), p.z()});
        Jacobian<Cue::kSize, 6> jacobian = MapJacobian(cue, sample);
        for (int c = 0; c < Cue::kSize; ++c) {
          jacobian.row(c) = ResidualJacobian(
              jacobian.row(c),
              ImageJacobian(image, c, pixel.u, pixel.v, gradient),
              ProjectionJacobian(projection, p), TransformJacobian(p));
        }
        return jacobian;
      },
      options);
}

template <typename Distance, typename Projection>
void CheckResiduals(const std::string& name, const Projection& projection,
                    const JacobianCheckOptions& options, Reports* reports) {
  for (const bool central : {false, true}) {
    const Grid image = Paint(central ? Saddle : Waves, false);
    const auto check = [&](auto cue) {
      reports->push_back({std::string("residual: ") + cue.kName + ", " + name +
                              (central ? ", central" : ", bilinear"),
                          CheckResidual(cue, projection, image,
                                        central ? ImageGradient::kCentral
                                                : ImageGradient::kBilinear,
                                        options)});
    };
    check(IntensityCue());
    check(ColorCue());
    check(Distance());
    check(NormalCue());
  }
}

}  // namespace

Reports CheckAppendixJacobians(uint64_t seed) {
  JacobianCheckOptions ahead;
  ahead.seed = seed;
  JacobianCheckOptions around = ahead;
  around.min_position = {-20, -20, -3};
  around.max_position = {20, 20, 3};
  Reports reports = {
      {"transform", CheckTransform(around)},
      CheckMap(IntensityCue(), ahead),
      CheckMap(ColorCue(), ahead),
      CheckMap(DepthCue(), ahead),
      CheckMap(RangeCue(), around),
      CheckMap(NormalCue(), around),
      {"image: bilinear", CheckImage(ImageGradient::kBilinear, ahead)},
      {"image: central", CheckImage(ImageGradient::kCentral, ahead)},
      {"projection: pinhole", CheckProjection(kPinhole, ahead)},
      {"projection: spherical", CheckProjection(kSpherical, around)}};
  CheckResiduals<DepthCue>("pinhole", kPinhole, ahead, &reports);
  CheckResiduals<RangeCue>("spherical", kSpherical, around, &reports);
  return reports;
}

}  // namespace mpr
