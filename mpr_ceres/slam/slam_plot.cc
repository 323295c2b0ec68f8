#include "mpr_ceres/slam/slam_plot.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <string>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/evaluation/internal/matching.h"

namespace mpr {
namespace {

using Eigen::Vector3d;

constexpr int kPlotSide = 1000;
constexpr int kLegendHeight = 40;

// A LiDAR's z is up on average. A camera is pitched at will but seldom rolled,
// so up is across all its rows.
Vector3d UpOf(const std::vector<Pose>& poses, bool is_camera) {
  Vector3d mean = Vector3d::Zero();
  Eigen::Matrix3d level = Eigen::Matrix3d::Zero();
  for (const Pose& pose : poses) {
    const Eigen::Matrix3d axes = pose.linear();
    mean += axes * (is_camera ? Vector3d(0, -1, 0) : Vector3d(0, 0, 1));
    level += axes * Vector3d(1, 0, 0.01).asDiagonal() * axes.transpose();
  }
  if (!is_camera)
    return mean.norm() > 0 ? mean.normalized() : Vector3d(0, 0, 1);
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
  const Vector3d up = solver.computeDirect(level).eigenvectors().col(0);
  return up.dot(mean) < 0 ? Vector3d(-up) : up;
}

class TopView {
 public:
  // It holds all of `path` and nearly all of `map`, but not its stray returns.
  TopView(const Vector3d& up, const std::vector<Pose>& path,
          const PointCloud& map)
      : image_(kLegendHeight + kPlotSide, kPlotSide, CV_8UC3,
               cv::Scalar::all(255)),
        up_(up) {
    const Vector3d right = Vector3d::Unit(std::abs(up.x()) < 0.9 ? 0 : 1);
    axes_[0] = (right - up * up.dot(right)).normalized();
    axes_[1] = axes_[0].cross(up);
    for (int i = 0; i < 2; ++i) {
      std::vector<double> along;
      for (const Vector3d& point : map.points) {
        if (point.allFinite()) along.push_back(axes_[i].dot(point));
      }
      double low = internal::Quantile(along, 0.01);
      double high = internal::Quantile(along, 0.99);
      for (const Pose& pose : path) {
        low = std::min(low, axes_[i].dot(pose.translation()));
        high = std::max(high, axes_[i].dot(pose.translation()));
      }
      centre_[i] = (low + high) / 2;
      span_ = std::max(span_, 1.1 * (high - low));
    }
    if (!(span_ < 1e12)) internal::Fail("the trajectory is too large to plot");
  }

  // Each point darkens its pixel, one on a wall far more than one on a floor.
  void DrawMap(const PointCloud& map) {
    const cv::Rect area(0, kLegendHeight, kPlotSide, kPlotSide);
    for (size_t i = 0; i < map.points.size(); ++i) {
      if (!map.points[i].allFinite()) continue;
      const cv::Point at = ToPixel(map.points[i]);
      if (!area.contains(at)) continue;
      const bool is_wall =
          map.normals.empty() ||
          std::abs(up_.dot(map.normals[i].cast<double>())) < 0.5;
      auto& pixel = image_.at<cv::Vec3b>(at);
      const int grey =
          is_wall ? 60 + (pixel[0] - 60) * 3 / 4 : std::min<int>(pixel[0], 235);
      pixel = cv::Vec3b::all(grey);
    }
  }

  void DrawLine(const Pose& from, const Pose& to, const cv::Scalar& color,
                int thickness) {
    cv::line(image_, ToPixel(from.translation()), ToPixel(to.translation()),
             color, thickness, cv::LINE_AA);
  }

  void DrawMark(const Pose& at, const cv::Scalar& color,
                cv::MarkerTypes shape) {
    cv::drawMarker(image_, ToPixel(at.translation()), color, shape, 12, 2,
                   cv::LINE_AA);
  }

  void AddToLegend(const std::string& text, const cv::Scalar& color) {
    constexpr int kFont = cv::FONT_HERSHEY_SIMPLEX;
    cv::putText(image_, text, {legend_x_, 26}, kFont, 0.5, color, 1,
                cv::LINE_AA);
    legend_x_ += 24 + cv::getTextSize(text, kFont, 0.5, 1, nullptr).width;
  }

  void AddScale() {
    const double metres = std::pow(10, std::floor(std::log10(span_ / 4)));
    const int end = legend_x_ + cvRound(kPlotSide * metres / span_);
    cv::line(image_, {legend_x_, 21}, {end, 21}, cv::Scalar::all(30), 2);
    legend_x_ = end + 8;
    AddToLegend(internal::Concat(metres, " m"), cv::Scalar::all(30));
  }

  const cv::Mat& image() const { return image_; }

 private:
  cv::Point ToPixel(const Vector3d& position) const {
    const auto along = [&](int i) {
      const double share = (axes_[i].dot(position) - centre_[i]) / span_;
      return cvRound(kPlotSide * (0.5 + std::clamp(share, -1.0, 1.0)));
    };
    return {along(0), kLegendHeight + along(1)};
  }

  cv::Mat image_;
  Vector3d up_;
  Vector3d axes_[2];  // To the right and down.
  double centre_[2] = {};
  double span_ = 0.01;
  int legend_x_ = 16;
};

std::vector<Pose> AlignedTruth(const Trajectory& truth,
                               const Trajectory& estimate) {
  if (truth.poses.empty()) return {};
  internal::MatchedPoses matched = internal::MatchPoses(truth, estimate);
  const Pose alignment = internal::AlignPositions(matched).inverse();
  for (Pose& pose : matched.truth) pose = alignment * pose;
  return matched.truth;
}

}  // namespace

cv::Mat PlotSlam(const SlamResult& result, const PointCloud& map,
                 bool is_camera, const Trajectory& truth) {
  const cv::Scalar blue(180, 90, 0);
  const cv::Scalar orange(0, 140, 240);
  const cv::Scalar green(40, 160, 0);
  const cv::Scalar red(30, 30, 220);
  const cv::Scalar violet(220, 150, 200);
  const std::vector<Pose>& poses = result.trajectory.poses;
  if (poses.empty() || poses.size() != result.pieces.size()) {
    internal::Fail("there are no poses to plot, or not one for each frame");
  }
  map.Validate();
  const std::vector<Pose> true_poses = AlignedTruth(truth, result.trajectory);
  TopView view(UpOf(poses, is_camera), poses, map);
  view.DrawMap(map);
  for (size_t i = 1; i < true_poses.size(); ++i) {
    view.DrawLine(true_poses[i - 1], true_poses[i], violet, 4);
  }
  for (size_t i = 1; i < poses.size(); ++i) {
    if (result.pieces[i] != result.pieces[i - 1]) continue;
    view.DrawLine(poses[i - 1], poses[i], result.pieces[i] == 0 ? blue : orange,
                  2);
  }
  view.DrawMark(poses[0], blue, cv::MARKER_SQUARE);
  for (const Loop& loop : result.loops) {
    view.DrawLine(poses.at(loop.target), poses.at(loop.source), green, 2);
    view.DrawMark(poses.at(loop.source), green, cv::MARKER_DIAMOND);
  }
  size_t lost = 0;
  for (size_t i = 0; i < poses.size(); ++i) {
    if (result.pieces[i] != SlamResult::kLost) continue;
    view.DrawMark(poses[i], red, cv::MARKER_TILTED_CROSS);
    ++lost;
  }
  view.AddToLegend("path, from the square", blue);
  view.AddToLegend(internal::Concat(result.loops.size(), " loops"), green);
  view.AddToLegend(internal::Concat(lost, " lost"), red);
  if (std::count(result.pieces.begin(), result.pieces.end(), 1) > 0) {
    view.AddToLegend("not joined", orange);
  }
  if (!true_poses.empty()) view.AddToLegend("ground truth", violet);
  view.AddScale();
  return view.image();
}

}  // namespace mpr
