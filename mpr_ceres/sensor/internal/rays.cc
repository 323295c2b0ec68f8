#include "mpr_ceres/sensor/internal/rays.h"

#include <cmath>
#include <limits>
#include <utility>

#include "mpr_ceres/base/error.h"

namespace mpr::internal {
namespace {

float AngleBetween(const Eigen::Vector3f& a, const Eigen::Vector3f& b) {
  return std::atan2(a.cross(b).norm(), a.dot(b));
}

// Of directions spread evenly over the sphere, the one that lands nearest to
// (u, v).
Eigen::Vector3f NearestDirection(const Projector& projector, double u,
                                 double v) {
  constexpr int kDirections = 1000;
  const double golden_angle = M_PI * (3 - std::sqrt(5.0));
  double least = std::numeric_limits<double>::infinity();
  Eigen::Vector3f nearest = Eigen::Vector3f::Constant(kNaN);
  for (int i = 0; i < kDirections; ++i) {
    const double z = 1 - (2 * i + 1.0) / kDirections;
    const double radius = std::sqrt(1 - z * z);
    const Vec3<double> direction = {radius * std::cos(i * golden_angle),
                                    radius * std::sin(i * golden_angle), z};
    const Projected<double> pixel = projector.Project(direction);
    const double miss = std::hypot(pixel.u - u, pixel.v - v);
    if (pixel.distance > 0 && miss < least) {
      least = miss;
      nearest = Eigen::Vector3d(direction.x, direction.y, z).cast<float>();
    }
  }
  return nearest;
}

// Continues the rays one pixel past each side, for central differences.
void Extrapolate(Grid* rays) {
  const int last_x = rays->width() - 1;
  const int last_y = rays->height() - 1;
  for (int c = 0; c < 3; ++c) {
    rays->FillBorder(c);
    for (int y = 0; y <= last_y && !rays->wraps(); ++y) {
      float* row = rays->row(c, y);
      row[-1] = 2 * row[0] - row[1];
      row[last_x + 1] = 2 * row[last_x] - row[last_x - 1];
    }
    for (int x = 0; x <= last_x; ++x) {
      const auto at = [&](int y) -> float& { return rays->row(c, y)[x]; };
      at(-1) = 2 * at(0) - at(1);
      at(last_y + 1) = 2 * at(last_y) - at(last_y - 1);
    }
  }
}

}  // namespace

RayFinder::RayFinder(const Projector& projector, int width, int height,
                     bool wraps)
    : projector_(projector),
      centre_(NearestDirection(projector, width / 2.0, height / 2.0)) {
  LevelGeometry full;
  full.width = width;
  full.wraps = wraps;
  const auto ray = [&](int x, int y) -> Eigen::Vector3f {
    VectorColumns direction = {};
    VectorColumns result = {};
    direction.arrays().Set(0, centre_);
    Solve(full, x, y, 1, direction.arrays(), result.arrays());
    return result.arrays()[0].normalized();
  };
  const int x = (width - 1) / 2;
  const int y = (height - 1) / 2;
  centre_ = ray(x, y);
  angle_u_ = AngleBetween(centre_, ray(x + 1, y));
  angle_v_ = AngleBetween(centre_, ray(x, y + 1));
  if (!(angle_u_ > 0 && angle_v_ > 0)) {
    Fail("invalid sensor: no direction projects to the centre of its ", width,
         "x", height, " image");
  }
}

void RayFinder::Solve(const LevelGeometry& level, int x, int y, int count,
                      MutableVectors directions, MutableVectors rays) const {
  constexpr int kMaxIterations = 50;
  constexpr int kHalfATurn = 15;  // Iterations.
  float max_turn = 0.25F;
  const float tolerance = 2e-3F + 4e-7F * level.width;
  Projected<DualColumn> pixel;
  double unsolved = 1;
  for (int iteration = 0; iteration < kMaxIterations && unsolved > 0;
       ++iteration) {
    unsolved = 0;
    // Between uneven beams, full steps can go round in a circle.
    if (iteration >= kHalfATurn) max_turn *= 0.7F;
    projector_.Differentiate(directions, count, &pixel);
    ForEachLanes(count, [&](auto lanes, int i) {
      using L = decltype(lanes);
      constexpr int kN = L::kCount;
      const Dual<kN, 3> u = level.U(pixel.u.Load<kN, 3>(i));
      const Dual<kN, 3> v = level.V(pixel.v.Load<kN, 3>(i));
      const L distance = L::Load(pixel.distance.value.at(i));
      const L index = L::Ramp() + i;
      L miss_u = index + x - u.value;
      const L miss_v = y - v.value;
      if (level.wraps) {
        miss_u = miss_u - level.width * floor(miss_u / level.width + 0.5F);
      }
      // The shortest move that the Jacobian says will remove the miss.
      const Vec3<L> du = {u.partial[0], u.partial[1], u.partial[2]};
      const Vec3<L> dv = {v.partial[0], v.partial[1], v.partial[2]};
      const L uu = Dot(du, du);
      const L uv = Dot(du, dv);
      const L vv = Dot(dv, dv);
      const Vec3<L> move = (du * (vv * miss_u - uv * miss_v) +
                            dv * (uu * miss_v - uv * miss_u)) *
                           (1 / (uu * vv - uv * uv));
      const Vec3<L> direction = directions.Load<L>(i);
      const Vec3<L> moved = direction + move * Min(max_turn / Norm(move), 1);
      directions.Store(i, moved * (1 / Norm(moved)));

      const auto solved = abs(miss_u) + abs(miss_v) < tolerance && distance > 0;
      rays.Store(i, direction * Select(solved, 1 / distance, kNaN));
      unsolved += Sum(Keep(!solved && index < count, L(1)));
    });
  }
}

void RayFinder::FindRays(LevelGeometry* level) const {
  Grid grid;
  grid.Reset(level->width, level->height, 3, level->wraps);
  const auto rays = [&](int x, int y) { return VectorsOf(grid, 0, y) + x; };
  const int middle = level->height / 2;
  for (int x = 0; x < level->width; x += kBlockSize) {
    const int count = std::min(kBlockSize, level->width - x);
    VectorColumns block = {};
    const MutableVectors directions = block.arrays();
    // From the middle row outwards, each row starting from the one before.
    for (const int step : {-1, 1}) {
      for (int y = middle; y >= 0 && y < level->height; y += step) {
        for (int i = 0; i < count; ++i) {
          if (y == middle || std::isnan(rays(x, y - step).x[i])) {
            directions.Set(i, centre_);
          }
        }
        Solve(*level, x, y, count, directions, rays(x, y));
      }
    }
  }
  Extrapolate(&grid);
  level->rays = RayTable(std::move(grid));
  for (int y = 0; y < level->height; ++y) {
    const float angle = AngleBetween(level->Rays(y)[level->width / 2],
                                     level->Rays(y + 1)[level->width / 2]);
    level->row_angles.push_back(angle > 0 ? angle : level->angle_v);
  }
}

}  // namespace mpr::internal
