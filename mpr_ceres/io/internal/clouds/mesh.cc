#include "mpr_ceres/io/internal/clouds/mesh.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <optional>

#include "mpr_ceres/io/internal/clouds/cloud_builder.h"
#include "mpr_ceres/io/internal/clouds/cloud_records.h"

namespace mpr::internal {
namespace {

// A face, seen square on, with its longest side along x.
class FlatFace {
 public:
  FlatFace(const Mesh& mesh, size_t face) {
    const size_t begin = face == 0 ? 0 : mesh.faces.ends[face - 1];
    indices_.assign(mesh.faces.corners.begin() + begin,
                    mesh.faces.corners.begin() + mesh.faces.ends[face]);
    const std::vector<Eigen::Vector3d>& points = mesh.vertices.points;
    for (const int64_t index : indices_) {
      if (static_cast<uint64_t>(index) >= points.size()) {
        Fail("face ", face + 1, " has a corner that is not among the ",
             points.size(), " vertices");
      }
    }
    if (indices_.size() < 3) return;
    origin_ = points[indices_[0]];
    Eigen::Vector3d across = Eigen::Vector3d::Zero();
    Eigen::Vector3d longest = Eigen::Vector3d::Zero();
    Eigen::Vector3d last = points[indices_.back()] - origin_;
    for (const int64_t index : indices_) {
      const Eigen::Vector3d corner = points[index] - origin_;
      across += last.cross(corner);
      if ((corner - last).norm() > longest.norm()) longest = corner - last;
      last = corner;
    }
    // Slivers have no plane to speak of.
    if (!(across.norm() > 1e-9 * longest.squaredNorm()) ||
        !std::isfinite(across.norm()))
      return;
    area_ = across.norm() / 2;
    axes_.col(2) = across.normalized();
    axes_.col(1) = across.cross(longest).normalized();
    axes_.col(0) = axes_.col(1).cross(axes_.col(2));
    for (const int64_t index : indices_) {
      corners_.emplace_back(axes_.leftCols<2>().transpose() *
                            (points[index] - origin_));
      bounds_.extend(corners_.back());
    }
  }

  double area() const { return area_; }
  double bounding_area() const { return area_ > 0 ? bounds_.volume() : 0; }

  // Adds `count` points of its bounding box, less those that miss it. They go
  // on with a sequence that spreads evenly, however few a face gets.
  void Sample(const PointCloud& vertices, int64_t count, int64_t* taken,
              PointCloud* cloud) const {
    constexpr double kGolden = 0.6180339887498949;
    for (int64_t i = 0; i < count; ++i, ++*taken) {
      const Eigen::Vector2d share((i + std::fmod(M_SQRT2 * *taken, 1)) / count,
                                  std::fmod(kGolden * *taken, 1));
      const Eigen::Vector2d at =
          bounds_.min() + bounds_.sizes().cwiseProduct(share);
      const std::optional<int64_t> corner = NearestCornerIfInside(at);
      if (!corner) continue;
      cloud->points.emplace_back(origin_ + axes_.leftCols<2>() * at);
      cloud->normals.emplace_back(axes_.col(2).cast<float>());
      if (!vertices.colors.empty())
        cloud->colors.push_back(vertices.colors[*corner]);
      if (!vertices.intensities.empty())
        cloud->intensities.push_back(vertices.intensities[*corner]);
    }
  }

 private:
  // A ray from inside crosses an odd number of sides.
  std::optional<int64_t> NearestCornerIfInside(
      const Eigen::Vector2d& at) const {
    bool is_inside = false;
    size_t nearest = 0;
    Eigen::Vector2d a = corners_.back() - at;
    for (size_t i = 0; i < corners_.size(); ++i) {
      const Eigen::Vector2d b = corners_[i] - at;
      if ((a.y() > 0) != (b.y() > 0) &&
          (a.x() * b.y() > b.x() * a.y()) == (b.y() > a.y()))
        is_inside = !is_inside;
      if (b.squaredNorm() < (corners_[nearest] - at).squaredNorm()) nearest = i;
      a = b;
    }
    if (!is_inside) return std::nullopt;
    return indices_[nearest];
  }

  std::vector<int64_t> indices_;
  double area_ = 0;
  Eigen::Vector3d origin_;
  Eigen::Matrix3d axes_;
  std::vector<Eigen::Vector2d> corners_;
  Eigen::AlignedBox2d bounds_;
};

}  // namespace

PointCloud SampleMesh(const Mesh& mesh) {
  double area = 0;
  double bounding_area = 0;
  for (size_t face = 0; face < mesh.faces.ends.size(); ++face) {
    const FlatFace flat(mesh, face);
    area += flat.area();
    bounding_area += flat.bounding_area();
  }
  if (!(area > 0 && bounding_area < INFINITY)) Fail("its faces have no area");
  // In points for each square metre: about a million in all, but from 1 to 20
  // cm apart. A scanned mesh keeps as many as it has vertices.
  const double vertices = mesh.vertices.points.size();
  constexpr double kMostTries = 2e7;
  const double density =
      std::min(std::max(std::clamp(1e6 / area, 25.0, 1e4), vertices / area),
               std::max(kMostTries, 2 * vertices) / bounding_area);
  PointCloud cloud;
  double due = 0;
  int64_t taken = 0;
  for (size_t face = 0; face < mesh.faces.ends.size(); ++face) {
    const FlatFace flat(mesh, face);
    due += density * flat.bounding_area();
    flat.Sample(mesh.vertices, static_cast<int64_t>(due) - taken, &taken,
                &cloud);
  }
  return cloud;
}

PointCloud ParseMap(std::string_view bytes, std::string_view extension,
                    size_t* faces) {
  Mesh mesh;
  std::string storage;
  if (extension == ".obj") {
    mesh = ParseObj(DecodeText(bytes, &storage));
  } else if (extension == ".stl") {
    mesh = ParseStl(bytes);
  } else {
    const CloudRecords records =
        ParseRecords(bytes, extension, &storage, &mesh.faces);
    mesh.vertices = mesh.faces.ends.empty() ? BuildCloud(records, nullptr)
                                            : BuildVertices(records);
  }
  if (faces != nullptr) *faces = mesh.faces.ends.size();
  return mesh.faces.ends.empty() ? std::move(mesh.vertices) : SampleMesh(mesh);
}

}  // namespace mpr::internal
