#include "mpr_ceres/mapping/internal/fusion.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "mpr_ceres/model/internal/depth_buffer.h"
#include "mpr_ceres/sensor/internal/scan_correction.h"

namespace mpr::internal {
namespace {

// `point` and `normal` are in the view's frame; the normal may be NaN.
Reading ReadingAt(const Eigen::Vector3f& point, const Eigen::Vector3f& normal,
                  float distance, const NoiseModel& noise,
                  const Pose& T_world_view) {
  Reading reading = {T_world_view * point.cast<double>()};
  reading.weight = ReadingWeight(noise, distance);
  if (std::isnan(normal.x())) return reading;
  reading.normal =
      (T_world_view.linear() * normal.cast<double>()).cast<float>();
  reading.reach = SameSurfaceReach(noise, distance);
  return reading;
}

Eigen::Array4f ShadeOf(const PointCloud& cloud, size_t i) {
  Eigen::Array4f shade = Eigen::Array4f::Constant(kNaN);
  if (!cloud.colors.empty() && cloud.colors[i].allFinite()) {
    shade.head<3>() = cloud.colors[i];
  }
  if (!cloud.intensities.empty() && std::isfinite(cloud.intensities[i])) {
    shade[3] = cloud.intensities[i];
  }
  return shade;
}

void FusePixels(const FrameData& frame, const Pose& T_world_view,
                SurfelGrid* grid) {
  const Grid& image = frame.levels[0];
  const int width = image.width();
  const NamedChannel* color = frame.layout.Find(kColorChannel);
  const NamedChannel* grey = frame.layout.Find(kIntensityChannel);
  const LaneTwist readout(frame.readout_motion);
  Planes row(3, width);
  const MutableVectors points = VectorsOf(row, 0);
  for (int y = 0; y < image.height(); ++y) {
    const float* inverses = image.row(kInverseDistance, y);
    const float phase = (y + 0.5F) / image.height() - 0.5F;
    ForEachLanes(width, [&](auto lanes, int x) {
      using L = decltype(lanes);
      const Vec3<L> ray = frame.geometry(0).Rays(y).Load<L>(x);
      points.Store(x,
                   readout.Move(ray * (1 / L::Load(inverses + x)), L(phase)));
    });
    for (int x = 0; x < width; ++x) {
      // A pixel without a normal is mostly one that straddles an edge.
      const Eigen::Vector3f normal = VectorsOf(image, kGridNormal, y)[x];
      if (std::isnan(normal.x())) continue;
      Reading reading = ReadingAt(points[x], normal, 1 / inverses[x],
                                  DataOf(frame.sensor).noise, T_world_view);
      if (color != nullptr && color->size == 3) {
        reading.shade.head<3>() =
            VectorsOf(image, kGridValues + color->first, y)[x];
      }
      if (grey != nullptr) {
        reading.shade[3] = image.row(kGridValues + grey->first, y)[x];
      }
      grid->Fuse(reading);
    }
  }
}

// Every point, with the normals of the `frame` that was built of the scan.
void FuseScan(const PointCloud& scan, const View& view, const FrameHints& hints,
              const FrameData& frame, const Pose& T_world_view,
              SurfelGrid* grid) {
  const SensorData& sensor = DataOf(frame.sensor);
  const Grid& image = frame.levels[0];
  const ScanCorrection correction(scan, sensor.traits, view, hints);
  DepthBuffer buffer;
  buffer.Reset(*sensor.projector, sensor.levels[0]);
  VectorColumns block = {};
  const MutableVectors points = block.arrays();
  DepthBuffer::Hits hits;
  const size_t total = scan.points.size();
  for (size_t begin = 0; begin < total; begin += kBlockSize) {
    const int count = std::min<size_t>(kBlockSize, total - begin);
    correction.Apply(begin, count, points);
    buffer.Project(points, count, &hits);
    for (int i = 0; i < count; ++i) {
      const int y = hits.pixels[i] / image.width();
      const int x = hits.pixels[i] - y * image.width();
      // The pixel may show another surface, or the point may have no pixel.
      const float ratio =
          hits.distances.values[i] * image.row(kInverseDistance, y)[x];
      const Eigen::Vector3f normal = std::abs(ratio - 1) < 0.1F
                                         ? VectorsOf(image, kGridNormal, y)[x]
                                         : Eigen::Vector3f::Constant(kNaN);
      Reading reading = ReadingAt(points[i], normal, points[i].norm(),
                                  sensor.noise, T_world_view);
      reading.shade = ShadeOf(scan, begin + i);
      grid->Fuse(reading);
    }
  }
}

}  // namespace

const FrameData& Fusion::Add(const Sensor& sensor,
                             const Measurement& measurement,
                             const Pose& T_world_sensor,
                             const Vector6d& sweep_motion,
                             const Vector6d& velocity,
                             const std::vector<Pose>& sweep_wobble) {
  if (!frame_) frame_.emplace(sensor);
  FrameData& frame = *frame_;
  frame.sensor = sensor;
  const SensorTraits& traits = sensor.traits();
  FrameHints hints;
  hints.is_smoothed = false;
  grid_.BeginFrame();
  if (const auto* scan = std::get_if<PointCloud>(&measurement)) {
    scan->Validate();
    const View view = ViewOf(*scan, traits);
    hints.channels.emplace();
    hints.sweep_motion = Adjoint(view.T_cloud_view.inverse()) * sweep_motion;
    for (const Pose& pose : sweep_wobble)
      hints.sweep_wobble.push_back(view.T_cloud_view.inverse() * pose *
                                   view.T_cloud_view);
    BuildFrame(*scan, hints, &scratch_, &frame);
    frame.readout_motion.setZero();
    FuseScan(*scan, view, hints, frame, T_world_sensor * frame.T_cloud_view,
             &grid_);
  } else {
    const auto& image = std::get<DepthImage>(measurement);
    const Vector6d of_view = Adjoint(traits.mount.inverse()) * velocity;
    const double delay = traits.color_delay + image.color_delay;
    hints.channels = std::vector<std::string>{kIntensityChannel, kColorChannel};
    if (std::isfinite(delay)) hints.color_motion = delay * of_view;
    BuildFrame(image, hints, &scratch_, &frame);
    frame.readout_motion = traits.readout_time * of_view;
    FusePixels(frame, T_world_sensor * frame.T_cloud_view, &grid_);
  }
  grid_.Revise(Sight(frame, T_world_sensor * frame.T_cloud_view));
  return frame;
}

void Fusion::Add(const FrameData& frame, const Pose& T_world_view) {
  grid_.BeginFrame();
  FusePixels(frame, T_world_view, &grid_);
  grid_.Revise(Sight(frame, T_world_view));
}

void Fusion::Add(const PointCloud& cloud, const Pose& T_world_cloud) {
  cloud.Validate();
  grid_.BeginFrame();
  const Eigen::Matrix3f rotation = T_world_cloud.linear().cast<float>();
  for (size_t i = 0; i < cloud.points.size(); ++i) {
    Reading reading = {T_world_cloud * cloud.points[i]};
    if (!cloud.normals.empty() && cloud.normals[i].allFinite()) {
      reading.normal = rotation * cloud.normals[i].normalized();
    }
    reading.shade = ShadeOf(cloud, i);
    grid_.Fuse(reading);
  }
}

}  // namespace mpr::internal
