#include "mpr_ceres/sensor/frame.h"

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/sensor/internal/frame_data.h"

namespace mpr {
namespace {

template <typename Data>
std::shared_ptr<const internal::FrameData> Build(const Sensor& sensor,
                                                 const Data& data) {
  auto frame = std::make_shared<internal::FrameData>(sensor);
  internal::FrameScratch scratch;
  internal::FrameHints hints;
  hints.is_smoothed = false;
  internal::BuildFrame(data, hints, &scratch, frame.get());
  if (frame->typical_distance == 0) {
    internal::Fail(
        "the frame is empty: it has no valid reading within the sensor's "
        "field of view and range");
  }
  frame->levels.resize(1);
  return frame;
}

std::shared_ptr<const internal::FrameData> Smoothed(internal::FrameData frame) {
  internal::FrameScratch scratch;
  internal::SmoothFrame(&frame);
  frame.levels.resize(frame.sensor.levels());
  internal::BuildPyramid(&scratch, &frame);
  return std::make_shared<internal::FrameData>(std::move(frame));
}

}  // namespace

Frame::Frame(const Sensor& sensor, const DepthImage& image)
    : as_measured_(Build(sensor, image)), data_(Smoothed(*as_measured_)) {}

Frame::Frame(const Sensor& sensor, const PointCloud& cloud)
    : as_measured_(Build(sensor, cloud)), data_(Smoothed(*as_measured_)) {}

Frame::Frame(const Sensor& sensor, const Measurement& measurement)
    : as_measured_(std::visit(
          [&](const auto& data) { return Build(sensor, data); }, measurement)),
      data_(Smoothed(*as_measured_)) {}

const Sensor& Frame::sensor() const { return data_->sensor; }

bool Frame::HasChannel(const std::string& name) const {
  return data_->layout.Find(name) != nullptr;
}

PointCloud Frame::ToCloud() const {
  PointCloud cloud = internal::ToCloud(*as_measured_);
  const Pose& T_cloud_view = data_->T_cloud_view;
  const Eigen::Matrix3f rotation = T_cloud_view.linear().cast<float>();
  for (Eigen::Vector3d& point : cloud.points) point = T_cloud_view * point;
  for (Eigen::Vector3f& normal : cloud.normals) normal = rotation * normal;
  return cloud;
}

}  // namespace mpr
