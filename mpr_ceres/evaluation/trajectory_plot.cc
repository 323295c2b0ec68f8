#include "mpr_ceres/evaluation/trajectory_plot.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <opencv2/imgproc.hpp>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/evaluation/internal/matching.h"

namespace mpr {
namespace {

constexpr int kSide = 720;  // Of the square that holds the paths, in pixels.
constexpr int kLeft = 120;
constexpr int kTop = 50;

// Draws in metres, at one scale on both axes.
class Plot {
 public:
  explicit Plot(const Eigen::AlignedBox3d& bounds)
      : image_(kTop + kSide + 70, kLeft + kSide + 50, CV_8UC3,
               cv::Scalar::all(255)) {
    // Never mirrored: a z-up world and a y-down camera are both seen from
    // above.
    int flattest = 2;
    for (const int axis : {1, 0}) {
      if (bounds.sizes()[axis] < bounds.sizes()[flattest]) flattest = axis;
    }
    across_ = flattest == 0 ? 1 : 0;
    up_ = flattest == 2 ? 1 : 2;
    span_ = 1.1 * std::max(bounds.sizes().maxCoeff(), 0.01);
    corner_ = bounds.center().array() - span_ / 2;
    DrawAxes();
  }

  void DrawPath(const std::vector<Pose>& poses, const std::string& label,
                const cv::Scalar& color, int thickness) {
    constexpr int kFractionBits = 4;
    std::vector<cv::Point> line;
    line.reserve(poses.size());
    for (const Pose& pose : poses) {
      line.emplace_back(ToPixel(pose.translation()) * (1 << kFractionBits));
    }
    cv::polylines(image_, line, false, color, thickness, cv::LINE_AA,
                  kFractionBits);
    cv::circle(image_, ToPixel(poses[0].translation()), thickness + 4, color,
               cv::FILLED, cv::LINE_AA);
    cv::line(image_, {legend_x_, kTop / 2}, {legend_x_ + 30, kTop / 2}, color,
             thickness, cv::LINE_AA);
    legend_x_ += 70 + DrawText(label, cv::Point(legend_x_ + 40, kTop / 2), 0);
  }

  const cv::Mat& image() const { return image_; }

 private:
  cv::Point2d ToPixel(const Eigen::Vector3d& position) const {
    const Eigen::Vector3d share = (position - corner_) / span_;
    return {kLeft + kSide * share[across_], kTop + kSide * (1 - share[up_])};
  }

  // `anchor` is the share of the text that lies left of `at`. Returns its
  // width.
  int DrawText(const std::string& text, cv::Point2d at, double anchor) {
    constexpr int kFont = cv::FONT_HERSHEY_SIMPLEX;
    const cv::Size size = cv::getTextSize(text, kFont, 0.5, 1, nullptr);
    cv::putText(image_, text,
                at + cv::Point2d(-anchor * size.width, size.height / 2.0),
                kFont, 0.5, cv::Scalar::all(30), 1, cv::LINE_AA);
    return size.width;
  }

  void DrawAxes() {
    // Grid lines are 1, 2 or 5 times a power of ten apart.
    const double power = std::pow(10, std::floor(std::log10(span_ / 3.5)));
    const double ratio = span_ / 3.5 / power;
    const double step = power * (ratio >= 5 ? 5 : ratio >= 2 ? 2 : 1);
    const int decimals = std::max(0, -cvRound(std::log10(power)));
    const cv::Scalar grid = cv::Scalar::all(225);
    for (const int axis : {across_, up_}) {
      for (int i = 0; i < 10; ++i) {
        Eigen::Vector3d tick = corner_;
        tick[axis] = step * (std::ceil(corner_[axis] / step) + i);
        if (tick[axis] > corner_[axis] + span_) break;
        const cv::Point2d at = ToPixel(tick);
        const std::string label = internal::Concat(
            std::fixed, std::setprecision(decimals), tick[axis]);
        if (axis == across_) {
          cv::line(image_, at, at - cv::Point2d(0, kSide), grid);
          DrawText(label, at + cv::Point2d(0, 16), 0.5);
        } else {
          cv::line(image_, at, at + cv::Point2d(kSide, 0), grid);
          DrawText(label, at - cv::Point2d(8, 0), 1);
        }
      }
    }
    cv::rectangle(image_, cv::Rect(kLeft, kTop, kSide + 1, kSide + 1),
                  cv::Scalar::all(90));
    const auto name = [](int axis) {
      return internal::Concat("xyz"[axis], " (m)");
    };
    DrawText(name(across_), cv::Point(kLeft + kSide / 2, kTop + kSide + 46),
             0.5);
    DrawText(name(up_), cv::Point(kLeft - 40, kTop / 2), 1);
    DrawText("a dot marks the start", cv::Point(kLeft + kSide, kTop / 2), 1);
  }

  cv::Mat image_;
  int across_;  // The world axes that point right and up.
  int up_;
  double span_;
  Eigen::Vector3d corner_;
  int legend_x_ = kLeft;
};

}  // namespace

cv::Mat PlotTrajectory(const Trajectory& truth, const Trajectory& estimate) {
  const bool has_truth = !truth.poses.empty();
  internal::MatchedPoses poses =
      internal::MatchPoses(has_truth ? truth : estimate, estimate);
  if (has_truth) {
    const Pose alignment = internal::AlignPositions(poses);
    for (Pose& pose : poses.estimate) pose = alignment * pose;
  }
  Eigen::AlignedBox3d bounds;
  for (size_t i = 0; i < poses.truth.size(); ++i) {
    bounds.extend(poses.truth[i].translation())
        .extend(poses.estimate[i].translation());
  }
  if (!(bounds.sizes().norm() < 1e12)) {
    internal::Fail("the trajectory is too large to plot");
  }
  Plot plot(bounds);
  if (has_truth)
    plot.DrawPath(poses.truth, "ground truth", cv::Scalar::all(150), 4);
  plot.DrawPath(poses.estimate, has_truth ? "estimate, aligned" : "estimate",
                cv::Scalar(180, 90, 0), 2);
  return plot.image();
}

}  // namespace mpr
