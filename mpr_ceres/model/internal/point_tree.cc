#include "mpr_ceres/model/internal/point_tree.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/sensor/internal/cloud_channels.h"
#include "mpr_ceres/sensor/internal/view.h"

namespace mpr::internal {
namespace {

// The square in a ball, over the square of its radius.
constexpr float kAreaOfBall = 1.8F;

// Nothing on Earth is farther, and its square still fits a float.
constexpr double kFarthestPoint = 1e12;

// The median of each coordinate, which stray points do not move.
Eigen::Vector3d MiddleOf(const PointCloud& cloud) {
  const size_t step = SampleStep(cloud.points.size(), 999);
  Eigen::Vector3d middle;
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> values;
    for (size_t i = 0; i < cloud.points.size(); ++i) {
      if (!IsReturn(cloud.points[i])) continue;
      values.push_back(cloud.points[i][axis]);
      i += step - 1;
    }
    middle[axis] = Median(values);
  }
  return middle;
}

}  // namespace

struct PointTree::Entry {
  Eigen::Vector3f position;
  uint32_t index;
};

// Sums over a ball's points.
struct PointTree::Moments {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  Eigen::Matrix3d squares = Eigen::Matrix3d::Zero();
  double shades = 0;
  double squared_shades = 0;
};

PointTree::PointTree(const PointCloud& cloud) {
  Build(cloud, Pose(Eigen::Translation3d(MiddleOf(cloud))), kFarthestPoint);
}

PointTree::PointTree(const PointCloud& cloud, const Pose& T_cloud_sensor,
                     double reach) {
  Build(cloud, T_cloud_sensor, std::min(reach, kFarthestPoint));
}

PointTree::PointTree(
    const std::vector<std::shared_ptr<const PointTree>>& parts) {
  const auto is_same = [](const NamedChannel& a, const NamedChannel& b) {
    return a.name == b.name && a.size == b.size;
  };
  for (const std::shared_ptr<const PointTree>& part : parts) {
    if (part->size() == 0) continue;
    const std::vector<NamedChannel>& own = part->layout_.channels();
    if (parts_.empty()) {
      origin_ = part->origin_;
      layout_ = part->layout_;
    } else if (!std::equal(own.begin(), own.end(), layout_.channels().begin(),
                           layout_.channels().end(), is_same)) {
      layout_ = {};
    }
    parts_.push_back({part, static_cast<uint32_t>(size_)});
    size_ += part->size();
    const float share = 1.0F * part->size() / size_;
    noise_ += share * (part->noise_ - noise_);
  }
}

float PointTree::ValueInPart(int channel, uint32_t index) const {
  const Part& part = *std::prev(
      std::partition_point(parts_.begin(), parts_.end(),
                           [&](const Part& p) { return p.first <= index; }));
  return part.tree->Value(channel, index - part.first);
}

void PointTree::Build(const PointCloud& cloud, const Pose& T_cloud_axes,
                      double reach) {
  origin_ = T_cloud_axes.translation();
  const Eigen::Matrix3d rotation = T_cloud_axes.linear().transpose();
  std::vector<Entry> entries;
  for (uint32_t i = 0; i < cloud.points.size(); ++i) {
    const Eigen::Vector3d offset = cloud.points[i] - origin_;
    if (offset.squaredNorm() <= reach * reach && IsReturn(cloud.points[i])) {
      entries.push_back({(rotation * offset).cast<float>(), i});
    }
  }
  const CloudChannels channels(cloud, {});
  layout_ = channels.layout();
  size_ = entries.size();
  if (entries.empty()) return;
  std::vector<float> lengths;
  for (size_t i = 0; i < entries.size(); i += SampleStep(entries.size(), 999)) {
    lengths.push_back(entries[i].position.norm());
  }
  extent_ = Median(lengths);

  Span span = {0, 0, static_cast<uint32_t>(entries.size())};
  Sort(span, entries.data());
  positions_.reserve(entries.size());
  normals_.reserve(cloud.normals.empty() ? 0 : entries.size());
  values_.reserve(entries.size() * layout_.size());
  for (const Entry& entry : entries) {
    positions_.emplace_back(
        (cloud.points[entry.index] - origin_).cast<float>());
    if (!cloud.normals.empty()) {
      normals_.push_back(cloud.normals[entry.index].normalized());
    }
    for (int c = 0; c < layout_.size(); ++c) {
      values_.push_back(channels.At(c, entry.index));
    }
  }

  while (!span.is_leaf()) span = span.High();  // The last ball of all.
  balls_.resize(span.ball + 1);
  Describe(Root());
  if (!Root().is_leaf() && MeasureNoise()) Flatten(Root(), nullptr);
  Inherit(Root(), balls_[0]);
}

void PointTree::Sort(const Span& span, Entry* entries) {
  if (span.is_leaf()) return;
  Entry* first = entries + span.begin;
  // By variance, which parts the two sides of a wall sooner than extent would.
  Eigen::Array3f sum = Eigen::Array3f::Zero();
  Eigen::Array3f squares = Eigen::Array3f::Zero();
  float count = 0;
  for (size_t i = 0, step = SampleStep(span.count, 64); i < span.count;
       i += step) {
    const Eigen::Array3f offset = first[i].position - first->position;
    sum += offset;
    squares += offset * offset;
    count += 1;
  }
  int axis = 0;
  (count * squares - sum * sum).maxCoeff(&axis);
  std::nth_element(first, first + span.Low().count, first + span.count,
                   [axis](const Entry& a, const Entry& b) {
                     return a.position[axis] < b.position[axis];
                   });
  Sort(span.Low(), entries);
  Sort(span.High(), entries);
}

PointTree::Moments PointTree::Describe(const Span& span) {
  Moments moments;
  if (span.is_leaf()) {
    const NamedChannel* intensity = layout_.Find(kIntensityChannel);
    for (uint32_t i = span.begin; i < span.begin + span.count; ++i) {
      const Eigen::Vector3d point = positions_[i].cast<double>();
      moments.sum += point;
      moments.squares += point * point.transpose();
      const double shade = intensity ? Value(intensity->first, i) : 0;
      if (!std::isfinite(shade)) continue;
      moments.shades += shade;
      moments.squared_shades += shade * shade;
    }
  } else {
    moments = Describe(span.Low());
    const Moments high = Describe(span.High());
    moments.sum += high.sum;
    moments.squares += high.squares;
    moments.shades += high.shades;
    moments.squared_shades += high.squared_shades;
  }

  const double count = span.count;
  const Eigen::Vector3d mean = moments.sum / count;
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(moments.squares / count - mean * mean.transpose());
  const Eigen::Vector3d spreads = axes.eigenvalues().cwiseMax(0);
  const bool is_line = spreads[1] <= 0.04 * spreads[2];
  const double shade = moments.shades / count;
  Ball& ball = balls_[span.ball];
  ball.centre = mean.cast<float>();
  float farthest = 0;
  for (uint32_t i = span.begin; i < span.begin + span.count; ++i) {
    farthest = std::max(farthest, (positions_[i] - ball.centre).squaredNorm());
  }
  ball.radius = std::sqrt(farthest);
  ball.normal = axes.eigenvectors().col(0).cast<float>();
  ball.roughness = is_line ? 1 : spreads[0] / spreads[1];
  // A rectangle's variance along a side is a twelfth of that side's square.
  ball.spacing =
      is_line ? 0 : std::sqrt(12 * std::sqrt(spreads[1] * spreads[2]) / count);
  ball.contrast = std::max(moments.squared_shades / count - shade * shade, 0.0);
  ball.thickness = std::sqrt(spreads[0]);
  return moments;
}

// Balls of twice the points are thicker by a root of two or more, among things
// of any size and within a thick surface alike. Only once they span such a
// surface do they stop growing. Returns whether they do.
bool PointTree::MeasureNoise() {
  const auto quartile = [&](size_t first, float Ball::* value) {  // At a depth.
    std::vector<float> values;
    for (size_t n = first; n <= 2 * first; n += SampleStep(first + 1, 10'000)) {
      if (balls_[n].spacing > 0) values.push_back(balls_[n].*value);
    }
    return Quantile(values, 0.25);
  };
  Span span = Root();
  while (!span.is_leaf() && !span.Low().is_leaf()) span = span.Low();
  float smaller = noise_ = quartile(span.ball, &Ball::thickness);
  // The two crisp sides of a wall are no thick surface.
  if (quartile(span.Low().ball, &Ball::roughness) < Disc::kSmooth) return false;
  constexpr size_t kFewestBalls = 100;
  for (size_t first = span.ball / 2; first > kFewestBalls; first /= 2) {
    const float larger = quartile(first, &Ball::thickness);
    if (larger < 1.2F * smaller) {
      noise_ = larger;
      return true;
    }
    smaller = larger;
  }
  return false;
}

// By the cloud's own normals.
bool PointTree::HasTwoSides(const Span& span) const {
  uint32_t sides[2] = {};
  for (uint32_t i = span.begin;
       i < span.begin + span.count && !normals_.empty(); ++i) {
    const float facing = normals_[i].dot(balls_[span.ball].normal);
    sides[facing > 0 ? 1 : 0] += std::abs(facing) > 0.5F ? 1 : 0;
  }
  return std::min(sides[0], sides[1]) > span.count / 4;
}

// Moves the points of a thick surface on to its middle. A view would otherwise
// see only its front, and no normals.
void PointTree::Flatten(const Span& span, const Ball* surface) {
  constexpr float kLeastRadius = 8;  // In thicknesses, for a ball to show one.
  Ball& ball = balls_[span.ball];
  if (surface != nullptr) {
    ball.normal = surface->normal;
    ball.roughness = surface->roughness;
    ball.thickness = surface->thickness;
  }
  if (span.is_leaf()) return;
  const float half =
      std::min(balls_[span.Low().ball].radius, balls_[span.High().ball].radius);
  if (surface == nullptr && half < kLeastRadius * noise_ &&
      ball.thickness < 2 * noise_ && ball.roughness < 3 * Disc::kSmooth &&
      !HasTwoSides(span)) {
    surface = &ball;
    ball.roughness /= 4;
    for (uint32_t i = span.begin; i < span.begin + span.count; ++i)
      positions_[i] -=
          ball.normal * ball.normal.dot(positions_[i] - ball.centre);
  }
  Flatten(span.Low(), surface);
  Flatten(span.High(), surface);
}

// Within one beam's trace, or where noise is as large as the ball, only a
// larger ball shows the surface.
void PointTree::Inherit(const Span& span, const Ball& parent) {
  Ball& ball = balls_[span.ball];
  const float inherited = 1.5F * parent.roughness + 0.02F;
  if (inherited < ball.roughness) {
    ball.normal = parent.normal;
    ball.thickness = parent.thickness;
    ball.roughness = inherited;
  }
  if (ball.spacing == 0) {
    ball.spacing = std::min(parent.spacing, 0.5F * ball.radius);
  }
  if (span.is_leaf()) return;
  Inherit(span.Low(), ball);
  Inherit(span.High(), ball);
}

const PointTree::Ball& PointTree::SurfaceAt(Span span, uint32_t index) const {
  // A rough ball may hold a corner, or both sides of a wall.
  const Ball* smoothest = &balls_[span.ball];
  while (smoothest->roughness > Disc::kSmooth && !span.is_leaf()) {
    span = index < span.High().begin ? span.Low() : span.High();
    const Ball& ball = balls_[span.ball];
    if (ball.roughness < smoothest->roughness) smoothest = &ball;
  }
  return *smoothest;
}

template <typename Wanted>
void PointTree::Gather(const Span& span, const Wanted& wanted,
                       std::vector<Disc>* discs) const {
  constexpr float kMostFromAnInnerBall = 4;
  const Ball& ball = balls_[span.ball];
  const float worth = wanted(ball);
  if (!(worth > 0)) return;
  if (worth > kMostFromAnInnerBall && !span.is_leaf()) {
    Gather(span.Low(), wanted, discs);
    Gather(span.High(), wanted, discs);
    return;
  }
  const auto count =
      static_cast<uint32_t>(std::min<float>(std::ceil(worth), span.count));
  const float step = 1.0F * span.count / count;
  const float radius = ball.spacing * std::sqrt(step);
  for (uint32_t i = 0; i < count; ++i) {
    const uint32_t index =
        span.begin + static_cast<uint32_t>((i + 0.5F) * step);
    const bool has_side =
        !normals_.empty() && normals_[index].squaredNorm() > 0.5F;
    const Ball& surface = SurfaceAt(span, index);
    discs->push_back({positions_[index],
                      has_side ? normals_[index] : surface.normal, radius,
                      surface.roughness, surface.thickness, ball.spacing,
                      ball.contrast, index, has_side});
  }
}

std::vector<Disc> PointTree::Seen(const Eigen::Vector3d& eye,
                                  const ViewCone& cone, float angle) const {
  std::vector<Disc> discs;
  for (const Part& part : parts_) {
    for (const Disc& disc : part.tree->Seen(eye, cone, angle))
      discs.emplace_back(disc).index += part.first;
  }
  if (balls_.empty()) return discs;
  const Eigen::Vector3d shift = origin_ - eye;
  const Eigen::Vector3f rough_shift = shift.cast<float>();
  const float per_pixel = kAreaOfBall / (angle * angle);
  const auto pixels = [&](const Ball& ball) {
    const Eigen::Vector3f centre = ball.centre + rough_shift;
    if (!cone.Meets(centre, ball.radius)) return 0.0F;
    const float distance = centre.norm();
    if (distance <= ball.radius) return INFINITY;
    // Ground that is seen edge on needs few points.
    const float facing = std::abs(ball.normal.dot(centre)) / distance;
    const float size = ball.radius / distance;
    return 1e-3F + per_pixel * size * size *
                       std::min(facing + ball.roughness + 0.1F, 1.0F);
  };
  Gather(Root(), pixels, &discs);
  for (Disc& disc : discs) {
    disc.position = (disc.position.cast<double>() + shift).cast<float>();
  }
  return discs;
}

std::vector<Disc> PointTree::Thinned(float spacing) const {
  std::vector<Disc> discs;
  if (balls_.empty()) return discs;
  const auto cells = [&](const Ball& ball) {
    const float size = ball.radius / spacing;
    return 1e-3F + kAreaOfBall * size * size;
  };
  Gather(Root(), cells, &discs);
  return discs;
}

bool PointTree::IsNear(const Eigen::Vector3d& place, float reach) const {
  const Eigen::Vector3f offset = (place - origin_).cast<float>();
  std::vector<Span> open;
  if (!balls_.empty()) open.push_back(Root());
  while (!open.empty()) {
    const Span span = open.back();
    open.pop_back();
    const Ball& ball = balls_[span.ball];
    if ((ball.centre - offset).norm() > ball.radius + reach) continue;
    if ((positions_[span.begin] - offset).norm() <= reach) return true;
    if (!span.is_leaf()) open.insert(open.end(), {span.Low(), span.High()});
  }
  return false;
}

}  // namespace mpr::internal
