#include "tools/simulation/sensors.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <opencv2/core.hpp>
#include <set>

#include "tools/simulation/random.h"

namespace mpr::simulation {
namespace {

constexpr double kSweepSeconds = 0.1;

using Eigen::AngleAxisd;
using Eigen::Vector2d;
using Eigen::Vector3d;

// What the sensor reads along `ray`. Out of range, the distance is 0.
Hit Measure(const Scene& scene, const SensorDescription& sensor,
            const Pose& pose, const Vector3d& ray, const Noise& noise,
            Random& random) {
  std::optional<Hit> hit;
  if (!ray.isZero()) hit = scene.Cast(pose.translation(), pose.linear() * ray);
  if (!hit) return {0, Vector3d::Zero(), 0};
  double& d = hit->distance;
  const bool in_range = d <= sensor.max_range.value_or(1000);
  d += random.Gaussian(noise.constant + noise.quadratic * d * d);
  if (noise.inverse_step > 0) {
    d = 1 / (noise.inverse_step * std::round(1 / (d * noise.inverse_step)));
  }
  if (!in_range || d < 0) d = 0;
  hit->color.array() += random.Gaussian(noise.intensity);
  if (!scene.channel.empty()) hit->channel += random.Gaussian(noise.intensity);
  return *hit;
}

// Inverts OpenCV's radial and tangential distortion by fixed-point iteration.
Vector2d Undistort(const Vector2d& seen, const std::array<double, 8>& k) {
  Vector2d p = seen;
  for (int i = 0; i < 20; ++i) {
    const double s = p.squaredNorm();
    const double xy = 2 * p.x() * p.y();
    const Vector2d tangential(k[2] * xy + k[3] * (s + 2 * p.x() * p.x()),
                              k[3] * xy + k[2] * (s + 2 * p.y() * p.y()));
    p = (seen - tangential) * (1 + k[5] * s + k[6] * s * s + k[7] * s * s * s) /
        (1 + k[0] * s + k[1] * s * s + k[4] * s * s * s);
  }
  return p;
}

// The same for its fisheye model. The result is on the plane z = 1.
Vector2d UndistortFisheye(const Vector2d& seen,
                          const std::array<double, 8>& k) {
  double angle = seen.norm();
  for (int i = 0; i < 20; ++i) {
    const double s = angle * angle;
    angle = seen.norm() /
            (1 + k[0] * s + k[1] * s * s + (k[2] + k[3] * s) * s * s * s);
  }
  return std::tan(angle) * seen.normalized();
}

// In radians, from the lowest up.
std::vector<double> BeamElevations(const SensorDescription& lidar) {
  std::vector<double> beams;
  for (const double beam : lidar.beam_elevations_deg) {
    beams.push_back(Radians(beam));
  }
  std::sort(beams.begin(), beams.end());
  const double low = Radians(lidar.min_elevation_deg);
  const double high = Radians(lidar.max_elevation_deg);
  for (int i = beams.size(); i < lidar.height; ++i) {
    const double share = i / (lidar.height - 1.0);
    beams.push_back(
        lidar.projection == ProjectionType::kCylindrical
            ? std::atan((1 - share) * std::tan(low) + share * std::tan(high))
            : (1 - share) * low + share * high);
  }
  return beams;
}

uint64_t Varied(uint64_t seed) {
  const char* variant = std::getenv("MPR_NOISE_SEED");
  return seed +
         (variant != nullptr ? std::strtoull(variant, nullptr, 10) << 32 : 0);
}

}  // namespace

Noise KinectNoise(uint64_t seed) {
  return {0.0005, 0.0012, 0.00285, 0.01, Varied(seed)};
}

Noise LidarNoise(uint64_t seed) { return {0.02, 0, 0, 0.02, Varied(seed)}; }

SensorDescription Camera(int width) {
  SensorDescription camera;
  camera.name = "simulated_camera";
  camera.width = width;
  camera.height = width * 3 / 4;
  // Unequal and off centre, so that mixing them up shows.
  camera.fx = 0.815 * width;
  camera.fy = 0.825 * width;
  camera.cx = 0.505 * width;
  camera.cy = 0.49 * camera.height;
  camera.depth_scale = 5000;
  camera.max_range = 8;
  return camera;
}

SensorDescription Lidar(int beams, int columns, double min_elevation_deg,
                        double max_elevation_deg) {
  SensorDescription lidar;
  lidar.name = "simulated_lidar";
  lidar.projection = ProjectionType::kSpherical;
  lidar.width = columns;
  lidar.height = beams;
  lidar.min_elevation_deg = min_elevation_deg;
  lidar.max_elevation_deg = max_elevation_deg;
  lidar.max_range = 80;
  return lidar;
}

Pose LidarPose(const Vector3d& position, double yaw_deg, double pitch_deg,
               double roll_deg) {
  return Eigen::Translation3d(position) *
         (AngleAxisd(Radians(yaw_deg), Vector3d::UnitZ()) *
          AngleAxisd(Radians(pitch_deg), Vector3d::UnitY()) *
          AngleAxisd(Radians(roll_deg), Vector3d::UnitX()));
}

Pose CameraPose(const Vector3d& position, double yaw_deg, double pitch_deg,
                double roll_deg) {
  Pose T_body_camera = Pose::Identity();
  T_body_camera.linear() << 0, 0, 1, -1, 0, 0, 0, -1, 0;
  return LidarPose(position, yaw_deg, pitch_deg, roll_deg) * T_body_camera;
}

Lens LensOf(const SensorDescription& camera) {
  std::array<double, 8> k = {};
  std::copy(camera.distortion.begin(), camera.distortion.end(), k.begin());
  return [camera, k](double u, double v) {
    Vector2d p((u - camera.cx) / camera.fx, (v - camera.cy) / camera.fy);
    if (camera.projection == ProjectionType::kEquidistant) {
      p = UndistortFisheye(p, k);
    } else if (!camera.distortion.empty()) {
      p = Undistort(p, k);
    }
    return Vector3d(p.x(), p.y(), 1);
  };
}

Lens FisheyeLens(int size, double field_of_view_deg) {
  return [=](double u, double v) -> Vector3d {
    const Vector2d p = (Vector2d(u, v).array() + 0.5) / (size / 2.0) - 1;
    if (p.norm() > 1) return Vector3d::Zero();
    const double angle =
        2 * std::asin(p.norm() * std::sin(Radians(field_of_view_deg) / 4));
    const Vector2d across = std::sin(angle) * p.normalized();
    return {across.x(), across.y(), std::cos(angle)};
  };
}

DepthImage RenderImage(const Scene& scene, const SensorDescription& camera,
                       const Pose& T_world_camera, const Noise& noise,
                       const Lens& lens) {
  const Lens ray = lens ? lens : LensOf(camera);
  Random random(noise.seed);
  cv::Mat1w depth(camera.height, camera.width);
  cv::Mat3b color(depth.size());
  cv::Mat1f channel(depth.size());
  for (int v = 0; v < camera.height; ++v) {
    for (int u = 0; u < camera.width; ++u) {
      const Hit hit =
          Measure(scene, camera, T_world_camera, ray(u, v), noise, random);
      depth(v, u) =
          cv::saturate_cast<uint16_t>(hit.distance * camera.depth_scale);
      color(v, u) = 255 * cv::Vec3d(hit.color[2], hit.color[1], hit.color[0]);
      channel(v, u) = hit.channel;
    }
  }
  DepthImage image = {depth, color};
  if (!scene.channel.empty()) image.channels[scene.channel] = channel;
  return image;
}

PointCloud RenderScan(const Scene& scene, const SensorDescription& lidar,
                      const Pose& T_world_lidar, const Noise& noise,
                      const Vector6d& sweep_motion) {
  const Path path = [&](double time) {
    return T_world_lidar * Exp((time / kSweepSeconds - 0.5) * sweep_motion);
  };
  return RenderSweep(scene, lidar, path, 0, noise);
}

PointCloud RenderSweep(const Scene& scene, const SensorDescription& lidar,
                       const Path& path, double start, const Noise& noise) {
  Random random(noise.seed);
  const double phase = noise.seed == 0 ? 0.5 : random.Uniform(0, 1);
  std::vector<Vector2d> fan;  // The cosine and sine of each beam's elevation.
  for (const double elevation : BeamElevations(lidar)) {
    fan.emplace_back(std::cos(elevation), std::sin(elevation));
  }
  PointCloud scan;
  for (int column = 0; column < lidar.width; ++column) {
    const double share = (column + phase) / lidar.width;
    const double azimuth = Radians((1 - share) * lidar.max_azimuth_deg +
                                   share * lidar.min_azimuth_deg);
    const Vector3d heading(std::cos(azimuth), std::sin(azimuth), 0);
    const Pose pose = path(start + share * kSweepSeconds);
    for (int ring = 0; ring < lidar.height; ++ring) {
      const Vector3d ray =
          fan[ring][0] * heading + fan[ring][1] * Vector3d::UnitZ();
      const Hit hit = Measure(scene, lidar, pose, ray, noise, random);
      if (hit.distance == 0) continue;
      scan.points.emplace_back(hit.distance * ray);
      scan.intensities.push_back(std::clamp(hit.color.mean(), 0.0, 1.0));
      scan.rings.push_back(ring);
      scan.times.push_back(share * kSweepSeconds);
      if (scene.channel.empty()) continue;
      scan.channels[scene.channel].push_back(hit.channel);
    }
  }
  return scan;
}

PointCloud OrganisedCloud(const DepthImage& image,
                          const SensorDescription& camera) {
  const Lens ray = LensOf(camera);
  PointCloud cloud;
  cloud.width = image.depth.cols;
  cloud.height = image.depth.rows;
  for (int v = 0; v < cloud.height; ++v) {
    for (int u = 0; u < cloud.width; ++u) {
      const uint16_t depth = image.depth.at<uint16_t>(v, u);
      if (depth == 0 || depth == 65535) continue;
      const cv::Vec3b bgr = image.color.at<cv::Vec3b>(v, u);
      cloud.points.emplace_back(ray(u, v) * depth / camera.depth_scale);
      cloud.colors.emplace_back(Eigen::Vector3f(bgr[2], bgr[1], bgr[0]) / 255);
      cloud.pixels.push_back(v * cloud.width + u);
    }
  }
  return cloud;
}

PointCloud RenderMap(const Scene& scene, const SensorDescription& lidar,
                     const std::vector<Pose>& poses, double spacing,
                     Noise noise) {
  PointCloud map;
  std::set<std::array<double, 3>> taken;
  for (const Pose& pose : poses) {
    ++noise.seed;
    const PointCloud scan = RenderScan(scene, lidar, pose, noise);
    for (size_t i = 0; i < scan.points.size(); ++i) {
      const Vector3d point = pose * scan.points[i];
      // Rounding keeps the ground, at z = 0, off the cubes' faces.
      const Vector3d cube = (point / spacing).array().round();
      if (!taken.insert({cube.x(), cube.y(), cube.z()}).second) continue;
      map.points.push_back(point);
      map.intensities.push_back(scan.intensities[i]);
    }
  }
  return map;
}

}  // namespace mpr::simulation
