#include "mpr_ceres/io/internal/colors/color_fit.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <opencv2/imgproc.hpp>
#include <utility>
#include <vector>

namespace mpr::internal {
namespace {

// The work is done on a grid of about this many cells across.
constexpr int kFitColumns = 160;

// How far the colour is magnified about its centre, and shifted in cells.
struct Misalignment {
  float zoom;
  int x;
  int y;
};

// What one frame shows along its rows, or along its columns.
struct EdgeEvidence {
  // The near side of each jump in depth.
  std::vector<cv::Point> outline;
  // How strong an edge the colour has, in standard deviations above its mean.
  cv::Mat1f contrast;
};

std::vector<cv::Point> FindOutline(const cv::Mat1f& depth, cv::Point along) {
  constexpr float kJump = 1.1F;
  constexpr int kWidestShadow = 5;  // Without readings, beside an object.
  const cv::Rect inside({}, depth.size());
  std::vector<cv::Point> outline;
  for (int i = 0; i < inside.area(); ++i) {
    const cv::Point here(i % depth.cols, i / depth.cols);
    if (!(depth(here) > 0)) continue;
    for (const cv::Point& step : {along, -along}) {
      cv::Point there = here + step;
      for (int gap = 0;
           gap < kWidestShadow && inside.contains(there) && !(depth(there) > 0);
           ++gap) {
        there += step;
      }
      // A floor recedes as fast, but not from one cell to the next alone.
      if (inside.contains(there) && inside.contains(here - step) &&
          depth(there) > kJump * depth(here) &&
          depth(there) - depth(here) >
              4 * std::abs(depth(here) - depth(here - step))) {
        outline.push_back(here);
      }
    }
  }
  return outline;
}

cv::Mat1f FindContrast(const cv::Mat& color, cv::Point along) {
  cv::Mat1f contrast(color.size(), NAN);
  for (int y = 1; y + 1 < color.rows; ++y) {
    for (int x = 1; x + 1 < color.cols; ++x) {
      const float* after = color.ptr<float>(y + along.y, x + along.x);
      const float* before = color.ptr<float>(y - along.y, x - along.x);
      float change = 0;
      for (int c = 0; c < color.channels(); ++c) {
        change += std::abs(after[c] - before[c]);
      }
      // The root keeps a few bright edges from deciding.
      contrast(y, x) = std::sqrt(change);
    }
  }
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (const float value : contrast) {
    if (!std::isfinite(value)) continue;
    ++count;
    sum += value;
    squares += value * value;
  }
  const double mean = sum / count;
  const double spread = std::sqrt(squares / count - mean * mean);
  for (float& value : contrast) {
    value = std::isfinite(value) && spread > 0 ? (value - mean) / spread : 0;
  }
  return contrast;
}

std::array<EdgeEvidence, 2> FindEvidence(const DepthImage& image) {
  const int cell =
      std::clamp(image.depth.cols / kFitColumns, 1, image.depth.rows);
  const cv::Size size(image.depth.cols / cell, image.depth.rows / cell);
  cv::Mat1f depth(size);
  for (int i = 0; i < size.area(); ++i) {
    const cv::Point at(i % size.width * cell + cell / 2,
                       i / size.width * cell + cell / 2);
    depth(i) = image.depth.type() == CV_16UC1
                   ? image.depth.at<uint16_t>(at) % 65535
                   : image.depth.at<float>(at);
  }
  cv::Mat color;
  cv::resize(image.color(cv::Rect({}, size * cell)), color, size, 0, 0,
             cv::INTER_AREA);
  color.convertTo(color, CV_32F);
  return {{{FindOutline(depth, {1, 0}), FindContrast(color, {1, 0})},
           {FindOutline(depth, {0, 1}), FindContrast(color, {0, 1})}}};
}

// The sum of the contrast under the outline.
double Meeting(const EdgeEvidence& evidence, const Misalignment& move) {
  const cv::Mat1f& contrast = evidence.contrast;
  const float left = (1 - move.zoom) * (contrast.cols - 1) / 2 + move.x + 0.5F;
  const float top = (1 - move.zoom) * (contrast.rows - 1) / 2 + move.y + 0.5F;
  double sum = 0;
  for (const cv::Point& point : evidence.outline) {
    const float x = left + move.zoom * point.x;
    const float y = top + move.zoom * point.y;
    if (x >= 0 && x < contrast.cols && y >= 0 && y < contrast.rows) {
      sum += contrast(static_cast<int>(y), static_cast<int>(x));
    }
  }
  return sum;
}

// The most over all magnifications up to `zooms` steps either way, and all
// shifts up to `shifts` cells.
double BestMeeting(const std::vector<EdgeEvidence>& all, int zooms,
                   int shifts) {
  constexpr float kZoomStep = 1.04F;
  double best = -std::numeric_limits<double>::infinity();
  for (int step = -zooms; step <= zooms; ++step) {
    const float zoom = std::pow(kZoomStep, step);
    for (int y = -shifts; y <= shifts; ++y) {
      for (int x = -shifts; x <= shifts; ++x) {
        double sum = 0;
        for (const EdgeEvidence& evidence : all) {
          sum += Meeting(evidence, {zoom, x, y});
        }
        best = std::max(best, sum);
      }
    }
  }
  return best;
}

}  // namespace

std::optional<std::string> ColorFitWarning(
    const std::function<std::optional<DepthImage>()>& next) {
  // In a fast turn, a delay alone shifts the colour of one frame.
  constexpr int kFewestFrames = 3;
  // The mean contrast under an outline that is in its place.
  constexpr double kClearFit = 0.8;
  std::vector<EdgeEvidence> all;
  double count = 0;
  double as_given = 0;
  for (int frame = 0; frame < kColorFitFrames; ++frame) {
    const std::optional<DepthImage> image = next();
    if (!image) break;
    if (image->depth.empty() || image->color.size() != image->depth.size()) {
      continue;
    }
    for (EdgeEvidence& evidence : FindEvidence(*image)) {
      count += evidence.outline.size();
      all.push_back(std::move(evidence));
    }
    as_given = BestMeeting(all, 0, 1);
    if (as_given > kClearFit * count) return std::nullopt;
  }
  if (all.size() / 2 < kFewestFrames) return std::nullopt;
  // Real cameras that are aligned reach over 0.8 of the best. Noise reaches
  // about four standard errors.
  const double best = BestMeeting(all, 14, 8);
  if (as_given >= 0.6 * best || best <= 10 * std::sqrt(count)) {
    return std::nullopt;
  }
  return "the colour does not fit the depth: its edges miss the outlines of "
         "objects. Record depth that is aligned with the colour, or both "
         "cameras' calibration and the transform between them; or leave the "
         "colour out, with the cues depth,normal";
}

}  // namespace mpr::internal
