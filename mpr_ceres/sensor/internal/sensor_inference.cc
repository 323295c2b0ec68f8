#include "mpr_ceres/sensor/internal/sensor_inference.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/projection/internal/projector.h"
#include "mpr_ceres/sensor/internal/built_in_projectors.h"
#include "mpr_ceres/sensor/internal/cloud_channels.h"
#include "mpr_ceres/sensor/internal/infer_image.h"
#include "mpr_ceres/sensor/internal/rings.h"

namespace mpr::internal {
namespace {

// The share of a cloud that may miss the image.
constexpr double kMostSpill = 0.02;

void FillInSize(DataRef measurement, SensorDescription* camera) {
  if (const auto* image = std::get_if<const DepthImage*>(&measurement)) {
    const cv::Mat& depth = (*image)->depth;
    if (depth.empty()) Fail("the depth image is empty");
    camera->width = depth.cols;
    camera->height = depth.rows;
  } else if (const auto* cloud = std::get<const PointCloud*>(measurement);
             cloud->height > 1) {
    camera->width = cloud->width;
    camera->height = cloud->height;
  } else {
    // The principal point is near the middle of any real camera's image.
    const auto size = [](double centre) {
      return static_cast<int>(std::clamp(2 * centre + 1, 2.0, 1e4));
    };
    camera->width = size(camera->cx);
    camera->height = size(camera->cy);
  }
}

void RequireCentreInImage(const SensorDescription& camera) {
  if (std::min(camera.cx, camera.cy) >= -0.5 &&
      camera.cx <= camera.width - 0.5 && camera.cy <= camera.height - 0.5) {
    return;
  }
  Fail("the principal point (", camera.cx, ", ", camera.cy, ") is outside the ",
       camera.width, "x", camera.height,
       " image, so the calibration is probably for another size; scale fx, fy, "
       "cx and cy to this one");
}

// An organised cloud holds its missing returns too.
size_t CountReturns(const PointCloud& cloud) {
  constexpr size_t kSamples = 200;
  return SampleReturns(cloud, kSamples).size() *
         std::max(cloud.points.size(), kSamples) / kSamples;
}

}  // namespace

CloudMisfit::CloudMisfit(const PointCloud& cloud,
                         const SensorDescription& sensor, const View& view,
                         size_t samples) {
  const auto projector = BuiltInProjector(sensor);
  const double nearest = sensor.min_range.value_or(
      sensor.is_camera() ? 0 : CarrierRange(cloud, view));
  double count = 0;
  std::set<int64_t> rows;
  for (const Eigen::Vector3d& point : SampleReturns(cloud, samples)) {
    const Eigen::Vector3d p = view.Of(point);
    if (p.norm() <= nearest) continue;
    count += 1;
    const Projected<double> pixel =
        projector->Project(Vec3<double>{p.x(), p.y(), p.z()});
    if (pixel.distance > 0 && pixel.v > -1 && pixel.v < sensor.height &&
        (Wraps(sensor) || (pixel.u > -1 && pixel.u < sensor.width))) {
      rows.insert(std::llround(pixel.v));
    } else {
      outside += 1;
    }
  }
  outside /= std::max(count, 1.0);
  if (rows.empty()) return;
  empty_rows = 1 - 1.0 * rows.size() / (*rows.rbegin() - *rows.begin() + 1);
}

SensorInference::SensorInference(DataRef first,
                                 const std::optional<SensorDescription>& stated,
                                 CloudRole role)
    : stated_(stated.value_or(OpenSensor())),
      is_run_(role == CloudRole::kFirstOfMany) {
  stated_.Validate();
  if (stated_.is_camera() && stated_.width == 0) FillInSize(first, &stated_);
  if (stated_.is_camera()) RequireCentreInImage(stated_);
  sensor_ = stated_;
  if (const auto* cloud = std::get_if<const PointCloud*>(&first)) {
    Start(**cloud, role);
  } else if (!stated_.has_projection()) {
    Fail("a depth image needs the camera's intrinsics");
  }
}

void SensorInference::Start(const PointCloud& cloud, CloudRole role) {
  cloud.Validate();
  sensor_ = stated_;
  if (!sensor_.has_projection() && sensor_.name.empty()) {
    sensor_.name = "inferred";
  }
  image_is_open_ =
      !sensor_.has_projection() &&
      !(PoseOfMount(sensor_.mount).matrix().isIdentity() &&
        !sensor_.mount_varies && FitOrganisedCamera(cloud, &sensor_));
  viewpoint_ = FindViewpoint(cloud, sensor_, role != CloudRole::kDoubtful);
  most_points_ = CountReturns(cloud);
  View& view = viewpoint_.view;
  if (view.cloud_scale != 1) sensor_.cloud_scale = view.cloud_scale;
  if (image_is_open_) {
    const auto objection = ObjectionTo(cloud, viewpoint_, true);
    if (objection &&
        (role != CloudRole::kScan || most_points_ < kFewestScanPoints)) {
      Fail("the cloud is not a scan in its sensor's frame: ", *objection,
           stated_.mount.empty() ? "; if it is one in another, state the mount"
                                 : "; check the mount");
    }
    fullest_.clear();
    seen_.clear();
    FitImage(cloud, view);
  } else if (viewpoint_.has_rings && stated_.mount.empty()) {
    // Rings do not say which way up the sensor is, but its beams may.
    View turned = view;
    turned.T_cloud_view = view.T_cloud_view * PoseOfMount({0, 0, 0, 180, 0, 0});
    const double outside = CloudMisfit(cloud, sensor_, view, 500).outside;
    if (outside > 0.1 &&
        CloudMisfit(cloud, sensor_, turned, 500).outside < 0.01) {
      view = turned;
    }
  }
  if (stated_.mount.empty() && !view.T_cloud_view.matrix().isIdentity(0)) {
    sensor_.mount = MountOfPose(view.T_cloud_view);
  }
}

void SensorInference::FitImage(const PointCloud& cloud, const View& view) {
  constexpr size_t kMostBearings = 500'000;
  std::vector<Bearing> bearings = SphericalBearings(cloud, view, kMostBearings);
  if (seen_.size() < kMostBearings) {
    seen_.insert(seen_.end(), bearings.begin(), bearings.end());
  }
  if (bearings.size() > fullest_.size()) fullest_ = std::move(bearings);
  sensor_.beam_elevations_deg.clear();
  if (viewpoint_.is_camera) {
    FitCamera(fullest_, seen_, &sensor_);
  } else {
    const bool spins = viewpoint_.has_rings;
    FitLidar(fullest_, seen_, {spins, spins && is_run_}, &sensor_);
  }
  sensor_.Validate();
}

bool SensorInference::HasMoved(const PointCloud& cloud) const {
  return stated_.mount.empty() && !sensor_.mount_varies &&
         viewpoint_.has_rings &&
         Rings(cloud, viewpoint_.view.cloud_scale)
             .Contradict(viewpoint_.view.T_cloud_view, false,
                         !sensor_.mount.empty());
}

bool SensorInference::Revise(const PointCloud& cloud) {
  const size_t index = clouds_++;
  const size_t points = CountReturns(cloud);
  if (points < kFewestScanPoints) return false;
  if (points > 2 * most_points_ && (image_is_open_ || !sensor_.is_camera())) {
    // All that the smaller cloud said is in doubt, but for its unit.
    SensorInference anew = *this;
    anew.stated_.cloud_scale = sensor_.cloud_scale.value_or(1);
    anew.stated_.mount_varies = sensor_.mount_varies;
    try {
      anew.Start(cloud, CloudRole::kFirstOfMany);
    } catch (const InputError&) {
      most_points_ = points;
      return false;
    }
    if (!sensor_.cloud_scale) anew.sensor_.cloud_scale.reset();
    // A change has its cost, so it must bring more than a finer image's digits.
    const bool changed = anew.sensor_.width > sensor_.width ||
                         anew.sensor_.height > sensor_.height ||
                         HasMoved(cloud) ||
                         Spill(cloud, ViewOf(cloud, sensor_)) > kMostSpill;
    if (changed) *this = std::move(anew);
    most_points_ = points;
    return changed;
  }
  if (index < next_look_) return false;
  // An origin that is not the sensor's may be another in each cloud.
  const bool is_due = index == 1 || sensor_.mount != stated_.mount;
  if (!is_due &&
      (!image_is_open_ || Spill(cloud, viewpoint_.view) <= kMostSpill))
    return false;
  next_look_ = index + wait_;
  wait_ = std::min<size_t>(2 * wait_, 16);
  const bool moved = HasMoved(cloud);
  if (moved) sensor_.mount_varies = true;
  if (!image_is_open_) return moved;
  // An origin that has begun to shift must not blur the beams.
  SensorDescription located = sensor_;
  located.mount_varies |=
      viewpoint_.has_rings && sensor_.mount != stated_.mount;
  const View view = ViewOf(cloud, located);
  const double spill = Spill(cloud, view);
  if (spill <= kMostSpill) return moved;
  const SensorDescription before = sensor_;
  FitImage(cloud, view);
  if (Spill(cloud, view) < spill / 2) return true;
  sensor_ = before;
  return moved;
}

double SensorInference::Spill(const PointCloud& cloud, const View& view) const {
  return CloudMisfit(cloud, sensor_, view, 300).outside;
}

}  // namespace mpr::internal
