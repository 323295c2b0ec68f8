#include "mpr_ceres/model/internal/rendering.h"

#include <algorithm>
#include <cmath>
#include <opencv2/core/mat.hpp>
#include <utility>

#include "mpr_ceres/model/internal/depth_buffer.h"

namespace mpr::internal {

Rendering::Rendering(const PointTree& tree, const SensorData& sensor,
                     const Pose& T_cloud_view, const Settings& settings)
    : tree_(tree), sensor_(sensor), geometry_(sensor.levels[settings.level]) {
  const ViewCone cone(sensor, T_cloud_view.linear(), settings.max_distance);
  Project(tree.Seen(T_cloud_view.translation(), cone, settings.angle),
          T_cloud_view, settings.min_distance);
  RemoveHidden();
}

void Rendering::Project(const std::vector<Disc>& discs,
                        const Pose& T_cloud_view, float min_distance) {
  const Eigen::Matrix3f rotation =
      T_cloud_view.linear().transpose().cast<float>();
  DepthBuffer buffer;
  buffer.Reset(*sensor_.projector, geometry_);
  VectorColumns block = {};
  const MutableVectors points = block.arrays();
  DepthBuffer::Hits hits;
  discs_.reserve(discs.size());
  for (size_t begin = 0; begin < discs.size(); begin += kBlockSize) {
    const int count = std::min<size_t>(kBlockSize, discs.size() - begin);
    for (int i = 0; i < count; ++i) {
      points.Set(i, rotation * discs[begin + i].position);
    }
    buffer.Project(points, count, &hits);
    for (int i = 0; i < count; ++i) {
      const float distance = hits.distances.values[i];
      if (!(distance > min_distance && distance < INFINITY)) continue;
      Drawn disc = {discs[begin + i], hits.pixels[i], distance, false};
      disc.position = points[i];
      disc.normal = rotation * disc.normal;
      if (disc.normal.dot(disc.position) > 0) {
        disc.normal = -disc.normal;
        disc.is_reversed = disc.has_side;
      }
      // Scattered points are no surface, and must not grow into one.
      constexpr float kRough = 0.3F;
      const float pixel = distance * geometry_.angle();
      if (disc.roughness > kRough) disc.radius = std::min(disc.radius, pixel);
      discs_.push_back(disc);
    }
  }
}

template <typename Visit>
void Rendering::Cover(const Drawn& disc, const Visit& visit) const {
  constexpr float kWidestReach = 10;  // In pixels.
  const int width = geometry_.width;
  const int v = disc.pixel / width;
  const int u = disc.pixel - v * width;
  const Eigen::Vector3f ray = geometry_.Rays(v)[u];
  // How many pixels the disc reaches in the direction of the `next` ray.
  const auto reach = [&](const Eigen::Vector3f& next) {
    const Eigen::Vector3f step = next - ray;
    const float squared = step.squaredNorm();
    const float tilt = step.dot(disc.normal);
    const float pixels = disc.radius / (disc.distance * squared) *
                         std::sqrt(std::max(squared - tilt * tilt, 0.0F));
    return pixels > 0 ? static_cast<int>(std::min(pixels + 0.5F, kWidestReach))
                      : 0;
  };
  const int reach_u = std::min(reach(geometry_.Rays(v)[u + 1]), width / 2);
  const int reach_v = reach(geometry_.Rays(v + 1)[u]);
  const float offset = disc.normal.dot(disc.position);
  const float per_area = 1 / (disc.radius * disc.radius);
  for (int y = std::max(v - reach_v, 0);
       y <= std::min(v + reach_v, geometry_.height - 1); ++y) {
    const RayRow rays = geometry_.Rays(y);
    for (int column = u - reach_u; column <= u + reach_u; ++column) {
      const int x = column + (column < 0 ? width : column < width ? 0 : -width);
      if (x != column && !geometry_.wraps) continue;
      const float distance = offset / disc.normal.dot(rays[x]);
      const float weight =
          1 - (distance * rays[x] - disc.position).squaredNorm() * per_area;
      if (weight > 0 && distance > 0) visit(y * width + x, distance, weight);
    }
  }
}

float Rendering::Thickness(float distance) const {
  return 3 * std::max(sensor_.noise.At(distance), tree_.noise());
}

void Rendering::RemoveHidden() {
  nearest_.assign(size_t{1} * geometry_.width * geometry_.height, INFINITY);
  std::vector<const Drawn*> owners(nearest_.size());
  for (const Drawn& disc : discs_) {
    // However thin a wall is, the side that faces the sensor is in front.
    const float set_back = disc.is_reversed ? Thickness(disc.distance) : 0;
    const auto draw = [&](int pixel, float distance, float /*weight*/) {
      if (distance + set_back >= nearest_[pixel]) return;
      nearest_[pixel] = distance + set_back;
      owners[pixel] = &disc;
    };
    draw(disc.pixel, disc.distance, 1);
    if (2 * disc.radius > disc.distance * geometry_.angle()) Cover(disc, draw);
  }

  std::vector<Drawn> shown;
  size_t reversed = 0;
  for (const Drawn& disc : discs_) {
    const Drawn& front = *owners[disc.pixel];
    if (disc.is_reversed && !front.is_reversed) continue;
    // Measured across either surface, so that ground does not hide itself.
    constexpr float kNormalError = 0.1F;
    const Eigen::Vector3f step = front.position - disc.position;
    if (std::max(step.dot(front.normal), step.dot(disc.normal)) >
        Thickness(disc.distance) + kNormalError * step.norm()) {
      continue;
    }
    shown.push_back(disc);
    reversed += disc.is_reversed ? 1 : 0;
  }
  // If most normals face the sensor they tell sides apart, and the rest are the
  // backs of things. Many tools leave their signs to chance.
  if (4 * reversed < shown.size()) {
    const auto is_back = [](const Drawn& disc) { return disc.is_reversed; };
    std::erase_if(shown, is_back);
  }
  discs_ = std::move(shown);
}

DepthImage Rendering::ToImage() const {
  const ChannelLayout& layout = tree_.layout();
  // For each pixel: the weight, the distance and the channels.
  const size_t stride = 2 + layout.size();
  std::vector<float> sums(nearest_.size() * stride);
  for (Drawn disc : discs_) {
    disc.radius = std::max(disc.radius, disc.distance * geometry_.angle());
    const float depth = Thickness(disc.distance) + 2 * disc.radius;
    Cover(disc, [&](int pixel, float distance, float weight) {
      if (std::abs(distance - nearest_[pixel]) > depth) return;
      float* sum = &sums[pixel * stride];
      sum[0] += weight;
      sum[1] += weight * distance;
      for (int c = 0; c < layout.size(); ++c) {
        sum[2 + c] += weight * tree_.Value(c, disc.index);
      }
    });
  }
  const auto mean = [&](int first, int size) {
    cv::Mat image(geometry_.height, geometry_.width, CV_32FC(size));
    auto* out = image.ptr<float>();
    for (size_t at = 0; at < sums.size(); at += stride) {
      for (int c = 0; c < size; ++c) *out++ = sums[at + first + c] / sums[at];
    }
    return image;
  };
  DepthImage image = {mean(1, 1)};
  for (const NamedChannel& channel : layout.channels()) {
    image.channels[channel.name] = mean(2 + channel.first, channel.size);
  }
  return image;
}

}  // namespace mpr::internal
