#include "mpr_ceres/sensor/internal/scan_correction.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mpr_ceres/sensor/internal/cloud_channels.h"

namespace mpr::internal {

ScanCorrection::ScanCorrection(const PointCloud& scan,
                               const SensorTraits& sensor, const View& view,
                               const FrameHints& hints)
    : scan_(scan),
      view_(view),
      min_range_(sensor.min_range   ? *sensor.min_range
                 : sensor.is_camera ? 0
                                    : CarrierRange(scan, view)),
      max_range_(sensor.max_range.value_or(1e6)),
      sine_(std::sin(Radians(sensor.elevation_correction_deg))),
      cosine_(std::cos(Radians(sensor.elevation_correction_deg))),
      is_moved_(!view.T_cloud_view.matrix().isIdentity(0)),
      motion_(hints.sweep_motion) {
  for (const Pose& pose : hints.sweep_wobble)
    wobble_.emplace_back(pose.matrix().cast<float>());
  if (!motion_.isZero(0) || wobble_.size() > 1)
    phases_ = SweepPhases::Of(scan, sensor);
}

void ScanCorrection::Steady(const Column& phases, int count,
                            MutableVectors points) const {
  const int steps = static_cast<int>(wobble_.size()) - 1;
  for (int i = 0; i < count && steps > 0; ++i) {
    const float place = (*phases.at(i) + 0.5F) * steps;
    if (std::isnan(place)) continue;
    const int step = std::clamp(static_cast<int>(place), 0, steps - 1);
    const Eigen::Vector3f point = points[i];
    const auto moved = [&](const Eigen::Matrix4f& pose) -> Eigen::Vector4f {
      return pose.col(0) * point.x() + pose.col(1) * point.y() +
             pose.col(2) * point.z() + pose.col(3);
    };
    const Eigen::Vector4f before = moved(wobble_[step]);
    const Eigen::Vector4f between =
        before + (place - step) * (moved(wobble_[step + 1]) - before);
    points.Set(i, between.head<3>());
  }
}

void ScanCorrection::Apply(size_t begin, int count, MutableVectors out) const {
  Place(&scan_.points[begin], count, out);
  if (!phases_) return;
  size_t indices[kBlockSize];
  std::iota(indices, indices + count, begin);
  const Column phases = phases_->At(out, indices, count);
  Steady(phases, count, out);
  LaneTwist(motion_).Move(out, phases.values, count);
}

void ScanCorrection::Place(const Eigen::Vector3d* raw, int count,
                           MutableVectors out) const {
  const double* in = raw->data();
  const double unit = 1 / view_.cloud_scale;
  const double x0 = view_.T_cloud_view(0, 3);
  const double y0 = view_.T_cloud_view(1, 3);
  const double z0 = view_.T_cloud_view(2, 3);
  Dispatch([=](auto /*lanes*/) {
    float* __restrict x = out.x;
    float* __restrict y = out.y;
    float* __restrict z = out.z;
    for (int i = 0; i < count; ++i) {
      x[i] = in[3 * i] * unit - x0;
      y[i] = in[3 * i + 1] * unit - y0;
      z[i] = in[3 * i + 2] * unit - z0;
    }
  });
  if (is_moved_) Turn(count, out);
  ForEachLanes(count, [&](auto lanes, int i) {
    using L = decltype(lanes);
    Vec3<L> p = out.Load<L>(i);
    const L squared = Dot(p, p);
    if (sine_ != 0) {
      const L radius = sqrt(p.x * p.x + p.y * p.y);
      const L scale = cosine_ - sine_ * p.z / radius;
      p = {p.x * scale, p.y * scale, p.z * cosine_ + radius * sine_};
    }
    p.z = Select(
        squared > min_range_ * min_range_ && squared < max_range_ * max_range_,
        p.z, kNaN);
    out.Store(i, p);
  });
}

// Zeros mark a missing return, which must not pass for a point now that the
// origin is elsewhere.
void ScanCorrection::Turn(int count, MutableVectors points) const {
  const Eigen::Vector3f origin = view_.T_cloud_view.translation().cast<float>();
  const LanePose T_view_cloud(view_.T_cloud_view.inverse());
  ForEachLanes(count, [&](auto lanes, int i) {
    using L = decltype(lanes);
    Vec3<L> p = points.Load<L>(i);
    const Vec3<L> raw = p + Vec3<L>{origin.x(), origin.y(), origin.z()};
    p.z = Select(Dot(raw, raw) > 0, p.z, kNaN);
    points.Store(i, T_view_cloud.Rotate(p));
  });
}

}  // namespace mpr::internal
