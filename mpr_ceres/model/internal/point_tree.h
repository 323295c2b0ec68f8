#ifndef MPR_CERES_MODEL_INTERNAL_POINT_TREE_H_
#define MPR_CERES_MODEL_INTERNAL_POINT_TREE_H_

#include <Eigen/Core>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "mpr_ceres/geometry/pose.h"
#include "mpr_ceres/image/internal/level.h"
#include "mpr_ceres/measurement/point_cloud.h"
#include "mpr_ceres/model/internal/view_cone.h"

namespace mpr::internal {

// A point of a cloud that stands for the disc of surface around it.
struct Disc {
  static constexpr float kSmooth = 0.05F;  // A roughness that leaves a plane.

  Eigen::Vector3f position;
  Eigen::Vector3f normal;  // Of either sign, unless `has_side`.
  float radius;
  float roughness;  // From 0 on a plane to 1 in foliage.
  float thickness;  // The standard deviation across its surface.
  float spacing;    // Of the cloud's own points there.
  float contrast;   // The variance of the intensity nearby.
  uint32_t index;   // For PointTree::Value().
  bool has_side;    // Whether the normal came with the cloud.
};

// A cloud as nested balls, each of which knows the surface in it. A view takes
// only as many points from a ball as it has pixels for, so its cost does not
// depend on the size of the cloud. Thick surfaces are flattened.
class PointTree {
 public:
  // Keeps the finite points, which may be none.
  explicit PointTree(const PointCloud& cloud);
  // Keeps those within `reach` of a sensor. They are split along its axes, so
  // the cloud's own coordinates have no bearing on what a view takes.
  PointTree(const PointCloud& cloud, const Pose& T_cloud_sensor, double reach);

  // Several as one, without copying them, only to be Seen(). It has channels if
  // all have the same.
  explicit PointTree(
      const std::vector<std::shared_ptr<const PointTree>>& parts);

  // Discs that lie about `angle` radians apart as seen from `eye`, as offsets
  // from it. Neighbours in the list are neighbours in space.
  std::vector<Disc> Seen(const Eigen::Vector3d& eye, const ViewCone& cone,
                         float angle) const;
  // Discs that lie about `spacing` apart, as offsets from origin().
  std::vector<Disc> Thinned(float spacing) const;
  // Whether some point is within about `reach` of `place`.
  bool IsNear(const Eigen::Vector3d& place, float reach) const;

  size_t size() const { return size_; }
  // Near the points. Offsets from it are small enough for floats.
  const Eigen::Vector3d& origin() const { return origin_; }
  // The median distance of the points from origin().
  float extent() const { return extent_; }
  // The standard deviation, across the surface, of its thinner parts.
  float noise() const { return noise_; }

  const ChannelLayout& layout() const { return layout_; }
  float Value(int channel, uint32_t index) const {
    if (!parts_.empty()) return ValueInPart(channel, index);
    return values_[size_t{index} * layout_.size() + channel];
  }

 private:
  struct Ball {
    Eigen::Vector3f centre;
    float radius;
    Eigen::Vector3f normal;
    float roughness;
    float thickness;
    float spacing;  // Of its points. 0 if they lie along a line.
    float contrast;
  };

  // Ball n holds the points from `begin`, and halves them between balls 2n + 1
  // and 2n + 2.
  struct Span {
    Span Low() const { return {2 * ball + 1, begin, count / 2}; }
    Span High() const {
      return {2 * ball + 2, begin + count / 2, count - count / 2};
    }
    bool is_leaf() const { return count <= 16; }

    size_t ball;
    uint32_t begin;
    uint32_t count;
  };

  struct Entry;
  struct Moments;

  struct Part {
    std::shared_ptr<const PointTree> tree;
    uint32_t first;  // Its first point's index.
  };

  float ValueInPart(int channel, uint32_t index) const;
  Span Root() const { return {0, 0, static_cast<uint32_t>(size())}; }
  void Build(const PointCloud& cloud, const Pose& T_cloud_axes, double reach);
  static void Sort(const Span& span, Entry* entries);
  Moments Describe(const Span& span);
  void Inherit(const Span& span, const Ball& parent);
  bool MeasureNoise();
  bool HasTwoSides(const Span& span) const;
  void Flatten(const Span& span, const Ball* surface);
  // Of the balls from `span` down to a point, the one that shows its surface.
  const Ball& SurfaceAt(Span span, uint32_t index) const;
  // `wanted(ball)` is how many discs the ball is worth.
  template <typename Wanted>
  void Gather(const Span& span, const Wanted& wanted,
              std::vector<Disc>* discs) const;

  std::vector<Part> parts_;
  size_t size_ = 0;
  Eigen::Vector3d origin_ = Eigen::Vector3d::Zero();
  float extent_ = 0;
  float noise_ = 0;
  ChannelLayout layout_;
  std::vector<Ball> balls_;
  std::vector<Eigen::Vector3f> positions_;
  std::vector<Eigen::Vector3f> normals_;  // The cloud's own, if it has any.
  std::vector<float> values_;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_MODEL_INTERNAL_POINT_TREE_H_
