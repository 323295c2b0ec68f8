#include "tests/calibration/recordings.h"

#include <cmath>
#include <optional>
#include <string>
#include <utility>

namespace mpr::test {
namespace {

// The bottom row is read at `time`.
DepthImage RollShutter(const Scene& scene, const SensorDescription& camera,
                       const Path& path, double time, uint64_t seed,
                       const Lens& lens) {
  SensorDescription row = camera;
  row.height = 1;
  DepthImage image;
  for (int v = 0; v < camera.height; ++v) {
    const double early = 1 - (v + 0.5) / camera.height;
    const DepthImage line =
        RenderImage(scene, row, path(time - early * camera.readout_time),
                    KinectNoise(1000 * seed + v),
                    [&](double u, double /*in_row*/) { return lens(u, v); });
    image.depth.push_back(line.depth);
    image.color.push_back(line.color);
  }
  return image;
}

}  // namespace

Pose HandHeld(double time) {
  return CameraPose({0.5 * std::sin(1.5 * time), 0.4 * std::sin(2.3 * time),
                     1.3 + 0.1 * std::sin(3 * time)},
                    30 + 25 * std::sin(3.1 * time),
                    15 + 12 * std::sin(4.9 * time), 12 * std::sin(4 * time));
}

FrameSource Film::Frames() const {
  size_t count = 0;
  return {measurements.size(),
          [this, count]() mutable -> std::optional<PendingFrame> {
            if (count == measurements.size()) return std::nullopt;
            const size_t i = count++;
            return PendingFrame{
                "frame " + std::to_string(i),
                period > 0 ? std::optional(period * i) : std::nullopt,
                [this, i] { return measurements[i]; }};
          }};
}

Film FilmWithCamera(const Scene& scene, const SensorDescription& camera,
                    const Path& path, int frames, uint64_t seed,
                    const Lens& lens) {
  // Undoing the distortion is slow, so each pixel's ray is found once.
  const Lens exact = lens ? lens : LensOf(camera);
  std::vector<Eigen::Vector3d> rays;
  for (int v = 0; v < camera.height; ++v) {
    for (int u = 0; u < camera.width; ++u) rays.push_back(exact(u, v));
  }
  const Lens table = [&](double u, double v) {
    return rays[static_cast<size_t>(v * camera.width + u)];
  };
  Film film = {{}, 1.0 / 30};
  for (int i = 0; i < frames; ++i) {
    const auto capture = [&](double delay) {
      return RollShutter(scene, camera, path, i * film.period + delay,
                         1000 * seed + i, table);
    };
    DepthImage image = capture(0);
    if (camera.color_delay != 0)
      image.color = capture(camera.color_delay).color;
    film.measurements.emplace_back(image);
  }
  return film;
}

Film FilmWithLidar(const Scene& scene, const SensorDescription& lidar,
                   const Path& path, int frames, uint64_t seed) {
  Film film = {{}, 0.1};
  for (int i = 0; i < frames; ++i) {
    const double time = i * film.period;
    PointCloud scan =
        RenderScan(scene, lidar, path(time), LidarNoise(1000 * seed + i),
                   Log(path(time - 0.05).inverse() * path(time + 0.05)));
    for (Eigen::Vector3d& p : scan.points) {
      const double flat = std::hypot(p.x(), p.y());
      const double range = std::hypot(flat, p.z());
      const double reported =
          std::atan2(p.z(), flat) - Radians(lidar.elevation_correction_deg);
      const double scale = range * std::cos(reported) / flat;
      p = {scale * p.x(), scale * p.y(), range * std::sin(reported)};
    }
    film.measurements.emplace_back(std::move(scan));
  }
  return film;
}

}  // namespace mpr::test
