#include "tools/simulation/scene.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "tools/simulation/random.h"

namespace mpr::simulation {
namespace {

using Eigen::Vector3d;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kEndless = 1e4;

// The stretch of a ray that lies inside a solid.
struct Span {
  // Keeps the part where |origin + t * direction| <= half.
  void ClipToSlab(double origin, double direction, double half) {
    const double inverse = 1 / direction;
    const double a = (-half - origin) * inverse;
    const double b = (half - origin) * inverse;
    enter = std::max(enter, std::min(a, b));
    leave = std::min(leave, std::max(a, b));
  }
  template <typename Vector>
  void ClipToBall(const Vector& origin, const Vector& direction,
                  double radius) {
    const double a = direction.squaredNorm();
    const double b = origin.dot(direction);
    const double c = origin.squaredNorm() - radius * radius;
    if (a == 0 && c <= 0) return;
    if (a == 0 || b * b < a * c) {
      leave = -kInfinity;
      return;
    }
    const double root = std::sqrt(b * b - a * c);
    enter = std::max(enter, (-b - root) / a);
    leave = std::min(leave, (-b + root) / a);
  }

  double enter = -kInfinity;
  double leave = kInfinity;
};

// The distance to the object's surface, or infinity.
double Intersect(const Object& object, const Vector3d& world_origin,
                 const Vector3d& world_direction) {
  const Vector3d offset = world_origin - object.T_world_object.translation();
  const Vector3d& half = object.half_size;
  // Most rays miss even the bounding sphere.
  if (offset.cross(world_direction).squaredNorm() >
      half.squaredNorm() * world_direction.squaredNorm()) {
    return kInfinity;
  }
  const auto rotation = object.T_world_object.linear().transpose();
  const Vector3d origin = rotation * offset;
  const Vector3d direction = rotation * world_direction;
  Span span;
  if (object.shape == Object::Shape::kBox) {
    for (int i = 0; i < 3; ++i)
      span.ClipToSlab(origin[i], direction[i], half[i]);
  } else if (object.shape == Object::Shape::kSphere) {
    span.ClipToBall(origin, direction, half.x());
  } else {
    span.ClipToBall(origin.head<2>(), direction.head<2>(), half.x());
    span.ClipToSlab(origin.z(), direction.z(), half.z());
  }
  if (span.enter > span.leave || span.leave <= 0) return kInfinity;
  return span.enter > 0 ? span.enter : span.leave;
}

// A smooth pattern within -1 and 1, on three scales, that does not repeat.
double Pattern(const Vector3d& p) {
  const auto wave = [&p](float x, float y, float z, float phase) {
    return std::sin(static_cast<float>(
        2 * M_PI * (x * p.x() + y * p.y() + z * p.z()) + phase));
  };
  return 0.2 * (wave(0.83, 0.41, 0.37, 0.3) + wave(-0.31, 0.67, -0.59, 1.9)) +
         0.18 * (wave(1.27, -1.71, 0.93, 4.1) + wave(1.13, 0.79, -1.97, 2.6)) +
         0.12 * (wave(3.89, 1.57, 2.41, 5.3) + wave(-2.03, 3.37, 2.87, 0.8));
}

Object Round(Object::Shape shape, const Vector3d& centre, double radius,
             double height, const Vector3d& color) {
  Object object = Box(centre, {2 * radius, 2 * radius, height}, 0, color);
  object.shape = shape;
  return object;
}

Object Ball(const Vector3d& centre, double radius, const Vector3d& color) {
  return Round(Object::Shape::kSphere, centre, radius, 2 * radius, color);
}

Object Post(double x, double y, double radius, double height,
            const Vector3d& color) {
  return Round(Object::Shape::kCylinder, {x, y, height / 2}, radius, height,
               color);
}

Object Ground() { return Box({0, 0, -0.5}, {kEndless, kEndless, 1}); }

}  // namespace

Object Box(const Vector3d& centre, const Vector3d& size, double yaw_deg,
           const Vector3d& color) {
  return {Object::Shape::kBox,
          Eigen::Translation3d(centre) *
              Eigen::AngleAxisd(Radians(yaw_deg), Vector3d::UnitZ()),
          size / 2, color};
}

std::optional<Hit> Scene::Cast(const Vector3d& origin,
                               const Vector3d& direction) const {
  const Object* nearest = nullptr;
  double distance = kInfinity;
  for (const Object& object : objects) {
    const double candidate = Intersect(object, origin, direction);
    if (candidate < distance) {
      distance = candidate;
      nearest = &object;
    }
  }
  if (nearest == nullptr) return std::nullopt;
  Hit hit = {distance, nearest->color, 0};
  const Vector3d p = nearest->T_world_object.inverse() *
                     (origin + distance * direction) / pattern_size;
  if (textured) {
    const double tint = 0.2 * std::sin(4.1 * p.x() - 3.3 * p.y() + 2.7 * p.z());
    hit.color.array() *= 1 + 0.5 * Pattern(p) + Eigen::Array3d(tint, 0, -tint);
  }
  if (!channel.empty()) {
    hit.channel = 0.5 + 0.5 * Pattern({p.y() + 7, 3 - p.z(), p.x() - 5});
  }
  return hit;
}

Scene Room(bool textured) {
  const Vector3d wood(0.55, 0.38, 0.2);
  const Vector3d blue(0.2, 0.35, 0.58);
  const Vector3d red(0.58, 0.22, 0.2);
  const Vector3d green(0.25, 0.52, 0.3);
  return {{Box({0, 0, 1.4}, {8, 6, 2.8}, 0, {0.58, 0.56, 0.52}),
           Box({2.6, 0.2, 0.72}, {1.0, 1.8, 0.06}, 12, wood),
           Post(2.6, 0.2, 0.12, 0.7, wood),
           Box({2.7, 0.6, 0.93}, {0.3, 0.45, 0.36}, 40, blue),
           Ball({2.4, -0.3, 0.93}, 0.18, red),
           Box({3.5, -1.5, 1.0}, {0.7, 1.1, 2.0}, -8, green),
           Box({2.9, 1.9, 0.45}, {0.8, 0.8, 0.9}, 33, red),
           Ball({2.9, 1.9, 1.25}, 0.35, green), Post(2.1, -1.6, 0.2, 2.8, blue),
           Box({0.6, 2.5, 0.4}, {2.0, 0.8, 0.8}, 5, blue),
           Box({1.0, 2.85, 1.6}, {1.2, 0.3, 0.5}, 0, wood),
           Post(-1.0, 2.1, 0.25, 1.7, red),
           Box({-2.9, 1.6, 0.9}, {1.0, 1.3, 1.8}, 25, wood),
           Ball({-2.8, -0.4, 0.6}, 0.6, blue),
           Box({-2.0, -2.3, 0.6}, {1.4, 0.7, 1.2}, -20, green),
           Box({0.5, -2.4, 0.75}, {0.9, 0.7, 1.5}, 50, red)},
          1.2,
          textured,
          ""};
}

Scene Street(bool textured) {
  Scene street = {{Ground()}, 8, textured, ""};
  Random random(1);
  const auto between = [&random](double low, double high) {
    return random.Uniform(low, high);
  };
  // Braces, unlike the arguments of a call, are evaluated in order.
  const auto paint = [&] {
    return Vector3d{between(0.2, 0.6), between(0.2, 0.6), between(0.2, 0.6)};
  };
  for (const double side : {-1.0, 1.0}) {
    for (double x = -60; x < 140;) {
      const Vector3d size{between(8, 16), between(6, 10), between(5, 12)};
      const Vector3d centre(x + size.x() / 2, side * between(14, 18),
                            size.z() / 2);
      const double yaw = between(-15, 15);
      const Vector3d car{x + between(0, 8), side * between(5, 6), 0.75};
      const Vector3d pole{x + between(8, 12), side * between(7, 8.5), 0};
      street.objects.push_back(Box(centre, size, yaw, paint()));
      street.objects.push_back(Box(car, {4.2, 1.8, 1.5}, -yaw, paint()));
      street.objects.push_back(Post(pole.x(), pole.y(), 0.3, 6, paint()));
      x += size.x() + between(2, 7);
    }
  }
  return street;
}

Scene Corridor(bool textured) {
  return {{Box({0, 0, 1.3}, {kEndless, 2.4, 2.6})}, 2, textured, ""};
}

Scene Plane(bool textured) { return {{Ground()}, 2, textured, ""}; }

Scene Pipe(bool textured) {
  Object pipe = Round(Object::Shape::kCylinder, {0, 0, 0}, 1.5, kEndless,
                      {0.6, 0.6, 0.6});
  pipe.T_world_object.rotate(Eigen::AngleAxisd(M_PI / 2, Vector3d::UnitY()));
  return {{pipe}, 2, textured, ""};
}

}  // namespace mpr::simulation
