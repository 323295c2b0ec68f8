#include "mpr_ceres/io/internal/colors/color_aligner.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/projection/distorted_pinhole.h"
#include "mpr_ceres/projection/equidistant.h"

namespace mpr::internal {
namespace {

// Calls `use` with the camera's projection.
template <typename Use>
void WithLens(const SensorDescription& camera, const Use& use) {
  const PinholeProjection pinhole = {camera.fx, camera.fy, camera.cx,
                                     camera.cy};
  if (camera.projection == ProjectionType::kEquidistant) {
    std::array<double, 4> k = {};
    std::copy(camera.distortion.begin(), camera.distortion.end(), k.begin());
    use(EquidistantProjection{pinhole, k});
  } else if (camera.distortion.empty()) {
    use(pinhole);
  } else {
    use(DistortedPinholeProjection(pinhole, camera.distortion));
  }
}

// The point of depth 1 that a pixel sees, or NaN. A lens is nearly a pinhole,
// so correcting by the pinhole's inverse converges.
template <typename Lens>
Eigen::Vector3d RayThrough(const Lens& lens, const SensorDescription& camera,
                           int u, int v) {
  Vec3<double> ray = {(u - camera.cx) / camera.fx, (v - camera.cy) / camera.fy,
                      1};
  for (int i = 0; i < 100; ++i) {
    const Projected<double> pixel = lens(ray);
    if (std::abs(pixel.u - u) + std::abs(pixel.v - v) < 0.01) {
      return {ray.x, ray.y, 1};
    }
    ray.x += (u - pixel.u) / camera.fx;
    ray.y += (v - pixel.v) / camera.fy;
  }
  return {NAN, NAN, NAN};
}

void RequireCalibratedSize(const char* kind, const cv::Mat& image,
                           const SensorDescription& camera) {
  if (image.cols == camera.width && image.rows == camera.height) return;
  Fail("the ", kind, " image is ", image.cols, "x", image.rows,
       ", but its calibration is for ", camera.width, "x", camera.height);
}

// Floats from 0 to 1, with pixels `shrink` times as wide if that is wider.
// Averaging first keeps fine patterns from aliasing.
cv::Mat ShrunkToFloats(const cv::Mat& color, double shrink) {
  cv::Mat small = color;
  if (shrink > 1.25) {
    cv::resize(color, small,
               {std::max(2, cvRound(color.cols / shrink)),
                std::max(2, cvRound(color.rows / shrink))},
               0, 0, cv::INTER_AREA);
  }
  const double full = color.depth() == CV_8U    ? 255
                      : color.depth() == CV_16U ? 65535
                                                : 1;
  cv::Mat floats;
  small.convertTo(floats, CV_32F, 1 / full);
  return floats;
}

// Where a depth pixel's point lands in the colour image.
struct ColorLanding {
  int pixel;
  float u;
  float v;
  float distance;
};

// Interpolates `color` at each landing that no nearer one hides.
cv::Mat SampleVisible(const cv::Mat& color,
                      const std::vector<ColorLanding>& landings,
                      cv::Size size) {
  // Cells of two pixels leave no gaps in a near surface.
  cv::Mat1f nearest(color.rows / 2 + 1, color.cols / 2 + 1, INFINITY);
  const auto cell = [&](const ColorLanding& at) -> float& {
    return nearest(static_cast<int>(at.v) / 2, static_cast<int>(at.u) / 2);
  };
  for (const ColorLanding& at : landings)
    cell(at) = std::min(cell(at), at.distance);

  constexpr float kSameSurface = 1.1F;
  const int channels = color.channels();
  cv::Mat aligned(size, color.type(), cv::Scalar::all(NAN));
  for (const ColorLanding& at : landings) {
    if (at.distance > kSameSurface * cell(at)) continue;
    const int x = static_cast<int>(at.u);
    const int y = static_cast<int>(at.v);
    const float* top = color.ptr<float>(y, x);
    const float* bottom = color.ptr<float>(y + 1, x);
    float* out = aligned.ptr<float>() + at.pixel * channels;
    const auto mix = [](float a, float b, float t) { return a + t * (b - a); };
    for (int c = 0; c < channels; ++c) {
      out[c] = mix(mix(top[c], top[c + channels], at.u - x),
                   mix(bottom[c], bottom[c + channels], at.u - x), at.v - y);
    }
  }
  return aligned;
}

}  // namespace

ColorAligner::ColorAligner(const SensorDescription& depth_camera,
                           const SensorDescription& color_camera,
                           const Pose& T_color_depth)
    : depth_camera_(depth_camera),
      color_camera_(color_camera),
      origin_{T_color_depth(0, 3), T_color_depth(1, 3), T_color_depth(2, 3)} {
  for (const SensorDescription* camera : {&depth_camera, &color_camera}) {
    camera->Validate();
    if (!camera->is_camera() || camera->width == 0) {
      Fail("aligning colour needs two cameras and the sizes of their images");
    }
  }
  const Eigen::Matrix3d rotation = T_color_depth.linear();
  rays_.reserve(depth_camera.width * depth_camera.height);
  WithLens(depth_camera, [&](const auto& lens) {
    for (int v = 0; v < depth_camera.height; ++v) {
      for (int u = 0; u < depth_camera.width; ++u) {
        const Eigen::Vector3d ray =
            rotation * RayThrough(lens, depth_camera, u, v);
        rays_.emplace_back(ray.x(), ray.y(), ray.z());
      }
    }
  });
}

cv::Mat ColorAligner::Align(const cv::Mat& depth, const cv::Mat& color) const {
  RequireCalibratedSize("depth", depth, depth_camera_);
  RequireCalibratedSize("colour", color, color_camera_);
  if (color.channels() > 4) Fail("colour has at most four channels");
  const bool is_scaled = depth.type() == CV_16UC1;
  cv::Mat metres;
  depth.convertTo(metres, CV_32F,
                  is_scaled ? 1 / depth_camera_.depth_scale : 1);
  const cv::Mat small =
      ShrunkToFloats(color, color_camera_.fx / depth_camera_.fx);
  const double scale_u = static_cast<double>(small.cols) / color.cols;
  const double scale_v = static_cast<double>(small.rows) / color.rows;

  std::vector<ColorLanding> landings;
  landings.reserve(rays_.size());
  const float* depths = metres.ptr<float>();
  WithLens(color_camera_, [&](const auto& lens) {
    for (size_t i = 0; i < rays_.size(); ++i) {
      if (!(depths[i] > 0)) continue;
      const Vec3<double> ray = {rays_[i][0], rays_[i][1], rays_[i][2]};
      const Projected<double> seen = lens(origin_ + ray * depths[i]);
      const float u = (seen.u + 0.5) * scale_u - 0.5;
      const float v = (seen.v + 0.5) * scale_v - 0.5;
      if (seen.distance > 0 && u >= 0 && u < small.cols - 1 && v >= 0 &&
          v < small.rows - 1) {
        landings.push_back(
            {static_cast<int>(i), u, v, static_cast<float>(seen.distance)});
      }
    }
  });
  return SampleVisible(small, landings, depth.size());
}

}  // namespace mpr::internal
